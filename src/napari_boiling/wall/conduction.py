"""Heat flux from a recording of temperature: frames in, the surface out, in any order."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from napari_boiling.arrays import Floats, Mask
from napari_boiling.errors import InputError
from napari_boiling.experiment.wall import ConductionSettings
from napari_boiling.wall.exact import ExactSolver
from napari_boiling.wall.gaps import GapFiller
from napari_boiling.wall.implicit_euler import ImplicitEulerSolver
from napari_boiling.wall.plate import Plate, Run, Solver
from napari_boiling.wall.stack import Drive, Stack, WallSurface
from napari_boiling.wall.translucent import TranslucentSolver
from napari_boiling.wall.varying import VaryingSolver

# After this many time constants, the start has faded far below single precision.
_FORGOTTEN = 24
# Start-up ends when an error in the start causes this share of the flux that it first caused.
_SETTLED = 0.02
# Frames that keep this close to an even clock, in steps, are on it: cameras round their stamps.
_ON_STEP = 0.05
_MEAN_FRAMES = 200
_SAVED_BEFORE = (4, 16, 64, 256, 1024)


def _blend(shares: tuple[float, ...], drives: tuple[Drive, ...]) -> Drive:
    """A weighted sum whose shares add up to 1. Taking differences leaves a constant untouched."""
    return Drive(
        *(
            first + sum(s * (other - first) for s, other in zip(shares[1:], rest, strict=True))
            for first, *rest in zip(*drives, strict=True)
        )
    )


def time_step(times: Floats) -> float:
    """The usual time between frames, as precisely as all of them together give it."""
    if len(times) < 2:
        return 1.0
    intervals = np.diff(times)
    if not (intervals > 0).all():
        raise InputError(f"the time does not rise after frame {np.argmin(intervals > 0)}.")
    usual = np.quantile(intervals, 0.25, method="lower")
    steps = np.round(intervals / usual)
    whole = np.abs(intervals / usual - steps) < 2 * _ON_STEP
    return float(intervals[whole].sum() / steps[whole].sum())


def make_solver(plate: Plate, method: str) -> Solver:
    solver: Solver = ExactSolver(plate) if method == "exact" else ImplicitEulerSolver(plate)
    if plate.stack.varies:
        solver = VaryingSolver(solver)
    return TranslucentSolver(solver) if plate.stack.optics else solver


def start_up_steps(stack: Stack, step: float) -> int:
    """How many steps bear a noticeable mark of the assumed start.

    The flux after a sudden change of temperature falls as 1 / (2 √n) of its first step's mean,
    and in a wall of time constant τ as exp(−t / τ) besides.
    """
    steps = np.arange(1, math.ceil(1 / (2 * _SETTLED) ** 2) + 1)
    tau = max(stack.time_constant, stack.sensor_delay, step / 100) / step
    left = np.exp(-steps / tau) / (2 * np.sqrt(np.minimum(steps, tau / np.pi)))
    return 1 + int(np.count_nonzero(left > _SETTLED))


@dataclass(frozen=True)
class Solved:
    """One frame's surface, with a stand-in at every pixel that was not measured."""

    surface: WallSurface
    missing: Mask | None
    """The pixels that were not measured, if there are any."""
    filled: Mask | bool
    """The pixels whose flux rests on a stand-in for the frame before or after."""

    def measured(self) -> WallSurface:
        """The surface, with NaN in place of the stand-ins."""
        if self.missing is None:
            return self.surface
        return WallSurface(*(np.where(self.missing, np.nan, part) for part in self.surface))


