"""A layer's conductivity and specific heat from measurements (Al Hashimi, appendix B)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.optimize import least_squares
from scipy.special import exprel

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError
from napari_boiling.wall.stack import Stack

_UNITS = {"conductivity": "W/(m*K)", "specific_heat": "J/(kg*K)"}
FITTED = tuple(_UNITS)

_NODES = 128
# A fit may move a property this many e-folds from its starting value.
_REACH = 5.0
_POOR_PRECISION = 0.2
# Residuals this many times the scatter between neighbouring samples are a misfit, not noise,
# unless they are a negligible share of the temperature's range.
_MISFIT, _NEGLIGIBLE = 3.0, 0.002


@dataclass(frozen=True)
class LayerFit:
    """Fitted properties in SI units, with the temperatures that they rest on."""

    values: Mapping[str, float]
    uncertainties: Mapping[str, float]
    """Standard uncertainties, from the scatter about the fit alone."""
    along: str
    """What `abscissa` holds: "time" in seconds, or "position" in metres."""
    abscissa: Floats
    measured: Floats
    fitted: Floats
    warnings: tuple[str, ...] = ()
    """Reasons not to trust the fit."""

    @property
    def doubts(self) -> tuple[str, ...]:
        """The name of `warnings` in release 0.1."""
        return self.warnings

    @property
    def residual(self) -> float:
        """Root mean square, in kelvin."""
        return float(np.sqrt(np.mean((self.measured - self.fitted) ** 2)))

    def as_settings(self) -> dict[str, str]:
        """The keys of a layer in the experiment file, with their text."""
        settings = {}
        for name, value in self.values.items():
            settings[name] = f"{value:.4g} {_UNITS[name]}"
            settings[f"{name}_uncertainty"] = f"{self.uncertainties[name]:.2g} {_UNITS[name]}"
        return settings


def heating_curve(stack: Stack, times: Floats, heater: Floats, back_rise: Floats) -> Floats:
    """How far the sensor warms, in kelvin, in a wall that starts at rest with an insulated top.

    Solves ρc ∂T/∂t = ∂/∂z (k ∂T/∂z) on nodes that crowd toward each layer's faces, as modes that
    are integrated exactly while the heater's flux (W/m²) and the back's rise (K) change linearly.
    """
    slabs, sensor, source = stack.split()
    sizes = np.diff(1 - np.cos(np.linspace(0, np.pi, _NODES + 1))) / 2
    link = np.concatenate([s.conductivity / (s.thickness * sizes) for s in slabs])
    heat = np.concatenate([s.capacity * s.thickness * sizes for s in slabs])
    root = np.sqrt(np.convolve(heat, [0.5, 0.5]))
    contact = min(stack.back_coefficient, 10 * link[-1])
    diagonal = np.append(0, link) + np.append(link, contact)
    rates, modes = eigh_tridiagonal(diagonal / root**2, -link / (root[:-1] * root[1:]))
    modes /= root[:, None]

    state, rise = np.zeros(len(rates)), np.zeros(len(times))
    earlier = modes[source * _NODES] * heater[0] + modes[-1] * contact * back_rise[0]
    for index, step in enumerate(np.diff(times), 1):
        later = modes[source * _NODES] * heater[index] + modes[-1] * contact * back_rise[index]
        x = np.maximum(rates * step, 1e-9)
        mean = exprel(-x)
        state = np.exp(-x) * state + step * (mean * earlier + (1 - mean) / x * (later - earlier))
        rise[index], earlier = modes[sensor * _NODES] @ state, later
    return rise


def fit_transient(
    stack: Stack,
    layer: int,
    times: Floats,
    temperature: Floats,
    heater: Floats,
    back_temperature: Floats | None = None,
    properties: Sequence[str] = FITTED,
) -> LayerFit:
    """Fit properties of `stack.slabs[layer]` to the sensor's temperature while the heater warms it.

    The wall must be at rest at the first time, and lose nothing through its top. The slab's own
    values are the starting point, and the temperature at rest is fitted too.
    """
    if not properties or not set(properties) <= set(FITTED):
        raise InputError("choose conductivity, specific_heat or both to fit.")
    back = np.zeros(len(times)) if back_temperature is None else back_temperature
    whole = np.isfinite([times, temperature, heater, back]).all(axis=0)
    times, temperature, heater, back = (x[whole] for x in (times, temperature, heater, back))
    if len(times) < 2 * (len(properties) + 1) or not (np.diff(times) > 0).all():
        raise InputError("the fit needs at least six complete samples, with rising times.")
    if not heater.any() and not np.ptp(back):
        raise InputError("nothing heats the wall. Give the heater's flux.", "heater.flux")
    start = np.array([getattr(stack.slabs[layer], name) for name in properties])

    def misfit(logs: Floats) -> Floats:
        slabs = list(stack.slabs)
        slabs[layer] = replace(
            slabs[layer], **dict(zip(properties, start * np.exp(logs), strict=True))
        )
        trial = replace(stack, slabs=tuple(slabs))
        difference = heating_curve(trial, times, heater, back - back[0]) - temperature
        centred: Floats = difference - difference.mean()
        return centred

    # The logarithms are kept positive, because the step of the differences is relative to them.
    best = least_squares(
        lambda shifted: misfit(shifted - _REACH - 1),
        np.full(len(start), _REACH + 1),
        bounds=(1, 2 * _REACH + 1),
        diff_step=1e-4,
    )
    values = start * np.exp(best.x - _REACH - 1)
    variance = 2 * best.cost / (len(times) - len(start) - 1)
    precision = best.jac.T @ best.jac + 1e-12 * np.eye(len(start))
    relative = np.sqrt(variance * np.diag(np.linalg.inv(precision)))
    warnings = []
    if relative.max() > _POOR_PRECISION or best.active_mask.any():
        warnings.append("The data hardly determine the fit. Fit one property, or heat for longer.")
    scatter = np.diff(best.fun).std() / math.sqrt(2)
    if math.sqrt(variance) > max(_MISFIT * scatter, _NEGLIGIBLE * np.ptp(temperature)):
        warnings.append(
            "The model does not follow the data. The wall must start at rest and lose no heat "
            "through its top. Check the other layers, the depths and the back too.",
        )
    return LayerFit(
        dict(zip(properties, values.tolist(), strict=True)),
        dict(zip(properties, (values * relative).tolist(), strict=True)),
        "time",
        times,
        temperature,
        temperature + best.fun,
        tuple(warnings),
    )


def fit_between_bars(
    position: Floats, temperature: Floats, start: float, thickness: float, bar_conductivity: float
) -> LayerFit:
    """The conductivity of a sample clamped between two like bars, in steady conduction.

    One gradient G is fitted to the thermocouples of both bars, with a jump ΔT across the sample,
    which begins at `start`: k = k_bar G L / ΔT (equation 45). Contact resistance counts as part of
    the sample. Lengths are in metres.

    >>> x = np.array([0, 10, 20, 31, 41]) * 1e-3
    >>> fit = fit_between_bars(x, np.array([90.0, 80, 70, 40, 30]), 25e-3, 1e-3, 100)
    >>> round(fit.values["conductivity"], 6)
    5.0
    """
    whole = np.isfinite(position) & np.isfinite(temperature)
    position, temperature = position[whole], temperature[whole]
    beyond = position > start + thickness / 2
    terms = np.column_stack([np.ones(len(position)), position - thickness * beyond, beyond])
    if len(position) < 4 or np.linalg.matrix_rank(terms) < 3:
        raise InputError("the fit needs four thermocouples or more, on both sides of the sample.")
    solution = np.linalg.lstsq(terms, temperature)[0]
    _, gradient, jump = solution
    if not gradient * jump > 0:
        raise InputError("the temperature does not drop across the sample. Check where it lies.")
    fitted = terms @ solution
    covariance = np.linalg.inv(terms.T @ terms) * np.sum((temperature - fitted) ** 2)
    slopes = np.array([0, 1 / gradient, -1 / jump])
    relative = math.sqrt(slopes @ covariance @ slopes / (len(position) - 3))
    value = float(bar_conductivity * gradient * thickness / jump)
    return LayerFit(
        {"conductivity": value},
        {"conductivity": value * relative},
        "position",
        position,
        temperature,
        fitted,
    )
