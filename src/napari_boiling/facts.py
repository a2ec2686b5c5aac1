"""How a figure is written in the report's facts."""

import math


def figure(value: float, unit: str) -> str:
    return f"{value:.3g} {unit}" if math.isfinite(value) else "not measured"
