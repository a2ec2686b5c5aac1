"""From the calibration's settings and files to response curves."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from napari_boiling.arrays import Array, Floats, Integers
from napari_boiling.errors import InputError, blaming, collect, required, warn
from napari_boiling.experiment.sensor import HIGHEST_DEGREE, SensorSettings
from napari_boiling.processing import Progress, no_progress
from napari_boiling.recordings.opening import open_source
from napari_boiling.recordings.recording import Recording
from napari_boiling.recordings.tables import Table, read_table
from napari_boiling.wall.sensors.companions import Companions
from napari_boiling.wall.sensors.curves import ResponseCurves, fit_curves, varshni_intensity
from napari_boiling.wall.sensors.defects import saturated
from napari_boiling.wall.sensors.excitation import ALIASES, positive
from napari_boiling.wall.sensors.kinds import kind_of
from napari_boiling.wall.sensors.plausibility import warn_of_wrong_scale

_KEY = "wall.sensor.calibration"
# Images at like conditions are averaged, so that a long stream of them fits in memory.
_MOST_TEMPERATURES, _MOST_EXCITATIONS = 48, 5


@dataclass(frozen=True)
class CalibrationPoints:
    """What the curves are fitted to."""

    counts: Floats
    """(point, row, column), above the dark level; one row and column for a single curve."""
    temperature: Floats
    excitation: Floats

    def at(self, row: int, column: int, degree: int) -> tuple[Floats, Floats]:
        """One pixel's counts for each unit of excitation, and the °C that its curve gives them."""
        shared = self.counts[0].size == 1
        counts = self.counts if shared else self.counts[:, row, column, None, None]
        curve = fit_curves(counts, self.temperature, self.excitation, degree)
        fitted = [curve.temperature(*point) for point in zip(counts, self.excitation, strict=True)]
        return counts.ravel() / self.excitation, np.ravel(fitted)


