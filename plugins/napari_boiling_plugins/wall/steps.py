"""The wall steps, in order."""

from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import setting_at, value_at
from napari_boiling_plugins.wall import layers
from napari_boiling_plugins.wall.corrections import WALL_CORRECTIONS
from napari_boiling_plugins.wall.dryout import ANALYSIS_STEPS
from napari_boiling_plugins.wall.fit import LayerFitControls
from napari_boiling_plugins.wall.layers import HEAT_FLUX, TEMPERATURE, WALL
from napari_boiling_plugins.wall.phase import (
    ALIGNMENT,
    ALIGNMENT_KEYS,
    PHASE_LINES,
    has_aligned_phase,
)
from napari_boiling_plugins.wall.probe import PROBE
from napari_boiling_plugins.wall.sensor import SENSOR_STEPS, has_thermometer
from napari_boiling_plugins.workspace.steps import Step

_BACKS_THAT_USE = {
    "wall.back.temperature": ("convective", "temperature"),
    "wall.back.temperature_uncertainty": ("convective", "temperature", "dots"),
    "wall.back.coefficient": ("convective",),
    "wall.back.coefficient_uncertainty": ("convective",),
}


def _matters(experiment: Experiment, key: str) -> bool:
    """A key that has a value is always shown, so that it can be cleared."""
    if key == "wall.back.mask":  # the dots have a step of their own
        return False
    if key in ("heater.width", "heater.depth"):
        # Here they only turn a power into a flux, and "depth" would pass for `wall.heater_depth`.
        heater = experiment.heater
        return any(each is not None for each in (heater.voltage, heater.current, heater.log))
    if key not in _BACKS_THAT_USE or value_at(experiment, key) != setting_at(key).default:
        return True
    return value_at(experiment, "wall.back.kind") in _BACKS_THAT_USE[key]


CONDUCTION = Step(
    "Heat flux",
    "wall",
    "What the heater makes, less what the wall takes up, goes into the fluid. Check the back "
    "kind: adiabatic means that no heat leaves under the last layer.",
    (
        "wall.layers",
        "heater",
        "wall.heater_depth",
        "wall.sensor_depth_uncertainty",
        "wall.back",
        "wall.conduction",
    ),
    WALL,
    {
        "temperature and heat flux": (TEMPERATURE, HEAT_FLUX),
        "unsmoothed temperature": (layers.SENSOR_TEMPERATURE, HEAT_FLUX),
        "uncertainty": (layers.TEMPERATURE_UNCERTAINTY, layers.HEAT_FLUX_UNCERTAINTY),
        "validity flags": (TEMPERATURE, HEAT_FLUX, layers.FLAGS),
    },
    controls=(LayerFitControls,),
    shows_key=_matters,
    prefixes={"heater": "Heater", "wall.back": "Back"},
    applies=has_thermometer,
)
CONTACT_LINES = Step(
    "Contact lines",
    "wall",
    "The wall is dry where its heat flux is low, or where a phase recording shows it. Liquid "
    "advances at the blue lines and recedes at the red ones.",
    ("wall.dry",),
    WALL,
    {"contact lines": WALL.sources},
    shows_key=lambda experiment, key: (
        key not in ALIGNMENT_KEYS and not has_aligned_phase(experiment)
    ),
    applies=has_thermometer,
)

STEPS = (
    *SENSOR_STEPS,
    CONDUCTION,
    ALIGNMENT,
    CONTACT_LINES,
    PHASE_LINES,
    WALL_CORRECTIONS,
    PROBE,
    *ANALYSIS_STEPS,
)
