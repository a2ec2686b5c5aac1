"""Warnings about a wall that can be solved, but is probably not what the user meant."""

from napari_boiling.errors import warn
from napari_boiling.experiment.heater import Heater
from napari_boiling.experiment.wall import Back, Wall
from napari_boiling.wall.stack import Stack

# From foams to diamond, in SI units.
_SOLIDS = {
    "conductivity": (0.01, 2500.0, "W/(m*K)"),
    "density": (10.0, 23000.0, "kg/m^3"),
    "specific_heat": (50.0, 5000.0, "J/(kg*K)"),
}
_LARGEST_PIXEL = 5e-3
_THICKEST_LAYER = 0.1
_LIKE_KELVIN = 273.0
# Beyond this many frames of delay, a contact line crosses several pixels before the sensor knows.
_LONGEST_DELAY = 4.0


def warn_of_doubtful_back(back: Back) -> None:
    # No recording tells how much heat leaves through the back, so no wall is safe from this.
    if "kind" not in back.model_fields_set:
        warn(
            "missing, so no heat is taken to leave through the back. If the last layer lies on a "
            "substrate or is cooled, the heat flux is then far off: add the substrate as a layer, "
            'or choose another kind. If the back is insulated, say so with kind = "adiabatic".',
            "wall.back.kind",
        )
    if back.temperature is not None and back.kind in ("adiabatic", "dots"):
        warn(f'has no effect on a back of the kind "{back.kind}".', "wall.back.temperature")
    elif back.temperature is not None and back.temperature > _LIKE_KELVIN:
        warn(f"{back.temperature:g} °C is hot. Is it in kelvin?", "wall.back.temperature")
    if back.coefficient is not None and back.kind != "convective":
        warn('has no effect unless the kind is "convective".', "wall.back.coefficient")


def warn_of_implausible(wall: Wall, heater: Heater, stack: Stack, time_step: float) -> None:
    for index, slab in enumerate(stack.slabs):
        for name, (least, most, unit) in _SOLIDS.items():
            if not least <= (value := getattr(slab, name)) <= most:
                warn(
                    f"{value:g} {unit} is outside the range of solids. Check its unit.",
                    f"wall.layers.{index}.{name}",
                )
        if slab.thickness > _THICKEST_LAYER:
            warn(
                f"{slab.thickness:g} m is thick. Check its unit.", f"wall.layers.{index}.thickness"
            )
    if (wall.pixel_size or 0) > _LARGEST_PIXEL:
        warn(f"{wall.pixel_size:g} m is large for a pixel. Check its unit.", "wall.pixel_size")

    warn_of_doubtful_back(wall.back)

    sources = heater.flux, heater.voltage, heater.log, heater.map
    if all(source is None for source in sources):
        warn(
            "missing, so the heat flux is only what the wall conducts and releases. Give the "
            'heater\'s flux, or "0 W/cm^2" if the wall has none.',
            "heater.flux",
        )
    if (delay := stack.sensor_delay / time_step) > _LONGEST_DELAY:
        warn(
            f"heat takes {delay:.0f} frames to reach the sensor, so faster changes and detail "
            "finer than the depth are smoothed away. Check the depth.",
            "wall.sensor.depth",
        )
