"""Frames that are read or computed on demand, as the Dask array of a layer."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.local import get_sync
from napari.layers import Layer

from napari_boiling.arrays import Array, colour_range
from napari_boiling.recordings.selection import spread_frames
from napari_boiling_plugins.workspace.clock import Clock

_SAMPLED_FRAMES = 3
_is_drawing = ContextVar("is_drawing", default=False)


def lazy_stack(
    read: Callable[[int], Array],
    clock: Clock,
    like: Array,
    is_ready: Callable[[int], bool] = lambda index: True,
) -> da.Array:
    """One frame, `like` the given one, for each tick. A dropped frame is NaN, or 0 in integers.

    So is a frame that is not ready, but only while it is being drawn: see `never_wait`.
    """
    # Labels layers take no booleans.
    dtype, shape = np.dtype("u1") if like.dtype == bool else like.dtype, like.shape

    def block(block_id: tuple[int, ...]) -> Array:
        index = clock.frame_on(block_id[0])
        if index is None or (_is_drawing.get() and not is_ready(index)):
            return np.full((1, *shape), np.nan if dtype.kind == "f" else 0, dtype)
        return read(index).astype(dtype, copy=False)[np.newaxis]

    stack: da.Array = da.map_blocks(  # type: ignore[no-untyped-call]
        block,
        name=f"frames-{uuid.uuid4().hex}",
        chunks=((1,) * clock.tick_count, *((size,) for size in shape)),
        meta=np.empty((0,) * (1 + len(shape)), dtype),
    )
    return stack


@contextmanager
def drawing() -> Iterator[None]:
    token = _is_drawing.set(True)
    try:
        # Given the scheduler's name, Dask would take a second to import `distributed`.
        with dask.config.set({"scheduler": get_sync, "optimization.fuse.active": False}):
            yield
    finally:
        _is_drawing.reset(token)


def always_wait(layer: Layer) -> None:
    """Undo `never_wait`, for a layer whose frames nobody prepares any more."""
    with suppress(AttributeError):
        layer.dask_optimized_slicing = layer._slicing_state.dask_optimized_slicing = nullcontext


def never_wait(layer: Layer) -> Layer:
    """Draw a frame that is not ready as empty. Whoever else reads the data waits for the values.

    napari has no public way to this. Should its insides change, drawing waits too.
    """
    with suppress(AttributeError):
        layer.dask_optimized_slicing = layer._slicing_state.dask_optimized_slicing = drawing
    return layer


def sampled_limits(read: Callable[[int], Array], clock: Clock) -> tuple[float, float] | None:
    """Contrast limits from a few frames. Without them, napari would read every frame."""
    frames = clock.frames
    return contrast_limits(read(frames[at]) for at in spread_frames(len(frames), _SAMPLED_FRAMES))


def contrast_limits(frames: Iterable[Any]) -> tuple[float, float] | None:
    """`colour_range`, but never of no width, which napari refuses."""
    if (found := colour_range(frames)) is None:
        return None
    low, high = found
    return low, high if high > low else low + 1
