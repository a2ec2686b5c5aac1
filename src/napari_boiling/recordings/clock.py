"""When each frame was taken."""

import math
from typing import NamedTuple

import numpy as np

from napari_boiling.arrays import Floats, Integers
from napari_boiling.errors import InputError, warn
from napari_boiling.recordings.cadence import LONGEST_BEAT, Cadence, cadence_at, find_cadence
from napari_boiling.recordings.recording import Recording
from napari_boiling.recordings.selection import Selection
from napari_boiling.recordings.slow_motion import SlowMotion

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


def _cadence(recording: Recording, stamps: Floats, given: float | None) -> Cadence:
    resolution, numbers = recording.stamp_resolution, recording.frame_numbers
    found = find_cadence(stamps, resolution, numbers)
    if found.beats is numbers and found.beats[-1] >= len(stamps):
        return found
    for rate in filter(None, (given, recording.frame_rate)):
        if known := cadence_at(stamps, resolution, 1 / rate):
            # A camera and its clock drift apart, which is no loss. A video's count cannot drift.
            is_count = recording.rate_may_be_playback and math.isclose(resolution * rate, 1)
            has_no_gaps = found.is_steady and found.beats[-1] < len(stamps)
            is_drift = has_no_gaps and same_rate(rate, 1 / found.period) and not is_count
            return found if is_drift else known
        if found.is_steady and same_rate(rate, 1 / found.period):
            break
    return found


def timing(recording: Recording, given: float | None = None) -> Timing:
    """The rate and the gaps that a recording's header, time stamps and file names show.

    A `given` rate only helps to tell gaps from rounding.
    """
    if isinstance(recording, Selection):
        rate, beats = timing(recording.whole, given)
        return Timing(rate, beats[recording.frames])
    stated, stamps = recording.frame_rate, recording.timestamps
    if recording.slow_motion:
        return Timing(stated, recording.slow_motion.beats)
    if stamps is None or len(stamps) < 2:
        numbers = recording.frame_numbers
        return Timing(stated, np.arange(len(recording)) if numbers is None else numbers)
    cadence = _cadence(recording, stamps, given)
    rate = 1 / cadence.period
    if stated and recording.rate_may_be_playback and not cadence.is_steady:
        rate = stated
    elif stated:
        # The header's rate is the more exact, wherever the stamps bear it out.
        nominal = stated / max(1, round(stated / rate))
        drift = _SAME_RATE if cadence.period < LONGEST_BEAT else 0
        if math.isclose(nominal, rate, rel_tol=drift + cadence.resolution / stamps[-1]):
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


def _slow_motion_rate(recording: Recording, slow: SlowMotion, given: float | None) -> float:
    used = recording.frames if isinstance(recording, Selection) else slice(0, len(recording))
    first, last = slow.frames[0], slow.frames[-1]
    cause = (
        f"{recording.path} is stamped for slow motion from frame {first} to {last}, and for "
        f"{slow.rate:.4g} Hz elsewhere"
    )
    is_inside = used.start >= first and used.stop <= last + 1
    # The ends are short, so their rounded stamps give only a rough rate.
    if given and not is_inside and not math.isclose(given, slow.rate, rel_tol=0.05):
        raise InputError(
            f"{cause}, which is not the {given:g} Hz given: its real-time parts may lack frames. "
            f"Use the slow part alone, with frames = [{first}, {last + 1}]."
        )
    rate = given or recording.frame_rate or slow.rate
    warn(f"{cause}. The slow part is taken to have been recorded at {rate:g} Hz.")
    return rate


def _uneven_rate(recording: Recording, found: Timing, given: float | None) -> float:
    """Uneven stamps are true times, unless a whole video was slowed for playback."""
    assert found.rate is not None
    shortest = np.diff(found.beats).min(initial=1) / found.rate
    is_slowed = given and given * shortest > 1.5
    rate = found.rate
    if recording.rate_may_be_playback and (given is None or is_slowed):
        rate = _choose_rate(recording, found.rate, given)
    warn(
        f"the frames of {recording.path} are not evenly spaced: frames were dropped, or the "
        "rate varied. Their time stamps are used."
    )
    return rate


def frame_times(recording: Recording, frame_rate: float | None) -> Floats:
    """Each frame's time, in seconds from the file's first frame.

    `frame_rate` overrides the file's. The times are evenly spaced unless the time stamps or the
    numbers of the frames show otherwise.
    """
    whole = recording.whole if isinstance(recording, Selection) else recording
    found = timing(recording, frame_rate)
    if not found.is_steady:
        return np.divide(found.beats, _uneven_rate(recording, found, frame_rate))
    if whole.slow_motion:
        rate = _slow_motion_rate(recording, whole.slow_motion, frame_rate)
    else:
        rate = _choose_rate(recording, found.rate, frame_rate)
    if found.dropped_frames:
        outcome = (
            "An AVI with B-frames shows a gap's place only approximately, so a few frames beside "
            "each have wrong times. Export it without B-frames."
            if whole.stamps_are_reordered
            else "The others keep their true times."
        )
        warn(
            f"{recording.path} has dropped frames: {found.dropped_frames} in all, the first after "
            f"frame {np.argmax(np.diff(found.beats) > 1)}. {outcome}"
        )
    return np.divide(found.beats, rate)
