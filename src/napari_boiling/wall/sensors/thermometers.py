"""The three ways in which a frame becomes temperature, before defects and dots are set aside."""

from abc import ABC, abstractmethod
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from napari_boiling.arrays import Array, Floats
from napari_boiling.errors import InputError, blaming, required, warn
from napari_boiling.experiment.sensor import SensorSettings
from napari_boiling.experiment.units import conversion
from napari_boiling.flags import Flag
from napari_boiling.recordings.recording import Recording
from napari_boiling.wall.sensors.curves import ResponseCurves
from napari_boiling.wall.sensors.defects import saturated, spikes
from napari_boiling.wall.sensors.excitation import Excitation

Flags = NDArray[np.uint16]


def refuse_radiometric_settings(settings: SensorSettings) -> None:
    for name in ("emissivity", "reflected_temperature"):
        if getattr(settings, name) is not None:
            raise InputError(
                "applies only to a radiometric file that converts its own counts. Remove it.",
                f"wall.sensor.{name}",
            )


def discard(temperature: Floats, flags: Flags, where: Array | tuple[Array, ...], why: Flag) -> None:
    temperature[where] = np.nan
    flags[where] = why


class Thermometer(ABC):
    """Reads frames as float32 °C, with NaN and a flag where a pixel measured nothing."""

    def __init__(self, recording: Recording, settings: SensorSettings) -> None:
        self._recording, self._settings = recording, settings

    @abstractmethod
    def convert(self, frame: Array, index: int, flags: Flags) -> Floats:
        """A new array of temperatures."""

    def read(self, index: int, *, despike: bool = True) -> tuple[Floats, Flags]:
        with blaming("wall.recording"):
            frame = self._recording[index]
        flags = np.zeros(frame.shape, np.uint16)
        temperature = self.convert(frame, index, flags)
        lowest, highest = self._settings.valid_range
        # Two reductions clear most frames of both kinds of junk. A NaN fails every comparison.
        coldest, hottest = temperature.min(), temperature.max()
        if not lowest <= coldest <= hottest <= highest:
            junk = ~((temperature >= lowest) & (temperature <= highest))
            temperature[junk] = np.nan
            flags[junk & (flags == 0)] = Flag.DEAD
        height = self._settings.largest_spike
        if despike and not hottest - coldest < height:
            discard(temperature, flags, spikes(temperature, height), Flag.DEAD)
        level = self._settings.saturation or self._recording.white_level
        full = saturated(frame, self._recording.bit_depth, level)
        if full is not None:
            discard(temperature, flags, full, Flag.SATURATED)
        return temperature, flags


class StoredTemperatures(Thermometer):
    """A recording that holds temperatures."""

    def __init__(self, recording: Recording, settings: SensorSettings) -> None:
        super().__init__(recording, settings)
        refuse_radiometric_settings(settings)
        remedy = (
            f'Say what {recording.path.name} holds: unit = "degC" or "K" for temperatures, or '
            "another kind of sensor for counts."
        )
        unit = required(settings.unit or recording.unit, "wall.sensor.unit", remedy)
        with blaming("wall.sensor.unit"):
            self._scale, self._offset = conversion(unit, "degC")
        with suppress(InputError):  # a unit in the file that is no temperature's contradicts none
            if conversion(recording.unit or unit, "degC") != (self._scale, self._offset):
                warn(f"{recording.path} says that it holds {recording.unit}. {unit} is used.")

    def convert(self, frame: Array, index: int, flags: Flags) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):  # junk may exceed float32
            if (self._scale, self._offset) != (1, 0):
                frame = frame * self._scale + self._offset
            return frame.astype(np.float32, order="C")


class RadiometricCounts(Thermometer):
    """A thermal camera's file that says how its counts become temperatures."""

    def convert(self, frame: Array, index: int, flags: Flags) -> Floats:
        radiometry = self._recording.radiometry_at(index)
        if radiometry is None:
            return np.full(frame.shape, np.nan, np.float32)
        low, high = radiometry.count_range
        flags[(frame <= low) | (frame >= high)] = Flag.SATURATED
        temperature = radiometry.to_celsius(
            frame,
            emissivity=self._settings.emissivity,
            reflected_temperature=self._settings.reflected_temperature,
        )
        return np.ascontiguousarray(temperature, np.float32)


def as_stored(recording: Recording, settings: SensorSettings) -> Thermometer:
    """For a file that holds temperatures, or says how to get them."""
    kind = StoredTemperatures if recording.radiometry is None else RadiometricCounts
    return kind(recording, settings)


class CalibratedCounts(Thermometer):
    """Paint, quantum dots or an infrared camera, calibrated in place.

    Bleaching dims the glow by exp(−r t), for a rate r and the time t under the lamp. Al Hashimi
    (2017, 5.2.3) lost 2 to 3% in two hours, which would read as more than 1 K.
    """

    def __init__(
        self,
        recording: Recording,
        settings: SensorSettings,
        *,
        curves: ResponseCurves,
        dark: Floats | np.float32,
        excitation: Excitation,
        times: Floats,
    ) -> None:
        super().__init__(recording, settings)
        self._curves, self._dark, self._excitation = curves, dark, excitation
        self._recovery = np.exp(settings.bleaching_rate * (settings.bleaching_time + times))
        dead = ~np.isfinite(curves.centre + curves.residual)
        self._dead = np.nonzero(dead)
        self._warn_of_another_lamp(excitation[len(times) // 2])
        if recording.black_level and not (settings.dark_level or settings.dark_image):
            warn(
                f"is 0, but {recording.path.name} states a black level of {recording.black_level} "
                "counts. Give that, or a dark_image.",
                "wall.sensor.dark_level",
            )

    def _warn_of_another_lamp(self, excitation: float) -> None:
        """The glow scales with the lamp, but counts do so only without their dark level."""
        settings, curves = self._settings, self._curves
        if settings.dark_level or settings.dark_image or settings.calibration.model != "per-pixel":
            return
        if abs(np.log(excitation) - curves.lamp_centre) > 2 * curves.lamp_spread + 0.03:
            warn(
                f"The excitation is {excitation:.4g}, and {np.exp(curves.lamp_centre):.4g} was "
                "calibrated. Check that they share a scale, and give the dark level."
            )

    def convert(self, frame: Array, index: int, flags: Flags) -> Floats:
        light = np.subtract(frame, self._dark, dtype=np.float32, order="C")
        if self._recovery[index] != 1:
            light *= np.float32(self._recovery[index])
        curves = self._curves
        temperature = curves.temperature(light, self._excitation[index])
        beyond = np.maximum(curves.coldest - temperature, temperature - curves.hottest)
        if (outside := ~(beyond <= 0)).any():
            flags[outside] = Flag.OUT_OF_CALIBRATION
            temperature[beyond > self._settings.calibration.extrapolation] = np.nan
            flags[self._dead] = Flag.DEAD
        return temperature
