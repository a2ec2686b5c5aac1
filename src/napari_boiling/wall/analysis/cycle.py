"""The heat of one bubble's cycle, gathered frame by frame (Myers 2005, 5.3 and 5.4)."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from napari_boiling.arrays import Array, Floats, Integers, diameter_of, ratio
from napari_boiling.wall.analysis.rewetting import fit_rewetting
from napari_boiling.wetting.cycles import cycle_times
from napari_boiling.wetting.frames import AnalysedFrames
from napari_boiling.wetting.patches import DryFrame, Patches
from napari_boiling.wetting.sites import Bubble

Diameters = Callable[[float, float, float], float]
"""Gives the measured diameter of the bubble at a time, an x and a y; NaN where it is unknown."""

_REWETTING = (
    "rewetting_radius [m]",
    "rewetting_speed [m/s]",
    "rewetted_wall_temperature [degC]",
    "liquid_temperature [degC]",
    "residual [1]",
    "liquid_temperature_by_equation_7 [degC]",
    "residual_by_equation_7 [1]",
)
_REWETTING_HISTORY = (
    "dry_diameter [m]",
    "rewetting_heat [W]",
    "heat_by_equation_8 [W]",
    "heat_by_equation_7 [W]",
)


@dataclass(frozen=True)
class Properties:
    """The fluid's; NaN where they are unknown."""

    vapor_energy: float
    """ρ_v h_fg, in J/m³."""
    effusivity: float
    """The liquid's √(k ρ c_p)."""


def equivalent_diameter(energy: Floats | float, vapor_energy: float) -> Floats:
    """d = ∛(6 E / (π ρ_v h_fg)): the sphere of vapor that the energy would make (equation 4)."""
    return np.cbrt(6 / np.pi * np.where(np.greater_equal(energy, 0), energy, np.nan) / vapor_energy)


