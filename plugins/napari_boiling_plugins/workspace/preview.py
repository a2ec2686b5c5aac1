"""A field whose frames are not all stored, as the same stack that it is once they are."""

import threading
from dataclasses import replace

from napari_boiling.arrays import Array
from napari_boiling.errors import InputError
from napari_boiling_plugins.workspace.clock import Clock
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import Content, LayerSource
from napari_boiling_plugins.workspace.stack import lazy_stack

_RECENT_FRAMES = 4


class Preview:
    """Any thread may read it. `lock` is held by whoever computes with the pipeline."""

    def __init__(self, source: LayerSource, pipeline: PipelineState, lock: threading.RLock) -> None:
        self._source, self._pipeline, self._lock = source, pipeline, lock
        self._frames: dict[int, Array] = {}

    def stack(self, index: int, frame: Content) -> Content:
        """The whole recording, given one frame of it."""
        corrections = self._pipeline.corrections
        count = len(corrections.identity.frames) if corrections else 1
        clock = self._pipeline.clock or Clock.counting(count)
        self._frames[index] = frame.data
        data = lazy_stack(self.read, clock, frame.data, self.is_ready)
        return replace(frame, data=data, clock=clock, shown=frame.data)

    def is_ready(self, index: int) -> bool:
        return index in self._frames or self._is_stored(index)

    def _is_stored(self, index: int) -> bool:
        return self._source.stored and self._pipeline.is_stored(index)

    def read(self, index: int) -> Array:
        if (found := self._frames.get(index)) is not None:
            return found
        if self._is_stored(index):
            return self._compute(index)
        with self._lock:
            found = self._frames[index] = self._compute(index)
            for old in list(self._frames)[:-_RECENT_FRAMES]:
                del self._frames[old]
            return found

    def _compute(self, index: int) -> Array:
        content = self._source.frame and self._source.frame(self._pipeline, index)
        if not content:
            raise InputError(f"Frame {index} has no {self._source.name}.")
        frame: Array = content.data
        return frame
