"""The steps that analyse the wall's fields: dryout, bubble cycles and droplets."""

from functools import partial

from qtpy.QtWidgets import QCheckBox

from napari_boiling.experiment.dryout import KEY
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import value_at
from napari_boiling_plugins.dock.figures import Figures
from napari_boiling_plugins.dock.scope import ScopeControls
from napari_boiling_plugins.wall import dryout_layers as layers
from napari_boiling_plugins.wall.layers import CONTACT_LINES, FIELDS, WALL, is_phase
from napari_boiling_plugins.workspace.layouts import row
from napari_boiling_plugins.workspace.steps import Controls, Step
from napari_boiling_plugins.workspace.workspace import Workspace

_CYCLES, _DROPLET, _SCOPE = (f"{KEY}.{name}" for name in ("cycles", "droplet", "scope"))


def _has(key: str, experiment: Experiment) -> bool:
    return value_at(experiment, key) is not None


def _always_has_cycles(experiment: Experiment) -> bool:
    return _has("wall.array", experiment) or is_phase(experiment)


def _has_cycles(experiment: Experiment) -> bool:
    wanted = _has(_CYCLES, experiment) or _always_has_cycles(experiment)
    return wanted and not _has(_DROPLET, experiment)


class Switches(Controls):
    """Adds and removes the tables that switch an analysis on."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.cycles, self.droplet = QCheckBox("Bubble cycles"), QCheckBox("Droplet")
        self.setLayout(row(self.cycles, self.droplet))
        for box, key in ((self.cycles, _CYCLES), (self.droplet, _DROPLET)):
            box.clicked.connect(lambda on, key=key: workspace.set({key: {} if on else None}))
        workspace.changed.connect(self.activate)

    def activate(self) -> None:
        experiment = self.workspace.experiment
        self.droplet.setChecked(_has(_DROPLET, experiment))
        self.cycles.setChecked(_has_cycles(experiment))
        self.cycles.setEnabled(not (self.droplet.isChecked() or _always_has_cycles(experiment)))
        self.droplet.setEnabled(self.droplet.isChecked() or not is_phase(experiment))


DRYOUT = Step(
    "Wall analysis",
    "wall",
    "Dry patches and contact lines. The region and the range of time hold for bubble cycles and "
    "droplets too.",
    (KEY,),
    WALL,
    {
        "dry patches": (*FIELDS, layers.PATCHES, CONTACT_LINES),
        "dryout frequency and duration": (layers.FREQUENCY, layers.DURATION),
    },
    controls=(
        partial(ScopeControls, key=_SCOPE, panel="flux"),
        Switches,
        partial(
            Figures, labels=("Never", "Wetted", "Contact-line", "Dry", "Advancing", "Receding")
        ),
    ),
    shows_key=lambda experiment, key: not key.startswith((_CYCLES, _DROPLET, f"{_SCOPE}.region")),
    applies=lambda experiment: not _has("wall.rake", experiment),
)
CYCLES = Step(
    "Bubble cycles",
    "wall",
    "Rings mark the sites. Dots mark this frame's events: green nucleation, orange maximum, "
    "magenta coalescence, blue departure.",
    (_CYCLES,),
    WALL,
    {"sites and events": (*FIELDS, CONTACT_LINES, layers.SITES, layers.EVENTS)},
    controls=(
        partial(Figures, labels=("Nucleation", "Bubble", "Microlayer", "Diameters", "Rewet")),
    ),
    applies=_has_cycles,
)
DROPLET = Step(
    "Droplet",
    "wall",
    "The footprint is where the wall gives more heat than natural convection takes.",
    (_DROPLET,),
    WALL,
    {"footprint": (*FIELDS, layers.FOOTPRINT)},
    controls=(partial(Figures, labels=("Droplet", "Natural")),),
    applies=partial(_has, _DROPLET),
)

ANALYSIS_STEPS = (DRYOUT, CYCLES, DROPLET)
