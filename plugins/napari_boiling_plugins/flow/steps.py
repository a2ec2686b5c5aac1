"""The steps for simulated and PIV fields."""

from functools import partial

from napari_boiling.experiment.flow import Flow
from napari_boiling.experiment.schema import Experiment
from napari_boiling_plugins.dock.figures import Figures
from napari_boiling_plugins.dock.scope import ScopeControls
from napari_boiling_plugins.flow import layers
from napari_boiling_plugins.workspace.steps import Step

_KEY = "flow.analysis"
_WITH_UNITS = ("cell_size", "frame_rate", "length_unit", "velocity_unit", "viscosity")
_WITHOUT_UNITS = ("dimensionless_cell", "dimensionless_step", "reynolds")


def _shows_key(experiment: Experiment, key: str) -> bool:
    hidden = _WITH_UNITS if experiment.flow and experiment.flow.dimensionless else _WITHOUT_UNITS
    return key.rpartition(".")[2] not in ("region", *hidden)


STEPS = (
    Step(
        "Flow fields",
        "flow",
        "A simulation or PIV, turned so that the wall is at the bottom.",
        tuple(f"flow.{name}" for name in Flow.model_fields if name != "analysis"),
        layers.VIEW,
        {
            "speed and vectors": layers.VIEW.sources,
            "liquid fraction": (layers.FRACTION, layers.CONTOURS),
        },
        shows_key=_shows_key,
    ),
    Step(
        "Flow in 3-D",
        "flow",
        "The interface as a mesh, coloured by its height. A millimetre stands for one "
        "dimensionless unit.",
        (),
        layers.SOLID_VIEW,
        {"interface": (layers.MESH,), "with vectors": layers.SOLID_VIEW.sources},
        # Volumes are the fields that must name their wall.
        applies=lambda experiment: bool(experiment.flow and experiment.flow.wall),
    ),
    Step(
        "Flow profiles",
        "flow",
        "Mean velocity, turbulence intensity and dissipation of the liquid, against the height.",
        tuple(f"{_KEY}.{key}" for key in ("viscosity", "reynolds", "two_dimensional", "profiles")),
        layers.VIEW,
        {"speed and vectors": layers.VIEW.sources},
        controls=(
            partial(ScopeControls, key=f"{_KEY}.profiles", panel="flow"),
            partial(Figures, group="flow", labels=("Mean", "Turbulence", "Dissipation", "Vapor")),
        ),
        shows_key=_shows_key,
    ),
    Step(
        "Flow's wall",
        "flow",
        "The wall is dry under vapor. In 2-D, only the region's columns count.",
        (f"{_KEY}.dryout",),
        layers.VIEW,
        {"dry map": (layers.WALL_FRACTION, layers.DRY)},
        controls=(
            partial(ScopeControls, key=f"{_KEY}.dryout", panel="flow"),
            partial(Figures, group="flow", labels=("Wet", "Contact", "Dry", "Adv", "Rec", "Never")),
        ),
        shows_key=_shows_key,
    ),
)
