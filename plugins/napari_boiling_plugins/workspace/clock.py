"""Frames on the viewer's time axis, which is in milliseconds."""

import numpy as np

from napari_boiling.arrays import Floats


class Clock:
    """Puts frames on evenly spaced ticks, as layers need. A dropped frame leaves a tick empty."""

    def __init__(self, times: Floats, first_frame: int = 0) -> None:
        self._times = np.asarray(times, float) * 1e3
        self._first_frame = first_frame
        self.start = float(self._times[0])
        # Frames are dropped, never added, so the shortest gaps are the camera's own.
        gaps = np.diff(self._times)
        usual = np.median(gaps[gaps < 1.5 * gaps.min()]) if gaps.size else 1.0
        self._ticks = np.array([0, *np.cumsum(np.rint(gaps / usual))], int)
        self.tick_count = int(self._ticks[-1]) + 1
        self.end = float(self._times[-1])
        self.interval = (self.end - self.start) / (self.tick_count - 1) if gaps.size else 1.0

    @classmethod
    def counting(cls, count: int) -> "Clock":
        """For frames whose rate is not known, a millisecond apart."""
        return cls(np.arange(count) * 1e-3)

    @property
    def frames(self) -> range:
        return range(self._first_frame, self._first_frame + len(self._times))

    def tick_of(self, frame: int) -> int:
        return int(self._ticks[frame - self._first_frame])

    def frame_on(self, tick: int) -> int | None:
        position = int(np.searchsorted(self._ticks, tick))
        found = position < len(self._ticks) and self._ticks[position] == tick
        return self._first_frame + position if found else None

    def frame_at(self, milliseconds: float) -> int | None:
        """The frame that is nearest in time, by the rounding that napari uses for layers."""
        return self.frame_on(int(np.round((milliseconds - self.start) / self.interval)))

    def time_of(self, frame: int) -> float:
        return float(self._times[frame - self._first_frame])
