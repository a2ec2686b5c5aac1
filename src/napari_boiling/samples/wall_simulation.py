"""Boiling on a layered wall, solved forward by finite volumes.

It shares no code with the product's inverse solvers, so that it can judge them. The fluid is a
heat transfer coefficient that follows a schedule of dry patches: there is no fluid mechanics.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.linalg import expm
from skimage.measure import find_contours

from napari_boiling.arrays import Floats, Mask
from napari_boiling.samples.wall_patches import DrySchedule


@dataclass(frozen=True)
class SimulatedSlab:
    """One layer, in SI units."""

    thickness: float
    conductivity: float
    density: float
    specific_heat: float


@dataclass(frozen=True)
class Cooling:
    """The fluid's temperature, and its heat transfer coefficients in W/(m² K)."""

    temperature: float
    wet: float
    dry: float
    contact_line: float
    """Added on the wet side of the line, fading over `line_width`."""
    line_width: float
    quench: float = 0.0
    """Added where liquid has just returned, fading over `quench_time`."""
    quench_time: float = 1e-3


@dataclass(frozen=True)
class WallScene:
    """A wall with its heater on top and adiabatic sides, and the camera that watches it."""

    layers: tuple[SimulatedSlab, ...]
    cooling: Cooling
    heater_flux: float
    shape: tuple[int, int]
    pixel_size: float
    frame_rate: float
    frames: int
    lead_in: int
    """Frames that are simulated before the first, which is at time zero."""
    sensor_depth: float = 0.0
    back_temperature: Floats | float | None = None
    """A number or one value for each pixel. None is an adiabatic back."""
    refinement: int = 2
    """Cells along each side of a pixel."""
    steps_per_frame: int = 8
    """At least so many; more are taken where lateral conduction needs them."""


@dataclass(frozen=True)
class WallTruth:
    """(frame, row, column) means over each pixel, at each frame's instant."""

    sensor_temperature: Floats
    wall_temperature: Floats
    heat_flux: Floats
    dry: Mask
    contact_line_length: Floats


class _Column:
    """Nodes through the wall, finest at the top, with one on each face of a layer."""

    def __init__(self, scene: WallScene) -> None:
        faces = np.cumsum([0, *(layer.thickness for layer in scene.layers)])
        depths = np.concatenate([faces[-1] * np.linspace(0, 1, 15) ** 1.7, faces])
        self.depths = np.unique(np.append(depths, scene.sensor_depth).round(10))
        self.sensor = int(np.abs(self.depths - scene.sensor_depth).argmin())
        gaps = np.diff(self.depths)
        layers = [scene.layers[i] for i in np.searchsorted(faces, self.depths[:-1] + gaps / 2) - 1]
        conductivity = np.array([layer.conductivity for layer in layers])
        heat = np.array([layer.density * layer.specific_heat for layer in layers])
        self.capacity = np.convolve(heat * gaps, [0.5, 0.5])
        self.diffusivity = np.convolve(conductivity * gaps, [0.5, 0.5]) / self.capacity
        difference = np.diff(np.eye(len(self.depths)), axis=0)
        self.rates = -(difference.T * conductivity / gaps) @ difference / self.capacity[:, None]
        if scene.back_temperature is not None:
            self.rates[-1] = self.diffusivity[-1] = 0

    def step(self, duration: float) -> tuple[Floats, Floats]:
        """How temperatures carry over a step, and their rise for 1 W/m² into the top."""
        system = np.pad(self.rates, (0, 1))
        system[0, -1] = 1 / self.capacity[0]
        exact = expm(system * duration)
        return exact[:-1, :-1].copy(), exact[:-1, -1].copy()