class Conduction:
    """Solves a recording's frames. Asked in order, each costs one step; a jump costs a warm-up.

    The solver runs on an even clock. Where frames were dropped or hold nothing, it is given the
    straight line between their neighbours, and after the last frame a parabola.
    """

    def __init__(
        self,
        solver: Solver,
        read: Callable[[int], Drive],
        times: Floats,
        varying: tuple[bool, bool, bool],
        start: str,
        longest_memory: float = math.inf,
    ) -> None:
        """`varying` marks the parts of the drive that change. `longest_memory`, in steps, cuts
        the warm-up short, which is good enough for estimates."""
        self.solver, self._read, self._varying, self._start = solver, read, varying, start
        plate = solver.plate
        position = (times - times[0]) / plate.time_step
        offsets = np.abs(position - np.round(position))
        on_step = offsets < (_ON_STEP if np.median(offsets) < _ON_STEP else 1e-6)
        self._position = np.where(on_step, np.round(position), position)
        slowest = max(plate.stack.time_constant, plate.stack.sensor_delay) / plate.time_step
        self._memory = math.ceil(min(_FORGOTTEN * max(slowest, 0.5), longest_memory))
        self._settling = start_up_steps(plate.stack, plate.time_step)
        self._filler: GapFiller | None = None
        self._frame = lru_cache(solver.lookahead + 4)(self._load)
        self._run: Run | None = None
        self._step = 0
        self._lock = threading.Lock()
        self._surfaces: dict[int, WallSurface] = {}
        self._saved: dict[int, Run] = {}

    def __len__(self) -> int:
        return len(self._position)

    @cached_property
    def start_up(self) -> Mask:
        """The frames that still feel the assumed start, or a gap in the recording."""
        gaps = np.diff(self._position, prepend=-np.inf) - 1
        # A short gap is bridged well, and what is wrong with the bridge fades as quickly.
        unsettled = self._position + np.minimum(np.maximum(gaps - 2, 0), self._settling)
        marked: Mask = self._position < np.maximum.accumulate(unsettled)
        return marked

    def _load(self, index: int) -> tuple[Drive | None, Mask | None]:
        """A frame with its gaps filled, or None if it has nothing else, and the gaps."""
        drive = self._read(index)
        measured = np.isfinite(drive.sensor)
        if not (measured.any() and all(np.isfinite(part).all() for part in drive[1:])):
            return None, np.ones_like(measured)
        if measured.all():
            return drive, None
        missing = ~measured
        if self._filler is None or not np.array_equal(missing, self._filler.missing):
            self._filler = GapFiller(missing)
        return drive._replace(sensor=self._filler(drive.sensor)), self._filler.missing

    def _usable(self, indices: range) -> tuple[float, Drive] | None:
        """The position and the drive of the first of these frames that holds anything."""
        for index in indices:
            if (drive := self._frame(index)[0]) is not None:
                return float(self._position[index]), drive
        return None

    def _drive(self, step: int) -> Drive:
        last = math.floor(self._position[-1])
        if step > last:
            n, known = step - last, min(last + 1, 3)
            shares = ((1,), (n + 1, -n), ((n + 1) * (n + 2) / 2, -n * (n + 2), n * (n + 1) / 2))
            # Far ahead, a parabola through noisy frames runs wild.
            order = min(known, 3 if self.solver.lookahead <= 2 else 2)
            return _blend(shares[order - 1], tuple(self._drive(last - k) for k in range(order)))
        index = int(np.searchsorted(self._position, step, side="right"))
        before = self._usable(range(index - 1, -1, -1))
        if before and before[0] == step:
            return before[1]
        after = self._usable(range(index, len(self)))
        if before and after:
            share = (step - before[0]) / (after[0] - before[0])
            return _blend((1 - share, share), (before[1], after[1]))
        if only := before or after:
            return only[1]
        raise InputError(
            "no frame holds a usable temperature. Check the sensor's kind, unit and calibration.",
            "wall.recording",
        )

    def _mean(self) -> Drive:
        steps = np.unique(np.linspace(0, self._position[-1], _MEAN_FRAMES).astype(int))
        mean = self._drive(0)
        for count, step in enumerate(steps[1:], 2):
            mean = _blend((1 - 1 / count, 1 / count), (mean, self._drive(int(step))))
        return mean

    def _resume(self, first: int, ahead: int) -> tuple[Run, int, int]:
        """The latest solution between these steps, or else a new one.

        With it come the step that it needs next, and the step from which it is warmed up.
        """
        # Taken out while it advances, so that an error cannot leave it between two steps.
        run, self._run = self._run, None
        saved = max((step for step in self._saved if step <= ahead), default=-1)
        if run is not None and max(first, saved) <= self._step <= ahead:
            return run, self._step, 0
        if saved >= first:
            return self._saved[saved].copy(), saved, 0
        before = self._mean() if first == 0 and self._start == "mean" else self._drive(first)
        return self.solver.start(before, self._varying), first, first and first + self._memory

    def _surface(self, step: int) -> WallSurface:
        if step in self._surfaces:
            return self._surfaces[step]
        ahead = step + self.solver.lookahead
        # Whoever steps back once will do so again, so some earlier states are saved on the way.
        backward = self._step > ahead
        first = max(step - self._memory - backward * _SAVED_BEFORE[2], 0)
        run, pending, warm = self._resume(first, ahead)
        for now in range(pending, ahead + 1):
            if backward and ahead - now in _SAVED_BEFORE and now >= warm + self.solver.lookahead:
                kept = [*self._saved.items()][-len(_SAVED_BEFORE) :]
                self._saved = dict(kept) | {now: run.copy()}
            run.step(self._drive(now))
        self._run, self._step = run, ahead + 1
        self._surfaces = dict([*self._surfaces.items()][-2:]) | {step: run.surface()}
        return self._surfaces[step]

    def solve(self, index: int) -> Solved:
        """One frame. Its arrays are kept for the next call, and must not be changed."""
        with self._lock:
            return self._solve(index)

    def _solve(self, index: int) -> Solved:
        position = float(self._position[index])
        step = math.floor(position)
        surface = self._surface(step)
        if share := position - step:
            later = self._surface(step + 1)
            surface = WallSurface(
                *(a + share * (b - a) for a, b in zip(surface, later, strict=True))
            )
        filled: Mask | bool = False
        for other in (index - 1, index + 1):
            if 0 <= other < len(self):
                gaps = self._frame(other)[1]
                if abs(self._position[other] - position) > 1.5:
                    filled = True
                elif gaps is not None:
                    filled = filled | gaps
        return Solved(surface, self._frame(index)[1], filled)


