"""Saying that a model is used outside the range that it was made for."""

import math

from napari_boiling.errors import warn


def warn_outside(
    model: str, quantity: str, value: float, low: float, high: float = math.inf, unit: str = ""
) -> None:
    # The margin keeps a ratio such as 4 mm / 2 mm from missing its bound by rounding.
    if not low * (1 - 1e-9) <= value <= high * (1 + 1e-9):
        span = f"of at least {low:g}" if math.isinf(high) else f"from {low:g} to {high:g}"
        warn(f"{model} holds for {quantity} {span}{unit}. Here it is {value:.4g}{unit}.")
