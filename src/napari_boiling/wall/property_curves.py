"""A layer's properties against temperature: where they come from, and when they matter."""

from collections.abc import Sequence

import numpy as np

from napari_boiling.errors import InputError, blaming, warn
from napari_boiling.experiment.wall import Layer
from napari_boiling.models.materials import ROOM_TEMPERATURE, Material, PropertyCurve, material
from napari_boiling.recordings.tables import read_table

VARYING = {"conductivity": "W/(m*K)", "specific_heat": "J/(kg*K)"}
"""The properties that may follow the temperature, and their units."""
_ALIASES = {"conductivity": ("thermal conductivity", "k"), "specific_heat": ("cp", "c")}
# Handbooks disagree by about this much, so a smaller change is lost in the value's own doubt.
_NOTICEABLE = 0.05
# In K beyond a table's ends, over which no common solid's properties change by that much.
_MARGIN = 10.0
# In K. The specific heat of glasses and polymers rises by a tenth or more over such a range.
_FAR_FROM_THE_ROOM = 60.0


def material_of(layer: Layer, key: str) -> Material | None:
    with blaming(f"{key}.material"):
        return None if layer.material is None else material(layer.material)


def _tabled(layer: Layer, key: str) -> dict[str, PropertyCurve]:
    if layer.properties is None:
        return {}
    curves = {}
    with blaming(f"{key}.properties"):
        table = read_table(layer.properties)
        temperature = table.column("temperature", "degC", aliases=("t", "temp"))
        for name, unit in VARYING.items():
            column = name.replace("_", " ")
            if not table.has(column, aliases=_ALIASES[name]):
                continue
            values = table.column(column, unit, aliases=_ALIASES[name], gaps=True)
            given = ~np.isnan(values)
            try:
                curves[name] = PropertyCurve.through(temperature[given], values[given])
            except InputError as error:
                raise InputError(f"the column {column} of {table.path}: {error}") from error
        if not curves:
            raise InputError(
                f'{table.path} has neither a column "conductivity [W/(m*K)]" nor one "specific '
                'heat [J/(kg*K)]". Add one.'
            )
    return curves


def curves_of(layer: Layer, key: str) -> dict[str, PropertyCurve]:
    """The layer's properties that vary. A constant overrides the table, and that the material."""
    curves = _tabled(layer, key)
    for name in curves:
        if name in layer.model_fields_set and getattr(layer, name) is not None:
            warn(f"overrides that of {layer.properties}. Remove it to use that.", f"{key}.{name}")
    if layer.varying:
        listed = material_of(layer, key)
        if listed is None or not listed.curves:
            raise InputError(
                "needs a material whose change with temperature is built in. Give a table as the "
                "layer's properties instead.",
                f"{key}.varying",
            )
        curves = {**listed.curves, **curves}
    return {name: curve for name, curve in curves.items() if getattr(layer, name) is None}


def may_vary(layers: Sequence[Layer]) -> bool:
    """Whether anything about these layers depends on how warm the wall is."""
    return any(layer.properties or layer.material for layer in layers)


def warn_of_temperatures(layers: Sequence[Layer], coldest: float, hottest: float) -> None:
    """Of tables that end short of these °C, and of built-in constants that do not hold there."""
    for index, layer in enumerate(layers):
        key = f"wall.layers.{index}"
        curves, listed = curves_of(layer, key), material_of(layer, key)
        for name, curve in curves.items():
            if not curve.covers(coldest, hottest, _MARGIN):
                warn(
                    f"the wall runs from {coldest:.0f} to {hottest:.0f} °C, and its {name} is "
                    f"known from {curve.temperatures[0]:.0f} to {curve.temperatures[-1]:.0f} °C. "
                    "Beyond that the last value is kept.",
                    key,
                )
        constant = [n for n in VARYING if n not in curves and getattr(layer, n) is None]
        if listed is not None and constant:
            _warn_of_constants(listed, constant, coldest, hottest, f"{key}.material")


def _warn_of_constants(
    listed: Material, names: list[str], coldest: float, hottest: float, key: str
) -> None:
    ends, middle = np.array([coldest, hottest]), np.array((coldest + hottest) / 2)
    cause = (
        f"its built-in values are for {ROOM_TEMPERATURE:.0f} °C, and the wall runs from "
        f"{coldest:.0f} to {hottest:.0f} °C"
    )
    unknown = [
        name
        for name in names
        if np.abs(ends - ROOM_TEMPERATURE).max() > _FAR_FROM_THE_ROOM
        and not (name in listed.curves and listed.curves[name].covers(coldest, hottest, _MARGIN))
    ]
    if unknown:
        warn(f"{cause}. Give its {' and '.join(unknown)} there.", key)
        return
    curves = {name: listed.curves[name] for name in names if name in listed.curves}
    change = max(
        (np.abs(c(ends) / getattr(listed, n) - 1).max() for n, c in curves.items()), default=0
    )
    if change > _NOTICEABLE:
        values = " and ".join(f'{n} = "{c(middle):.4g} {VARYING[n]}"' for n, c in curves.items())
        warn(
            f"{cause}, where they are up to {change:.0%} off. Give {values}, or varying = true.",
            key,
        )
