"""The wall's recording as temperature, frame by frame."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from napari_boiling.arrays import Floats, Integers, Mask
from napari_boiling.errors import InputError, blaming, collect, required, warn
from napari_boiling.experiment.source import Source
from napari_boiling.experiment.wall import Wall
from napari_boiling.flags import Flag
from napari_boiling.processing import Cache, Progress, Summary, no_progress
from napari_boiling.recordings.clock import frame_times
from napari_boiling.recordings.opening import open_source
from napari_boiling.recordings.selection import spread_frames
from napari_boiling.wall.optics import radiation_facts
from napari_boiling.wall.sensors.calibration import CalibrationFiles, CalibrationPoints
from napari_boiling.wall.sensors.companions import Companions, whole_file
from napari_boiling.wall.sensors.curves import ResponseCurves
from napari_boiling.wall.sensors.defects import dead_pixels, find_cracks
from napari_boiling.wall.sensors.dot_finding import find_dots
from napari_boiling.wall.sensors.dots import QuantumDots
from napari_boiling.wall.sensors.excitation import Excitation
from napari_boiling.wall.sensors.kinds import kind_of
from napari_boiling.wall.sensors.plausibility import warn_of_wrong_scale
from napari_boiling.wall.sensors.thermometers import (
    CalibratedCounts,
    Flags,
    Thermometer,
    discard,
    refuse_radiometric_settings,
)

# Frames, spread over the recording, in which defects and dots are looked for.
_FRAMES_FOR_DEFECTS, _FRAMES_FOR_DOTS, _PIXELS_FOR_DOTS = 10, (32, 96), 3e7
_LARGEST_DOT = 1e-3


@dataclass(frozen=True)
class Reading:
    """One frame of a sensor."""

    temperature: Floats
    """°C at the sensor's depth, as float32; NaN where it was not measured."""
    flags: Flags
    """Why a pixel is NaN, or that its value lies a little outside the calibration."""
    back_temperature: Floats | None
    """°C under the last layer, where there are dots."""


