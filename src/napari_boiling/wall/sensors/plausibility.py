"""Temperatures that look like the wrong scale."""

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import warn
from napari_boiling.experiment.units import conversion

# Walls in nucleate boiling lie between these, in °C; kelvin mistaken for Celsius, or the reverse,
# land outside.
_COLDEST, _HOTTEST = -80.0, 260.0


def warn_of_wrong_scale(temperature: Floats, where: object, unit: str | None = None) -> None:
    """Warn if temperatures in °C look as if their unit had been mistaken.

    Numbers whose `unit` is Celsius already are those of a cryogen if they are cold.
    """
    finite = temperature[np.isfinite(temperature)]
    typical = float(np.median(finite)) if finite.size else 0.0
    if typical > _HOTTEST:
        remedy = 'If the numbers are kelvin, give their unit as "K".'
    elif typical < _COLDEST and conversion(unit or "K", "degC") != conversion("degC", "degC"):
        remedy = 'If the numbers are Celsius, give their unit as "degC".'
    else:
        return
    warn(f"The temperatures in {where} are about {typical:.0f} °C. {remedy}")
