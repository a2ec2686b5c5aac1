"""A frame-by-frame source in the shape that napari's image layers take."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from napari_boiling.arrays import Array, colour_range
from napari_boiling_plugins.workspace.clock import Clock

_SAMPLED_FRAMES = 3


class LazyStack:
    """An array whose first axis is read on demand. A missing frame is NaN, or 0 in integers."""

    def __init__(
        self, read: Callable[[int], Array | None], shape: tuple[int, ...], dtype: np.dtype[Any]
    ) -> None:
        self._read = read
        self.shape = shape
        # Labels layers take no booleans.
        self.dtype = np.dtype("u1") if dtype.kind == "b" else dtype
        self.ndim = len(shape)
        self.size = math.prod(shape)

    @classmethod
    def on_clock(cls, read: Callable[[int], Array], clock: Clock) -> "LazyStack":
        """A stack with one entry for each tick, from a function of the frame's index."""

        def on_tick(tick: int) -> Array | None:
            index = clock.frame_on(tick)
            return None if index is None else read(index)

        first = read(clock.frame_on(0) or 0)
        return cls(on_tick, (clock.tick_count, *first.shape), first.dtype)

    def __len__(self) -> int:
        return self.shape[0]

    def _frame(self, position: int) -> Array:
        frame = self._read(position)
        if frame is None:
            return np.full(self.shape[1:], np.nan if self.dtype.kind == "f" else 0, self.dtype)
        return frame.astype(self.dtype, copy=False)

    def __getitem__(self, key: Any) -> Array:
        first, *rest = key if isinstance(key, tuple) else (key,)
        if first is Ellipsis:
            first, rest = slice(None), [first, *rest]
        positions = np.arange(len(self))[first]
        if positions.ndim == 0:
            return np.asarray(self._frame(int(positions))[tuple(rest)])
        return np.stack([self._frame(int(position))[tuple(rest)] for position in positions])

    def __array__(self, dtype: np.dtype[Any] | None = None, copy: bool | None = None) -> Array:
        return np.asarray(self[:], dtype)

    def limits(self) -> tuple[float, float] | None:
        """Contrast limits from a few frames. Without them, napari would read every frame."""
        positions = np.unique(np.linspace(0, len(self) - 1, _SAMPLED_FRAMES).astype(int))
        return contrast_limits(self._frame(int(position)) for position in positions)


def contrast_limits(frames: Iterable[Array]) -> tuple[float, float] | None:
    """`colour_range`, but never of no width, which napari refuses."""
    if (found := colour_range(frames)) is None:
        return None
    low, high = found
    return low, high if high > low else low + 1