class CalibrationFiles:
    """The inputs of a sensor's calibration, each read when it is needed."""

    def __init__(self, settings: SensorSettings, companions: Companions) -> None:
        self._sensor, self._settings, self._companions = settings, settings.calibration, companions
        self._lamp_is_watched = bool(settings.excitation or settings.excitation_recording)

    def problems(self) -> list[InputError]:
        """Mistakes that show without fitting."""
        if self._settings.model == "varshni":
            return collect(self._varshni_points, self._reference, lambda: self.dark)
        return collect(
            self._temperatures, self._excitations, self._images, self._reference, lambda: self.dark
        )

    @cached_property
    def dark(self) -> Floats | np.float32:
        if self._sensor.dark_image is None:
            return np.float32(self._sensor.dark_level)
        with blaming("wall.sensor.dark_image"):
            if self._sensor.dark_level:
                raise InputError("is given with dark_level. Remove one.")
            return self._companions.mean(self._sensor.dark_image)

    def points(self, progress: Progress = no_progress) -> CalibrationPoints:
        if self._settings.model == "varshni":
            return self._varshni_points()
        temperature, excitation, images = self._temperatures(), self._excitations(), self._images()
        if images is None:
            with blaming(f"{_KEY}.table"):
                counts = self._table.column("intensity", aliases=("counts",))
            return CalibrationPoints(counts.reshape(-1, 1, 1), temperature, excitation)
        _, group = np.unique(
            _bins(temperature, _MOST_TEMPERATURES) * _MOST_EXCITATIONS
            + _bins(excitation, _MOST_EXCITATIONS),
            return_inverse=True,
        )
        size = np.bincount(group)
        counts = np.zeros((len(size), *images.shape[1:]), np.float32)
        for index, image in enumerate(images):
            progress("Reading the sensor's calibration", index, len(images))
            counts[group[index]] += self._light(image, images) / size[group[index]]
        if self._settings.model == "curve":
            counts = _mean_of_steady_pixels(counts)
        return CalibrationPoints(
            counts, np.bincount(group, temperature) / size, np.bincount(group, excitation) / size
        )

    def curves(self, points: CalibrationPoints) -> ResponseCurves:
        degree = HIGHEST_DEGREE if self._settings.model == "varshni" else self._settings.degree
        with blaming(f"{_KEY}.table"):
            curves = fit_curves(points.counts, points.temperature, points.excitation, degree)
        if kind_of(self._sensor).is_luminescent == (np.nanmedian(curves.coefficients[1]) > 0):
            trend = "brighter" if kind_of(self._sensor).is_luminescent else "dimmer"
            warn(
                f"The sensor gets {trend} as it warms, which is unusual. Check that the rows of "
                f"{self._path} are in the order of the images."
            )
        if (reference := self._reference()) is None:
            return curves
        images, temperature, excitation = reference
        coldest, hottest = points.temperature.min(), points.temperature.max()
        margin = self._settings.extrapolation
        if not coldest - margin <= temperature <= hottest + margin:
            raise InputError(
                f"{temperature:g} °C is outside the calibration, {coldest:g} to {hottest:g} °C. "
                "Take the reference within it, or extend the calibration.",
                f"{_KEY}.reference_temperature",
            )
        total = sum((self._light(image, images) for image in images), np.zeros(images.shape[1:]))
        return curves.anchored(total / len(images), temperature, excitation)

    def _light(self, image: Array, recording: Recording) -> Floats:
        light: Floats = image.astype(np.float32) - self.dark
        level = self._sensor.saturation or recording.white_level
        if (full := saturated(image, recording.bit_depth, level)) is not None:
            light[full] = np.nan
        return light

    @property
    def _path(self) -> Path:
        remedy = "Give a table with the temperature of each calibration point."
        return required(self._settings.table, f"{_KEY}.table", remedy)

    @cached_property
    def _table(self) -> Table:
        with blaming(f"{_KEY}.table"):
            return read_table(self._path)

    def _temperatures(self) -> Floats:
        with blaming(f"{_KEY}.table"):
            temperature = self._table.column("temperature", "degC", aliases=("t", "temp"))
            if (blank := np.flatnonzero(~np.isfinite(temperature))).size:
                raise InputError(f"{self._path} has no temperature in row {blank[0] + 1}. Add it.")
        warn_of_wrong_scale(temperature, self._path)
        return temperature

    def _excitations(self) -> Floats:
        if self._settings.excitation_images:
            with blaming(f"{_KEY}.excitation_images"):
                lamp = self._one_for_each_row(open_source(self._settings.excitation_images))
                values = positive(np.array([image.mean(dtype=float) for image in lamp]), lamp.path)
        elif self._table.has("excitation", aliases=ALIASES):
            with blaming(f"{_KEY}.table"):
                values = positive(self._table.column("excitation", aliases=ALIASES), self._path)
        elif self._lamp_is_watched and self._settings.reference is None:
            raise InputError(
                f"{self._path} has no column excitation, so the run's excitation has nothing to "
                "be compared with. Add the column, or a reference image.",
                f"{_KEY}.table",
            )
        else:
            return np.ones(len(self._table))
        if self._lamp_is_watched:
            return values
        if self._settings.reference is None:
            if np.ptp(values) > 0.02 * values.mean():
                raise InputError(
                    "missing. The lamp was varied in the calibration, so give its strength "
                    "during the run.",
                    "wall.sensor.excitation",
                )
            warn(f"The run has no excitation, so the lamp is taken to be as in {self._path}.")
        return values / float(values.mean())

    def _images(self) -> Recording | None:
        source = self._settings.images
        if source is None and self._settings.model == "curve":
            return None
        remedy = 'Give an image for each row of the table, or set model = "curve".'
        with blaming(f"{_KEY}.images"):
            images = self._companions.open(required(source, f"{_KEY}.images", remedy))
            return self._one_for_each_row(images)

    def _one_for_each_row(self, images: Recording) -> Recording:
        if len(images) != len(self._table):
            raise InputError(
                f"{images.path} has {len(images)} images, and {self._path} {len(self._table)} "
                "rows. Give one row for each image."
            )
        return images

    def _reference(self) -> tuple[Recording, float, float] | None:
        """The reference's images, temperature and excitation."""
        settings = self._settings
        if settings.reference is None and settings.model == "per-pixel":
            return None
        remedy = "A single curve needs an image of the sensor at one known temperature."
        with blaming(f"{_KEY}.reference"):
            images = self._companions.open(
                required(settings.reference, f"{_KEY}.reference", remedy)
            )
        if not self._lamp_is_watched:
            return images, self._reference_temperature, 1.0
        remedy = "Give the lamp's strength during the reference image."
        excitation = required(settings.reference_excitation, f"{_KEY}.reference_excitation", remedy)
        return images, self._reference_temperature, excitation

    @property
    def _reference_temperature(self) -> float:
        key, remedy = f"{_KEY}.reference_temperature", "Give that of the reference image."
        return required(self._settings.reference_temperature, key, remedy)

    def _varshni_points(self) -> CalibrationPoints:
        remedy = 'For CdSe/ZnS, varshni_alpha = "6.09e-23 J/K" and varshni_beta = "150 K".'
        alpha = required(self._settings.varshni_alpha, f"{_KEY}.varshni_alpha", remedy)
        beta = required(self._settings.varshni_beta, f"{_KEY}.varshni_beta", remedy)
        reference = self._reference_temperature
        temperature = np.linspace(max(reference - 80, -250), reference + 160, 25)
        glow = varshni_intensity(temperature, reference, alpha, beta)
        return CalibrationPoints(glow.reshape(-1, 1, 1), temperature, np.ones(len(temperature)))


def _bins(values: Floats, most: int) -> Integers:
    levels, level = np.unique(values, return_inverse=True)
    if len(levels) <= most:
        return level
    return np.digitize(values, np.linspace(levels[0], levels[-1], most + 1)[1:-1])


def _mean_of_steady_pixels(counts: Floats) -> Floats:
    """Each image's mean over the pixels that are usable in all, so that the means compare."""
    usable = np.isfinite(counts).all(axis=0)
    if not usable.any():
        raise InputError(
            "every pixel is saturated in some image. Leave out those images and their rows.",
            f"{_KEY}.images",
        )
    mean: Floats = counts[:, usable].mean(axis=1, dtype=float)
    return mean.reshape(-1, 1, 1)
