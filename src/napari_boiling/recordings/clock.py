"""When each frame was taken."""

import math
from typing import NamedTuple

import numpy as np

from napari_boiling.arrays import Floats, Integers
from napari_boiling.errors import InputError, warn
from napari_boiling.recordings.cadence import find_cadence
from napari_boiling.recordings.recording import Recording
from napari_boiling.recordings.selection import Selection

_SAME_RATE = 0.005
"""Cameras round their period to a clock's tick and their rate to a whole number."""


class Timing(NamedTuple):
    """What a file itself tells of its frames' times."""

    rate: float | None
    """Saved frames a second, were none dropped. It is below the camera's if some were skipped."""
    beats: Integers | Floats
    """Each frame's time in periods of that rate: whole numbers, unless the rate varied."""

    @property
    def is_steady(self) -> bool:
        return self.beats.dtype.kind == "i"

    @property
    def dropped_frames(self) -> int:
        return int(np.maximum(np.rint(np.diff(self.beats)) - 1, 0).sum())


def timing(recording: Recording) -> Timing:
    """The rate and the gaps that a recording's header, time stamps and file names show."""
    if isinstance(recording, Selection):
        rate, beats = timing(recording.whole)
        return Timing(rate, beats[recording.frames])
    stated, stamps = recording.frame_rate, recording.timestamps
    if stamps is None or len(stamps) < 2:
        numbers = recording.frame_numbers
        return Timing(stated, np.arange(len(recording)) if numbers is None else numbers)
    cadence = find_cadence(stamps, recording.stamp_resolution)
    rate = 1 / cadence.period
    if stated:
        # The header's rate is the more exact, wherever the stamps bear it out.
        nominal = stated / max(1, round(stated / rate))
        if math.isclose(nominal, rate, rel_tol=_SAME_RATE + cadence.resolution / stamps[-1]):
            rate = nominal
    return Timing(rate, cadence.beats if cadence.is_steady else stamps * rate)


def same_rate(rate: float, other: float | None) -> bool:
    return other is not None and math.isclose(rate, other, rel_tol=_SAME_RATE)


def _choose_rate(recording: Recording, saved: float | None, given: float | None) -> float:
    path, stated = recording.path, recording.frame_rate
    if saved is None:
        if given is None and len(recording) > 1:
            raise InputError(
                f'{path} does not state its frame rate. Give one, as in frame_rate = "2000 Hz".'
            )
        return given or 1.0
    if given is not None and same_rate(given, saved):
        return given
    if given is not None and not same_rate(given, stated):
        warn(f"frame_rate is {given:g} Hz, but {path} says {saved:g} Hz. {given:g} Hz is used.")
        return given
    if stated is not None and not same_rate(saved, stated):
        warn(
            f"{path} was recorded at {stated:g} Hz by its header, but the frames that it holds "
            f"follow at {saved:g} Hz, as when only some are saved. {saved:g} Hz is used."
        )
    elif recording.rate_may_be_playback:
        warn(
            f"{path} plays at {saved:g} Hz, which is taken as the camera's rate. If the video is "
            "in slow motion, give the true frame_rate."
        )
    return saved


def frame_times(recording: Recording, frame_rate: float | None) -> Floats:
    """Each frame's time, in seconds from the file's first frame.

    `frame_rate` overrides the file's. The times are evenly spaced unless the time stamps or the
    numbers of the files show otherwise.
    """
    found = timing(recording)
    rate = _choose_rate(recording, found.rate, frame_rate)
    steps = np.diff(found.beats)
    if not found.is_steady:
        warn(
            f"the frames of {recording.path} are not evenly spaced: frames were dropped, or the "
            "rate varied. Their time stamps are used."
        )
    elif found.dropped_frames:
        warn(
            f"{recording.path} has dropped frames: {found.dropped_frames} in all, the first after "
            f"frame {np.argmax(steps > 1)}. The others keep their true times."
        )
    return np.divide(found.beats, rate)
