"""A heater as a resistance thermometer in a bridge (Myers et al. 2005, 2.2 and 2.3)."""

import numpy as np

from napari_boiling.arrays import Floats


def resistance_and_power(
    voltage: Floats, supply: Floats | float, series_resistance: Floats | float
) -> tuple[Floats, Floats]:
    """A heater's resistance in Ω and power in W, from the voltage across it.

    Its current is i = (V_top − V) / R₁ (Myers, equation 1), so R = V / i and P = V i. The other
    arm of the bridge draws none of it. Both are NaN for an open or a shorted heater.

    >>> resistance, power = resistance_and_power(np.array([3.5]), 6.5, 6000.0)
    >>> resistance.round(), (1e3 * power).round(2)
    (array([7000.]), array([1.75]))
    """
    share = voltage / np.where(np.asarray(supply) > 0, supply, np.nan)
    current = np.where((share > 1e-3) & (share < 1 - 1e-3), supply - voltage, np.nan)
    current = current / series_resistance
    return voltage / current, voltage * current
