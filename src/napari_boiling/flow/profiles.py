"""Profiles of velocity and turbulence over the liquid (Al Hashimi 2017, 3.4 and 7.4)."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, repeat

import numpy as np
import pandas as pd

from napari_boiling.arrays import Array, Floats, Mask, ratio
from napari_boiling.errors import warn
from napari_boiling.flow.interface import INTERFACE
from napari_boiling.time_means import time_spans

# Continuity makes ∂u/∂x and ∂v/∂y oppose each other: −1 in 2-D, and −½ in isotropic turbulence.
_SUSPECT_CORRELATION = 0.3


class _Moments:
    """Each cell's mean and summed variance of some quantities, over the frames that have all."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count = np.zeros(shape, np.int32)
        self.time, self._squares = np.zeros((2, *shape))
        self.means: list[Floats] = []

    def add(self, quantities: Sequence[Floats], span: float) -> None:
        known = np.logical_and.reduce([np.isfinite(values) for values in quantities])
        self.means = self.means or [np.zeros(known.shape) for _ in quantities]
        self.count += known
        self.time += known * span
        for mean, values in zip(self.means, quantities, strict=True):
            # Welford's update keeps small fluctuations on a large mean.
            change = np.where(known, values - mean, 0)
            step = change * span / np.maximum(self.time, span)
            mean += step
            self._squares += span * change * (change - step)

    @property
    def variance(self) -> Floats:
        return np.where(self.count > 1, ratio(self._squares, self.time), np.nan)


def _derivative(values: Floats, positions: Floats, axis: int) -> Floats:
    """Central where both neighbours are liquid, and else one-sided: never across the interface."""
    values = np.moveaxis(values, axis, -1)
    widths = np.diff(positions)
    slopes = np.pad(
        np.diff(values) / widths, [(0, 0)] * (values.ndim - 1) + [(1, 1)], constant_values=np.nan
    )
    before, after = slopes[..., :-1], slopes[..., 1:]
    widths = np.pad(widths, 1, "edge")
    central = before + (after - before) * (widths[:-1] / (widths[:-1] + widths[1:]))
    return np.moveaxis(np.where(np.isnan(central), np.fmax(before, after), central), -1, axis)


def _strains(slope: Mapping[str, Floats], dims: str, isotropic: bool) -> Iterator[Floats]:
    """Terms whose squares add up to ε / ν. `slope["xy"]` is ∂u_x/∂y."""
    yield from (np.sqrt(2) * slope[a + a] for a in dims)
    shear = np.sqrt(3) if isotropic else 1
    yield from (shear * (slope[a + b] + slope[b + a]) for a, b in combinations(dims, 2))
    if isotropic:
        yield np.sqrt(2) * (slope["xx"] + slope["yy"])


def cell_sizes(coordinates: Mapping[str, Floats]) -> Floats:
    """Each cell's area or volume."""
    widths = np.ix_(*(np.abs(np.gradient(values)) for values in coordinates.values()))
    return np.asarray(np.prod(np.broadcast_arrays(*widths), axis=0))


def flow_profiles(
    frames: Iterable[Mapping[str, Array]],
    coordinates: Mapping[str, Floats],
    *,
    times: Floats | None = None,
    viscosity: float = np.nan,
    two_dimensional: bool = False,
    region: Mask | None = None,
) -> pd.DataFrame:
    """Statistics of the liquid at each y, in the units of the input, from one pass over `frames`.

    A frame has `velocity_x`, `velocity_y`, perhaps `velocity_z`, and `liquid_fraction` unless all
    is liquid. `coordinates` gives their axes in order: y and x, or z, y and x. `region` is (y, x).
    Without `times`, the frames are one unit of time apart.

    Each cell has, over the frames in which it is liquid, a mean ū and fluctuations u′ = u − ū:

        mean_velocity = |ū|                                       (equation 19)
        turbulence_intensity = √(⟨u′ₓ²⟩ + ⟨u′ᵧ²⟩ + ⟨u′_z²⟩)        (equation 23)
        dissipation = 2 ν ⟨s′ᵢⱼ s′ᵢⱼ⟩,  s′ᵢⱼ = (∂u′ᵢ/∂xⱼ + ∂u′ⱼ/∂xᵢ) / 2

    In a plane that is not `two_dimensional`, local isotropy supplies the unseen gradients
    (equation 24, with the kinematic viscosity ν that it lacks):

        ε = ν ⟨4 u′ₓ,ₓ² + 4 u′ᵧ,ᵧ² + 3 u′ₓ,ᵧ² + 3 u′ᵧ,ₓ² + 4 u′ₓ,ₓ u′ᵧ,ᵧ + 6 u′ₓ,ᵧ u′ᵧ,ₓ⟩

    A layer's cells are averaged by their size and their time in liquid. The dissipation is too low
    where the grid does not resolve the smallest eddies.
    """
    dims, sizes = "".join(coordinates), cell_sizes(coordinates)
    inside = np.broadcast_to(True if region is None else region, sizes.shape)
    velocities, strains = _Moments(sizes.shape), _Moments(sizes.shape)
    products, axes = np.zeros((2, 2)), ""
    spans = repeat(1.0) if times is None else time_spans(times)
    for frame, span in zip(frames, spans, strict=times is not None):
        liquid = frame.get("liquid_fraction", 1) > INTERFACE
        axes = "".join(axis for axis in "xyz" if f"velocity_{axis}" in frame)
        velocity = {axis: np.where(liquid, frame[f"velocity_{axis}"], np.nan) for axis in axes}
        slope = {
            a + b: _derivative(velocity[a], coordinates[b], dims.index(b))
            for a in dims
            for b in dims
        }
        velocities.add(list(velocity.values()), span)
        strains.add(list(_strains(slope, dims, len(dims) == 2 and not two_dimensional)), span)
        stretching = np.nan_to_num([slope["xx"].ravel(), slope["yy"].ravel()])
        products += stretching @ stretching.T
    if products[0, 1] > _SUSPECT_CORRELATION * np.sqrt(products[0, 0] * products[1, 1]):
        warn(
            "The liquid seems not to keep its volume. Check that each velocity is positive toward "
            "rising coordinates, or rising indices if there are none."
        )
    layer = tuple(place for place, dim in enumerate(dims) if dim != "y")

    def average(values: Floats, moments: _Moments = velocities) -> Floats:
        weights = np.where(inside & np.isfinite(values), sizes * moments.time, 0)
        return ratio((weights * np.nan_to_num(values)).sum(layer), weights.sum(layer))

    strain = average(strains.variance, strains)
    table = {
        "y": coordinates["y"],
        "samples": (velocities.count * inside).sum(layer),
        "liquid_time": (velocities.time * inside).sum(layer),
        "mean_velocity": average(np.linalg.norm(velocities.means, axis=0)),
        **{f"mean_velocity_{a}": average(m) for a, m in zip(axes, velocities.means, strict=True)},
        "turbulence_intensity": average(np.sqrt(velocities.variance)),
        "dissipation": viscosity * strain,
        "dissipation_over_viscosity": strain,
    }
    return pd.DataFrame(table)[inside.any(layer)].sort_values("y", ignore_index=True)