def solve_conduction(
    temperature: Floats,
    stack: Stack,
    times: Floats,
    pixel_size: float,
    *,
    heater_flux: Floats | float = 0.0,
    back_temperature: Floats | float | None = None,
    settings: ConductionSettings = ConductionSettings(),  # noqa: B008
) -> WallSurface:
    """The wetted surface's temperature and flux at every frame, without noise control.

    `temperature` is the sensor's, in °C, with the axes (time, row, column); NaN stays NaN. `times`
    are in seconds and `pixel_size` in metres. The heater's flux, in W/m², and the back's
    temperature are numbers or arrays that broadcast against `temperature`.

    >>> from napari_boiling.wall import Slab
    >>> wall = Stack((Slab(1e-3, 2.0, 2000, 800),), back_coefficient=math.inf)
    >>> steady = np.full((3, 2, 2), 60.0)
    >>> surface = solve_conduction(steady, wall, np.arange(3), 1e-4, back_temperature=70)
    >>> round(float(surface.heat_flux.mean()))
    20000
    """
    temperature, times = np.asarray(temperature), np.asarray(times, float)
    if temperature.ndim != 3 or times.shape != temperature.shape[:1]:
        raise InputError("give temperatures as (time, row, column), and one time for each frame.")
    if back_temperature is None and stack.back_coefficient:
        raise InputError("this wall's back is not adiabatic. Give back_temperature.")
    if (stack.varies or stack.optics) and (known := np.isfinite(temperature)).any():
        stack = stack.at(float(temperature.mean(where=known, dtype=float)))
    shape = temperature.shape[1], temperature.shape[2]
    back, heater = (
        np.array(0 if part is None else part, ndmin=3) for part in (back_temperature, heater_flux)
    )

    def frame(part: Floats, index: int) -> Floats:
        image = part[index if len(part) > 1 else 0]
        return np.array(
            np.broadcast_to(image, shape) if image.size > 1 else image, np.float32, order="C"
        )

    size = pixel_size if settings.dimensions == 3 else None
    conduction = Conduction(
        make_solver(Plate(stack, shape, size, time_step(times)), settings.method),
        lambda index: Drive(*(frame(part, index) for part in (temperature, back, heater))),
        times,
        (True, len(back) > 1, len(heater) > 1),
        settings.start,
    )
    result = np.empty((2, *temperature.shape), np.float32)
    for index in range(len(times)):
        result[:, index] = conduction.solve(index).measured()
    return WallSurface(*result)
