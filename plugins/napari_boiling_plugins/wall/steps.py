"""The wall steps, in order."""

from napari_boiling_plugins.wall import layers
from napari_boiling_plugins.wall.layers import HEAT_FLUX, TEMPERATURE, WALL
from napari_boiling_plugins.wall.sensor import SENSOR_STEPS
from napari_boiling_plugins.workspace.steps import Step

CONDUCTION = Step(
    "Heat flux",
    "wall",
    "What the heater makes, less what the wall takes up, goes into the fluid.",
    ("heater", "wall.layers", "wall.back", "wall.conduction"),
    WALL,
    {
        "temperature and heat flux": (TEMPERATURE, HEAT_FLUX),
        "unsmoothed temperature": (layers.SENSOR_TEMPERATURE, HEAT_FLUX),
        "uncertainty": (layers.TEMPERATURE_UNCERTAINTY, layers.HEAT_FLUX_UNCERTAINTY),
        "validity flags": (TEMPERATURE, HEAT_FLUX, layers.FLAGS),
    },
    prefixes={"heater": "Heater", "wall.back": "Back"},
)
CONTACT_LINES = Step(
    "Contact lines",
    "wall",
    "The wall is dry where its heat flux is low. Liquid advances at the blue lines and recedes at "
    "the red ones.",
    ("wall.dry",),
    WALL,
    {"contact lines": WALL.feeds},
)

STEPS = (*SENSOR_STEPS, CONDUCTION, CONTACT_LINES)
