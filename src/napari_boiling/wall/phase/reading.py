"""A phase recording as the share of each pixel that is wet."""

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from scipy import ndimage

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.errors import InputError, blaming, warn
from napari_boiling.experiment.source import Source
from napari_boiling.processing import Cache, Progress, no_progress
from napari_boiling.recordings.clock import frame_times
from napari_boiling.recordings.opening import open_source
from napari_boiling.recordings.selection import spread_frames
from napari_boiling.wall.phase.levels import PhaseLevels, find_phase_levels
from napari_boiling.wetting.patches import label

POLARITY = "wall.dry.polarity"

_FRAMES, _PIXELS = (24, 96), 2e7
_COUNTED_FRAMES = 12
# Dry spots outnumber the islands of liquid by more than this, up to the boiling crisis.
_OUTNUMBER = 1.5
# Bare wall reflects all the light. Wall that stays this far below it, and beyond the noise, carries
# a thin film. Blur keeps a spot two pixels wide from reflecting more than the second share.
_FILM, _SMALL_SPOT = 0.1, 0.8


def _islands(phase: Mask, changes: Mask) -> int:
    """Those that are more than a speck, and that are not a fixed stain."""
    count, labels = label(phase)
    sizes = np.bincount(labels.ravel(), minlength=count)
    moves = np.bincount(labels[changes], minlength=count) > 0 if changes.any() else True
    edge = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
    return int(((sizes >= 4) & moves & (np.bincount(edge, minlength=count) == 0))[1:].sum())


def _line_width(images: list[Floats]) -> int:
    """A blurred step rises by 0.4 of its height in one deviation, and has all but ended there."""
    slopes = []
    for image in map(np.nan_to_num, images):
        height = ndimage.morphological_gradient(image, 9)
        steepest = ndimage.maximum_filter(np.hypot(*np.gradient(image)), 9)
        slopes.append(steepest[height > 0.5] / height[height > 0.5])
    every = np.concatenate(slopes)
    return math.ceil(0.34 / np.median(every)) if len(every) else 1


@dataclass(frozen=True)
class PhaseReader:
    """Turns a frame of one recording into its liquid fraction."""

    levels: PhaseLevels
    bright_islands: int
    dark_islands: int
    line_width: int
    """In pixels, from the middle of a line's blur to bare wall."""

    @classmethod
    def of(cls, frames: Array) -> "PhaseReader | None":
        if (levels := find_phase_levels(frames)) is None:
            return None
        some = [levels.brightness(frames[i]) for i in spread_frames(len(frames), _COUNTED_FRAMES)]
        bright = sum(_islands(image > 0.5, levels.changes) for image in some)
        dark = sum(_islands(image < 0.5, levels.changes) for image in some)
        return cls(levels, bright, dark, _line_width(some))

    def polarity(self) -> str:
        """Dry spots are the islands. Bright is the usual, and so wins a close count."""
        bright, dark = self.bright_islands, self.dark_islands
        if dark > _OUTNUMBER * bright:
            warn(
                "missing, and dry wall is taken to be dark, because the separate spots are. If "
                'they are droplets on a dry wall, give "bright"; else give "dark".',
                POLARITY,
            )
            return "dark"
        if bright <= _OUTNUMBER * dark:
            warn(
                "missing, and the spots' shapes do not tell it. Dry wall is taken to be bright. "
                'Look at the dry map, and give "bright" or "dark".',
                POLARITY,
            )
        return "bright"

    @property
    def noise(self) -> float:
        return self.levels.noise / self.levels.contrast

    def liquid_fraction(self, frame: Array, polarity: str) -> Floats:
        brightness = self.levels.brightness(frame)
        dryness = brightness if polarity == "bright" else 1 - brightness
        beside, nearby = (
            cv2.dilate(np.nan_to_num(dryness, nan=0), np.ones((2 * reach + 1,) * 2, np.uint8))
            for reach in (self.line_width, 3 * self.line_width)
        )
        # Grey is half dry beside bare wall, and elsewhere a film.
        bare = np.clip(
            nearby - _FILM, _SMALL_SPOT, max(1 - max(4 * self.noise, _FILM), _SMALL_SPOT)
        )
        most = 0.5 + (beside - bare) / _FILM
        return np.asarray(1 - np.minimum(dryness, most).clip(0, 1), np.float32)