def simulate_wall(
    scene: WallScene,
    schedule: DrySchedule,
    microlayer: Callable[[Floats, Floats, float], Floats] | None = None,
) -> WallTruth:
    """Run the scene, from the steady state of a wet wall, or of a dry one if none is wetted.

    `microlayer` takes x, y and a time, and gives what that adds to the wet wall's coefficient.
    """
    column, cooling, fine = _Column(scene), scene.cooling, scene.refinement
    cell = scene.pixel_size / fine
    y, x = (((np.arange(n * fine) - (n * fine - 1) / 2) * cell) for n in scene.shape)
    x, y = np.meshgrid(x.astype(np.float32), y.astype(np.float32))
    stable = 0.2 * cell**2 / column.diffusivity.max()
    steps = max(scene.steps_per_frame, math.ceil(1 / scene.frame_rate / stable))
    duration = 1 / scene.frame_rate / steps
    carry, rise = column.step(duration)
    spread = column.diffusivity * duration / cell**2

    starts_dry = np.all(schedule(x, y, -scene.lead_in / scene.frame_rate) > 0)
    temperature = _steady_state(scene, column, cooling.dry if starts_dry else cooling.wet)
    later, flux, freshness = np.empty_like(temperature), np.empty(x.shape), np.zeros(x.shape)
    sources = float(scene.heater_flux), float(cooling.temperature)
    frames = []
    for step in range(1 - scene.lead_in * steps, (scene.frames - 1) * steps + 1):
        distance = np.broadcast_to(schedule(x, y, step * duration), x.shape)
        dryness = np.clip(0.5 + distance / cell, 0, 1)
        freshness = np.maximum(dryness, freshness * math.exp(-duration / cooling.quench_time))
        line = np.exp(-((np.clip(distance / cooling.line_width, -5, 0)) ** 2))
        wet = cooling.wet + cooling.contact_line * line + cooling.quench * freshness
        if microlayer:
            wet += microlayer(x, y, step * duration)
        coefficient = cooling.dry * dryness + wet * (1 - dryness)

        _advance(temperature, spread, carry, rise, coefficient, sources, later, flux)
        temperature, later = later, temperature
        if step >= 0 and step % steps == 0:
            fields = np.array([temperature[column.sensor], temperature[0], flux, dryness])
            pixels = fields.reshape(4, scene.shape[0], fine, scene.shape[1], fine).mean(axis=(2, 4))
            frames.append((pixels, _line_length(distance) * cell))
    sensor, wall, flux, dryness = np.stack([pixels for pixels, _ in frames], axis=1)
    return WallTruth(sensor, wall, flux, dryness > 0.5, np.array([line for _, line in frames]))


def _steady_state(scene: WallScene, column: _Column, coefficient: float) -> Floats:
    system, fine = column.rates * column.capacity[:, None], scene.refinement
    sources = np.zeros((len(system), *scene.shape))
    system[0, 0] -= coefficient
    sources[0] = -scene.heater_flux - coefficient * scene.cooling.temperature
    if scene.back_temperature is not None:
        system[-1, -1], sources[-1] = 1, scene.back_temperature
    return np.tensordot(np.linalg.inv(system), sources, 1).repeat(fine, 1).repeat(fine, 2)


@njit(cache=True, nogil=True, fastmath={"contract"})
def _advance(
    temperature: Floats,
    spread: Floats,
    carry: Floats,
    rise: Floats,
    coefficient: Floats,
    sources: tuple[float, float],
    later: Floats,
    flux: Floats,
) -> None:
    """One step along the wall and then through it, which fills `later` and `flux`."""
    nodes, rows, columns = temperature.shape
    heater_flux, fluid = sources
    mixed, total = np.empty((nodes, columns)), np.empty(columns)
    for row in range(rows):
        for node in range(nodes):
            here, out, share = temperature[node, row], mixed[node], spread[node]
            above, below = (
                temperature[node, max(row - 1, 0)],
                temperature[node, min(row + 1, rows - 1)],
            )
            for x in range(columns):
                out[x] = here[x] + share * (above[x] + below[x] - 2 * here[x])
            for x in range(columns - 1):
                total[x] = share * (here[x + 1] - here[x])
                out[x] += total[x]
            for x in range(columns - 1):
                out[x + 1] -= total[x]
        carried, h = np.dot(carry, mixed), coefficient[row]
        for x in range(columns):
            # The flux is implicit in the surface temperature that it helps to set.
            superheat = carried[0, x] + rise[0] * heater_flux - fluid
            flux[row, x] = h[x] * superheat / (1 + h[x] * rise[0])
            total[x] = heater_flux - flux[row, x]
        for node in range(nodes):
            for x in range(columns):
                later[node, row, x] = carried[node, x] + rise[node] * total[x]


def _line_length(distance: Floats) -> float:
    lines = find_contours(distance, 0.0)
    return float(sum(np.linalg.norm(np.diff(line, axis=0), axis=1).sum() for line in lines))