class Sensor:
    """A recording of the wall with its calibration. Slow parts are computed once, in the cache."""

    def __init__(self, wall: Wall, cache: Cache) -> None:
        self._wall, self._settings, self._cache = wall, wall.sensor, cache
        self._kind = kind_of(wall.sensor)
        self._source = required(wall.recording, "wall.recording", "Give the sensor's recording.")
        with blaming("wall.recording"):
            self.recording, self._file = cache.get(
                "sensor recording",
                self._source,
                lambda: (open_source(self._source), whole_file(self._source)),
                portable=False,
            )
        rows, columns = self.recording.shape[1:]
        self.shape = (rows, columns)
        self.companions = Companions(
            self._source, self.shape, self._file.shape[1:], self._file.exposure
        )
        self._files = CalibrationFiles(self._settings, self.companions)
        # What the cache's entries depend on. None of these changes a reading.
        later = {"depth": 0, "uncertainty": 0, "mask": None, "radiation": None}
        settings = self._settings.model_copy(update=later)
        self._key = (self._source, wall.frame_rate, settings)

    def __len__(self) -> int:
        return len(self.recording)

    @cached_property
    def times(self) -> Floats:
        """Seconds from the file's first frame."""
        with blaming("wall.frame_rate"):
            return frame_times(self.recording, self._wall.frame_rate)

    def read(self, index: int) -> Reading:
        temperature, flags = self._measure(index)
        for pixels, flag in self._left_out:
            discard(temperature, flags, pixels, flag)
        if self.dots is None:
            return Reading(temperature, flags, None)
        back = self.dots.interpolate(self.dots.temperatures(temperature))
        discard(temperature, flags, self.dots.mask, Flag.MASKED)
        return Reading(temperature, flags, back)

    def unmasked(self, index: int) -> Floats:
        """A frame's temperature with its dots, cracks and masked pixels still in it."""
        return self._measure(index)[0]

    def _measure(self, index: int) -> tuple[Floats, Flags]:
        return self._thermometer.read(index, despike=not self._kind.is_luminescent)

    def prepare(self, progress: Progress = no_progress) -> None:
        """Fit the calibration and find defects and dots, as the first `read` would."""
        self.fit(progress)
        self.read(0)

    @property
    def curves(self) -> ResponseCurves | None:
        """The fitted calibration, for a sensor that has one."""
        return self.fit(no_progress)

    def calibration_points(self, progress: Progress = no_progress) -> CalibrationPoints:
        return self._cache.get(
            "sensor points", self._key, lambda: self._files.points(progress), portable=False
        )

    @property
    def calibration_uncertainty(self) -> float | Floats:
        """The standard uncertainty in K: the thermometer's, and the scatter about the curve."""
        if (curves := self.curves) is None:
            return self._settings.uncertainty
        total: Floats = np.hypot(curves.residual, np.float32(self._settings.uncertainty))
        return float(total.item()) if total.size == 1 else total

    @cached_property
    def dead(self) -> Mask:
        """The pixels of an infrared camera that are found to be stuck or offset."""
        if self._kind.is_luminescent:
            return np.zeros(self.shape, bool)
        return self._found(dead_pixels)

    @cached_property
    def mask(self) -> Mask:
        """The pixels that the user leaves out, or else the cracks that are found in paint."""
        if self._settings.mask:
            return self._read_mask(self._settings.mask, "wall.sensor.mask")
        if self._kind.is_luminescent:
            return self._found(find_cracks)
        return np.zeros(self.shape, bool)

    @cached_property
    def dot_mask(self) -> Mask:
        """The dots as given or found; there may be none."""
        back = self._wall.back
        if back.kind != "dots":
            return np.zeros(self.shape, bool)
        return self._read_mask(back.mask, "wall.back.mask") if back.mask else self.found_dots()

    @cached_property
    def dots(self) -> QuantumDots | None:
        if self._wall.back.kind != "dots":
            return None
        source, mask = self._wall.back.mask, self.dot_mask
        if not mask.any():
            cause = f"{source.path} marks no dot" if source else "no dots were found"
            raise InputError(f"{cause}. Mark them, white on black.", "wall.back.mask")
        if mask.mean() > 0.5:
            raise InputError("marks most pixels. Mark the dots white on black.", "wall.back.mask")
        return QuantumDots(mask)

    def found_dots(self) -> Mask:
        """The dots as they show in the recording, whatever mask is given."""
        remedy = "Give the width of one pixel on the wall."
        largest = _LARGEST_DOT / required(self._wall.pixel_size, "wall.pixel_size", remedy)
        count = int(np.clip(_PIXELS_FOR_DOTS / np.prod(self.shape), *_FRAMES_FOR_DOTS))
        return self._cache.get(
            "sensor dots",
            (self._key, largest),
            lambda: find_dots(self._survey(count), largest),
            lasting=True,
        )

    def problems(self) -> list[InputError]:
        """Mistakes that show without fitting the calibration."""
        checks = [lambda: self.times, self._check_conversion]
        if self._settings.mask:
            checks.append(lambda: self.mask)
        if self._wall.back.kind == "dots" and self._wall.back.mask:
            checks.append(lambda: self.dots)
        problems = collect(*checks)
        if self._settings.kind != "temperature" and self._is_calibrated:
            problems += self._files.problems()
        return problems

    def summary(self) -> Summary:
        from napari_boiling.wall.sensors.summary import summarise_sensor

        own = summarise_sensor(self.shape, self.curves, self.dead | self.mask, self.dots)
        return own | Summary(facts=radiation_facts(self._wall))

    @property
    def _is_calibrated(self) -> bool:
        return self._kind.needs_calibration(self._settings, self.recording)

    def _check_conversion(self) -> object:
        if self._is_calibrated:
            refuse_radiometric_settings(self._settings)
            return self._excitation
        return self._survey(1)

    def fit(self, progress: Progress) -> ResponseCurves | None:
        """`curves`, with a report of progress while they are first computed."""
        if not self._is_calibrated:
            return None
        return self._cache.get(
            "sensor curves",
            self._key,
            lambda: self._files.curves(self.calibration_points(progress)),
            lasting=True,
        )

    @cached_property
    def _excitation(self) -> Excitation:
        return Excitation(self._settings, self._source, len(self._file), self.times)

    @cached_property
    def _thermometer(self) -> Thermometer:
        return self._cache.get("thermometer", self._key, self._new_thermometer, portable=False)

    def _new_thermometer(self) -> Thermometer:
        if (curves := self.curves) is not None:
            refuse_radiometric_settings(self._settings)
            return CalibratedCounts(
                self.recording,
                self._settings,
                curves=curves,
                dark=self._files.dark,
                excitation=self._excitation,
                times=self.times,
            )
        return self._kind.thermometer(self.recording, self._settings)

    @cached_property
    def _left_out(self) -> list[tuple[tuple[Integers, ...], Flag]]:
        return [(np.nonzero(self.dead), Flag.DEAD), (np.nonzero(self.mask), Flag.MASKED)]

    def _found(self, find: Callable[[Floats], Mask]) -> Mask:
        return self._cache.get(
            "sensor defects",
            self._key,
            lambda: find(self._survey(_FRAMES_FOR_DEFECTS)),
            lasting=True,
        )

    def _read_mask(self, source: Source, key: str) -> Mask:
        with blaming(key):
            return self.companions.mask(source)

    def _survey(self, count: int) -> Floats:
        """Temperatures of frames spread over the recording, with a warning if they look wrong."""
        frames = np.array([self.unmasked(index) for index in spread_frames(len(self), count)])
        if not self._is_calibrated:
            warn_of_wrong_scale(frames[0, ::4, ::4], self._source.path, self._settings.unit)
        if (lost := np.isnan(frames).mean()) > 0.2:
            warn(
                f"{lost:.0%} of the pixels in {self._source.path} are junk, saturated or outside "
                "the calibration. Check the sensor's settings, or crop the recording."
            )
        return frames


def open_sensor(wall: Wall, cache: Cache | None = None) -> Sensor:
    """Open the wall's recording. The calibration is fitted when it is first needed."""
    return Sensor(wall, cache or Cache())


def sensor_problems(wall: Wall, cache: Cache | None = None) -> list[InputError]:
    """Every mistake in the recording and `[wall.sensor]` that shows without computing."""
    try:
        return open_sensor(wall, cache).problems()
    except InputError as problem:
        return [problem]