def liquid_fraction(frames: Array, polarity: str | None = None) -> Floats:
    """The share of each pixel that is wet, in a phase recording as (time, row, column).

    The wall is dry where it is below ½, which is also where the contact lines lie. Each pixel's
    wet and dry brightness come from the frames themselves. `polarity` says whether dry wall is
    "bright" or "dark"; left out, dry spots are taken to be the more numerous islands. The result
    is NaN where the two phases cannot be told apart.
    """
    if np.ndim(frames) != 3 or polarity not in (None, "bright", "dark"):
        raise InputError('Give frames as (time, row, column), and "bright" or "dark" as polarity.')
    reader = _reader_of(np.asarray(frames[_sample(frames.shape)]), "the frames")
    if reader is None:
        return np.full(frames.shape, np.nan, np.float32)
    polarity = polarity or reader.polarity()
    return np.array([reader.liquid_fraction(np.asarray(frame), polarity) for frame in frames])


def _sample(shape: tuple[int, ...]) -> list[int]:
    return spread_frames(shape[0], int(np.clip(_PIXELS / math.prod(shape[1:]), *_FRAMES)))


def _reader_of(frames: Array, name: object) -> PhaseReader | None:
    reader = PhaseReader.of(frames) if min(frames.shape[1:]) > 1 else None
    if reader is None:
        warn(
            f"No dry patch stands out from the noise in {name}. Brightness alone cannot tell a "
            "wall that is all wet from one that is all dry, so the dry map is not measured."
        )
    elif not reader.levels.changes.any():
        warn(
            f"No pixel of {name} changes between wet and dry, so the two are told apart by edges "
            "alone, and a stain may pass for a dry patch. Look at the dry map."
        )
    elif (lost := np.isnan(reader.levels.dark).mean()) > 0.05:
        warn(f"Wet and dry look alike on {lost:.0%} of {name}, which is left out. Add light.")
    return reader


class PhaseRecording:
    """The recording under `table`.recording. What all frames share is found once, in the cache."""

    def __init__(
        self,
        table: str,
        source: Source,
        frame_rate: float | None,
        polarity: str | None,
        cache: Cache,
    ) -> None:
        self.source, self._table, self._cache = source, table, cache
        self._frame_rate, self._polarity = frame_rate, polarity
        with blaming(f"{table}.recording"):
            self.recording = cache.get(
                "phase recording", source, lambda: open_source(source), portable=False
            )
        self.shape = self.recording.shape[1:]

    @cached_property
    def times(self) -> Floats:
        """Seconds from the file's first frame."""
        with blaming(f"{self._table}.frame_rate"):
            return frame_times(self.recording, self._frame_rate)

    def prepare(self, progress: Progress = no_progress) -> PhaseReader | None:
        def survey() -> PhaseReader | None:
            indices, frames = _sample(self.recording.shape), []
            for done, index in enumerate(indices):
                progress("Finding the wet and the dry brightness", done, len(indices))
                frames.append(self.recording[index])
            return _reader_of(np.array(frames), self.source.path.name)

        return self._cache.get("phase levels", self.source, survey)

    @cached_property
    def reader(self) -> PhaseReader | None:
        return self.prepare()

    @cached_property
    def polarity(self) -> str:
        return self._polarity or (self.reader.polarity() if self.reader else "bright")

    @property
    def noise(self) -> float:
        return self.reader.noise if self.reader else math.nan

    @cached_property
    def unreadable(self) -> Mask:
        return np.isnan(self.reader.levels.dark) if self.reader else np.ones(self.shape, bool)

    def estimates(self) -> dict[str, object]:
        return {} if self._polarity else {POLARITY: self.polarity}

    def liquid_fraction(self, index: int) -> Floats:
        if self.reader is None:
            return np.full(self.shape, np.nan, np.float32)
        return self.reader.liquid_fraction(self.recording[index], self.polarity)
