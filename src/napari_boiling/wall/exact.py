"""Conduction by the layers' exact response: cosines across the wall, a recursion in time."""

import copy
import math
from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline

from napari_boiling.arrays import Array, Floats
from napari_boiling.wall.plate import Plate
from napari_boiling.wall.recursion import Recursion, RunningRecursion
from napari_boiling.wall.stack import Drive, WallSurface

_SHORTEST_LOOKAHEAD = 2
_LONGEST_LOOKAHEAD = 40
# Wavenumbers at which the response is fitted lie this far apart, on a logarithmic scale.
_NODE_SPACING = 0.04


class ModalFilter:
    """A wall's linear response to its drive, as a recursion for each cosine."""

    def __init__(
        self, plate: Plate, response: Callable[[Floats, Floats], Array], lookahead: int
    ) -> None:
        """`response` is like `Stack.response`, with any number of outputs."""
        self.plate = plate
        stack, step = plate.stack, plate.time_step
        self.recursion = Recursion.spanning(
            max(stack.time_constant, stack.sensor_delay / 4) / step, lookahead
        )
        knee = 0.3 / stack.thickness
        finest = math.sqrt(2) * math.pi / plate.pixel_size if plate.pixel_size else 0.0
        nodes = knee * np.sinh(
            _NODE_SPACING * np.arange(math.asinh(finest / knee) / _NODE_SPACING + 3)
        )
        weights = self.recursion.fit(
            lambda frequency: np.moveaxis(response(frequency[:, None] / step, nodes), 2, 0)
        )
        self._splines = [CubicSpline(nodes, weights[:, :, part].T) for part in range(3)]
        self._tables: dict[tuple[int, tuple[int, ...], bool], Floats] = {}

    def _weights_at(self, part: int, down: Floats, across: Floats, steady: bool = False) -> Floats:
        """The weights for one part of the drive, with the shape (..., outputs, terms)."""
        spline = self._splines[part]
        if steady:
            spline = CubicSpline.construct_fast(spline.c[..., :1].copy(), spline.x)
        weights: Floats = spline(np.hypot(down, across) / (self.plate.pixel_size or math.inf))
        return weights

    def weights(self, part: int, shape: tuple[int, ...], steady: bool) -> Floats:
        """The table for `RunningRecursion`, or only its steady term."""
        if (key := (part, shape, steady)) not in self._tables:
            down, across = self.plate.wavenumbers()
            rows = shape[0] if self.plate.pixel_size else 1
            self._tables[key] = np.array(
                [
                    self._weights_at(part, wave, across[0, : shape[1]], steady).T
                    for wave in down[:rows]
                ],
                np.float32,
            )
        return self._tables[key]

    def start(self, before: Drive, varying: tuple[bool, bool, bool]) -> "RunningFilter":
        return RunningFilter(self, before, varying)

    def sensor_gain(self, frequency: Floats, down: Floats, across: Floats) -> Array:
        weights = self._weights_at(0, down, across)
        gain: Array = np.einsum("ft,wot->ofw", self.recursion.terms(frequency), weights)
        return gain


class RunningFilter:
    """The responses to sensor, back and heater add up, and a constant's is computed once."""

    def __init__(self, modal: ModalFilter, before: Drive, varying: tuple[bool, bool, bool]) -> None:
        self._filter = modal
        self._running: dict[int, RunningRecursion] = {}
        self._steady: list[Floats] = []
        self._latest: list[Floats] = []
        for part, image in enumerate(before):
            modes = self._modes(image)
            weights = modal.weights(part, image.shape, steady=not varying[part])
            if varying[part]:
                self._running[part] = RunningRecursion(modal.recursion, weights, modes)
            else:
                self._steady.append(weights[:, 0].swapaxes(0, 1) * modes)

    def _modes(self, image: Floats) -> Floats:
        return image if image.size == 1 else self._filter.plate.to_modes(image)

    def copy(self) -> "RunningFilter":
        other = copy.copy(self)
        other._running = {part: run.copy() for part, run in self._running.items()}
        other._latest = []
        return other

    def step(self, drive: Drive) -> None:
        self._latest = [run.step(self._modes(drive[part])) for part, run in self._running.items()]

    def outputs(self) -> list[Floats]:
        """Those of `lookahead` steps before the last drive. Call it at most once a step."""
        total, *others = self._latest + self._steady
        uniform = np.zeros((len(total), 1, 1), np.float32)
        for other in others:
            if other.shape == uniform.shape:
                uniform += other
            else:
                total += other
        images = [self._filter.plate.to_image(modes) for modes in total]
        for image, offset in zip(images, uniform, strict=True):
            image += offset.item()
        return images


class ExactSolver:
    """Has no grid in depth and no error of the time step, for waves that the frames resolve."""

    def __init__(self, plate: Plate) -> None:
        self.plate, stack = plate, plate.stack
        # A buried sensor learns of the surface late, so the surface needs later frames.
        self.lookahead = min(
            _SHORTEST_LOOKAHEAD + int(stack.sensor_delay / plate.time_step), _LONGEST_LOOKAHEAD
        )
        # A sensor on the surface gives the temperature itself.
        parts = slice(0 if stack.sensor_delay else 1, 2)
        self.filter = ModalFilter(plate, lambda *wave: stack.response(*wave)[parts], self.lookahead)

    def start(self, before: Drive, varying: tuple[bool, bool, bool]) -> "_ExactRun":
        return _ExactRun(self.filter.start(before, varying), [before.sensor] * (self.lookahead + 1))

    def sensor_gain(self, frequency: Floats, down: Floats, across: Floats) -> Array:
        gain = self.filter.sensor_gain(frequency, down, across)
        return gain if len(gain) == 2 else np.concatenate([np.ones_like(gain), gain])


class _ExactRun:
    def __init__(self, running: RunningFilter, sensor: list[Floats]) -> None:
        self._running, self._sensor = running, sensor

    def copy(self) -> "_ExactRun":
        return _ExactRun(self._running.copy(), self._sensor)

    def step(self, drive: Drive) -> None:
        self._sensor = [*self._sensor[1:], drive.sensor]
        self._running.step(drive)

    def surface(self) -> WallSurface:
        images = self._running.outputs()
        return WallSurface(images[0] if len(images) == 2 else self._sensor[0], images[-1])
