"""The whole experiment file.

The schema accepts an unfinished experiment, because the viewer saves one as it is being built.
What a step cannot do without, the step asks for with `errors.required`.
"""

from typing import Annotated

from napari_boiling.experiment.bubbles import Bubbles
from napari_boiling.experiment.fields import Section, format_number
from napari_boiling.experiment.flow import Flow
from napari_boiling.experiment.fluid import Fluid
from napari_boiling.experiment.heater import Heater
from napari_boiling.experiment.jet import Jet
from napari_boiling.experiment.stereo import Stereo
from napari_boiling.experiment.wall import Wall

FORMAT = 1
GROUPS = ("stereo", "wall", "bubbles", "jet", "flow")
"""The tables that are pipelines. Each has a group of the same name in the results."""


class Provenance(Section):
    """Where results came from. `run` writes this into the results' copy; it changes nothing."""

    version: str
    """The release that computed them."""
    experiment: str | None = None
    """The original experiment file, beside which the edits are kept."""
    inputs: tuple[tuple[str, str], ...] = ()
    """Each input's key and fingerprint."""
    estimated: tuple[str, ...] = ()
    """The keys whose values were estimated or read from a recording."""


class Experiment(Section):
    """One operating point."""

    format: Annotated[int, format_number(FORMAT)] = FORMAT
    """The version of this file's format."""
    name: str = ""
    """A title for the viewer and the report."""
    fluid: Fluid = Fluid()
    heater: Heater = Heater()
    stereo: Stereo | None = None
    wall: Wall | None = None
    bubbles: Bubbles | None = None
    jet: Jet | None = None
    flow: Flow | None = None
    provenance: Provenance | None = None
