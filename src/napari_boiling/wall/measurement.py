"""An experiment's wall, ready to solve: its sensor, its layers, its heater and its back."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import blaming, required
from napari_boiling.experiment.heater import Heater
from napari_boiling.experiment.wall import Wall
from napari_boiling.recordings.selection import spread_frames
from napari_boiling.wall.conduction import Conduction, make_solver, time_step
from napari_boiling.wall.heating import heating_of
from napari_boiling.wall.plate import Plate, Solver
from napari_boiling.wall.property_curves import may_vary, warn_of_temperatures
from napari_boiling.wall.sensors import Reading, Sensor
from napari_boiling.wall.stack import Drive, stack_of

_RECENT_READINGS = 6
_SAMPLED_FRAMES = 16


def pixel_size_of(wall: Wall) -> float:
    return required(wall.pixel_size, "wall.pixel_size", "Give the width of one pixel on the wall.")


def back_temperature_of(wall: Wall) -> float:
    """The back's constant temperature; 0 where there is none, and it has no effect."""
    if wall.back.kind in ("adiabatic", "dots"):
        return 0.0
    remedy = f'A back of the kind "{wall.back.kind}" needs it.'
    return required(wall.back.temperature, "wall.back.temperature", remedy)


class Measurement:
    """Holds all that the unsmoothed surface depends on, and the solution under way."""

    def __init__(
        self,
        wall: Wall,
        heater: Heater,
        sensor: Sensor,
        read: Callable[[int], Reading] | None = None,
    ) -> None:
        """`read` gives the sensor's readings from elsewhere, such as the results."""
        self.wall, self.sensor, self.stack = wall, sensor, stack_of(wall)
        self.times = sensor.times
        self.heating = heating_of(heater, self.times + wall.start_time, sensor.companions)
        self.reading = lru_cache(_RECENT_READINGS)(read or sensor.read)
        self._back = np.full((1, 1), back_temperature_of(wall), np.float32)
        if self.stack.optics or may_vary(wall.layers):
            self._follow_temperature()

    def _follow_temperature(self) -> None:
        frames = spread_frames(len(self), _SAMPLED_FRAMES)
        values = np.concatenate([self.reading(index).temperature.ravel() for index in frames])
        if (values := values[np.isfinite(values)]).size:
            self.stack = self.stack.at(float(values.mean(dtype=float)))
            warn_of_temperatures(self.wall.layers, *np.quantile(values, (0.001, 0.999)).tolist())

    def __len__(self) -> int:
        return len(self.times)

    def drive(self, index: int) -> Drive:
        reading = self.reading(index)
        back = self._back if reading.back_temperature is None else reading.back_temperature
        parts = reading.temperature, back, self.heating.at(index)
        return Drive(*(np.ascontiguousarray(part, np.float32) for part in parts))

    def drives(self, frames: range, window: tuple[slice, slice]) -> Drive:
        """Part of several frames, with time as the first axis."""

        def cut(image: Floats) -> Floats:
            return image[window].copy() if image.size > 1 else image

        parts = zip(*([cut(part) for part in self.drive(i)] for i in frames), strict=True)
        return Drive(*map(np.array, parts))

    @cached_property
    def solver(self) -> Solver:
        settings = self.wall.conduction
        size = pixel_size_of(self.wall) if settings.dimensions == 3 else None
        with blaming("wall.recording"):
            plate = Plate(self.stack, self.sensor.shape, size, time_step(self.times))
        return make_solver(plate, settings.method)

    @cached_property
    def conduction(self) -> Conduction:
        return self.new_conduction()

    def new_conduction(self, longest_memory: float = math.inf) -> Conduction:
        varying = True, self.wall.back.kind == "dots", bool(np.ptp(self.heating.flux))
        start = self.wall.conduction.start
        return Conduction(self.solver, self.drive, self.times, varying, start, longest_memory)