class Cycle:
    """From a bubble's nucleation to the next at its site."""

    def __init__(
        self, bubble: Bubble, selection: AnalysedFrames, diameters: Diameters | None
    ) -> None:
        self.bubble, self._selection, self._diameters = bubble, selection, diameters
        # Every site has a cycle open, which may last to the end: only this grows all that time.
        self.conduction = array("d")
        self._microlayer: list[float] = []
        self._measured: list[float] = []
        self._spot: tuple[Integers, Floats] | None = None
        self._rewetting: list[tuple[float, float, float, float]] = []

    def take_microlayer(self, moment: int, heat: Floats) -> float:
        """Take what lies under the growing bubble out of a map of watts, and return it."""
        bubble, measured = self.bubble, np.nan
        if self._diameters and (bubble.departure is None or moment < bubble.departure):
            place = self._selection.places(*map(np.asarray, bubble.centre))
            time = float(self._selection.times[moment])
            measured = self._diameters(time, float(place["x [m]"]), float(place["y [m]"]))
            self._measured.append(measured)
        if bubble.maximum is not None and moment > bubble.maximum:
            return 0.0
        centre, diameter = bubble.centre, measured
        if np.isnan(measured):
            centre, diameter = self._wall_that_dries(moment)
        radius = diameter / 2 / np.sqrt(self._selection.pixel_area)
        taken = np.nan if np.isnan(radius) else _take_disc(heat, centre, radius)
        self._microlayer.append(taken)
        return taken

    def _wall_that_dries(self, moment: int) -> tuple[tuple[float, float], float]:
        """The centre and the diameter of the bubble's largest spot before it absorbs others."""
        bubble = self.bubble
        for merge, diameter in bubble.coalescences[:1]:
            if bubble.maximum is None or merge <= bubble.maximum:
                return bubble.origin, diameter if moment < merge else 0.0
        return bubble.centre, bubble.dry_diameter

    def wants_spot(self, moment: int) -> bool:
        """Whether the spot is now largest, and goes on to be rewetted undisturbed."""
        bubble = self.bubble
        undisturbed = all(merge <= moment for merge, _ in bubble.coalescences)
        return moment == bubble.maximum and bubble.departure is not None and undisturbed

    def take_spot(self, frame: DryFrame, patches: Patches) -> None:
        if own := patches.labels[tuple(np.rint(self.bubble.centre).astype(int))]:
            pixels = np.flatnonzero(patches.labels == own)
            self._spot = pixels, frame.cover.reshape(-1)[pixels]

    def watch_spot(self, moment: int, frame: DryFrame, heat: Floats, temperature: Floats) -> None:
        if self._spot is None or moment >= (self.bubble.departure or 0):
            return
        pixels, first_cover = self._spot
        if not frame.measured.reshape(-1)[pixels].all():
            self._spot = None
            return
        cover = frame.cover.reshape(-1)[pixels]
        rewetted = np.maximum(first_cover - cover, 0)
        warmth = float(rewetted @ temperature.reshape(-1)[pixels])
        self._rewetting.append(
            (cover.sum(), heat.reshape(-1)[pixels].sum(), rewetted.sum(), warmth)
        )

    def close(self, properties: Properties) -> tuple[dict[str, object], dict[str, Array]]:
        """The cycle's row, and the columns of its history."""
        bubble, count = self.bubble, len(self.conduction)
        own = slice(bubble.nucleation, bubble.nucleation + count)
        times, spans = self._selection.times, self._selection.spans[own]
        whole = own.stop == bubble.next_nucleation and np.isfinite(self._selection.steps[own.stop])

        def to_the_end(values: list[float], rest: float) -> Floats:
            return np.append(values, np.full(count - len(values), rest))

        heats = np.array([to_the_end(self._microlayer, 0), self.conduction])
        # Up to each frame's instant. The first lies in the middle of its span.
        energies = heats[:, :1] * spans[0] / 2 + cumulative_trapezoid(heats, times[own], initial=0)
        history = {
            "frame": self._selection.numbers[own],
            "time [s]": times[own],
            "age [s]": times[own] - times[own.start],
            "microlayer_heat [W]": heats[0],
            "conduction_heat [W]": heats[1],
            "microlayer_energy [J]": energies[0],
            "conduction_energy [J]": energies[1],
        }
        diameters = {
            "measured_diameter [m]": to_the_end(self._measured, np.nan),
            "equivalent_diameter [m]": equivalent_diameter(
                energies.sum(0), properties.vapor_energy
            ),
            "microlayer_diameter [m]": equivalent_diameter(energies[0], properties.vapor_energy),
        }
        peak = count if bubble.maximum is None else bubble.maximum - own.start
        microlayer, conduction = heats @ spans if whole else (np.nan, np.nan)
        row: dict[str, object] = {
            **cycle_times(bubble, self._selection),
            **{name: x[peak] if peak < count else np.nan for name, x in diameters.items()},
            "microlayer_energy [J]": microlayer,
            "conduction_energy [J]": conduction,
            "microlayer_share [1]": float(ratio(microlayer, microlayer + conduction)),
        }
        figures, curves = self._fit_rewetting(properties.effusivity)
        row |= dict(zip(_REWETTING, figures, strict=True))
        placed = np.full((len(curves), count), np.nan)
        placed[:, peak : peak + curves.shape[1]] = curves
        return row, history | diameters | dict(zip(_REWETTING_HISTORY, placed, strict=True))

    def _fit_rewetting(self, effusivity: float) -> tuple[list[float], Floats]:
        """The values of `_REWETTING`, and the rows of `_REWETTING_HISTORY` from the maximum on."""
        nothing = [np.nan] * len(_REWETTING), np.zeros((len(_REWETTING_HISTORY), 0))
        if self._spot is None or not self._rewetting:
            return nothing
        pixels, heat, rewetted, warmth = np.array(self._rewetting, float).T
        radii = diameter_of(pixels * self._selection.pixel_area) / 2
        times = self._selection.times[self.bubble.maximum :][: len(radii)]
        # At the maximum, the heat is that of the vapor and of the pixels' wet parts.
        heat = heat - heat[0]
        if (fit := fit_rewetting(times, radii, heat, effusivity)) is None:
            return nothing
        wall = warmth.sum() / rewetted.sum()
        figures = [radii[0], fit.speed, wall]
        for model in (fit.linear, fit.measured):
            figures += [wall - model.difference, model.residual]
        return figures, np.array([2 * radii, heat, fit.linear.heat, fit.measured.heat])


def _take_disc(heat: Floats, centre: tuple[float, float], radius: float) -> float:
    rows, columns = (
        np.arange(max(int(middle - radius), 0), min(int(middle + radius) + 2, size))
        for middle, size in zip(centre, heat.shape, strict=True)
    )
    window = heat[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    distances = np.hypot(rows[:, None] - centre[0], columns - centre[1])
    taken = window * np.clip(0.5 + radius - distances, 0, min(np.pi * radius**2, 1))
    window -= taken
    return float(taken.sum())
