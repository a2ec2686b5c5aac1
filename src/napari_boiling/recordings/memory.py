"""An array that is in no file, such as a layer's, as the input of a pipeline."""

import hashlib
import re
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from pydantic import PrivateAttr

from napari_boiling.arrays import Array
from napari_boiling.atomic import replacing
from napari_boiling.experiment.source import Source
from napari_boiling.recordings.recording import Recording

_BLOCK_BYTES = 2**28


class ArrayRecording(Recording):
    """Any array with the axes time, row, column and perhaps colour. A lazy one stays lazy."""

    format = "array"

    def __init__(self, values: Any, name: str) -> None:
        self.path, self._values = Path(re.sub(r"[/\\]", "∕", name)), values
        self.shape = (*values.shape[:3], *((3,) if len(values.shape) == 4 else ()))
        stored = np.dtype(values.dtype)
        # As the readers of files give them.
        self.dtype = np.dtype({"b1": "u1", "f2": "f4"}.get(stored.str[1:], stored.str[1:]))
        # Dask computes a whole chunk for any frame of it, so a chunk's frames are read together.
        fitting = _BLOCK_BYTES // (int(np.prod(values.shape[1:])) * stored.itemsize)
        self._block_frames = max(1, min(getattr(values, "chunksize", (1,))[0], fitting))
        self._block = lru_cache(maxsize=2)(self._read_block)

    def _read_block(self, number: int) -> Array:
        block = self._values[number * self._block_frames : (number + 1) * self._block_frames]
        # On this thread, which may hold a lock that the array's own computation needs.
        is_dask = hasattr(block, "compute")
        return np.asarray(block.compute(scheduler="synchronous") if is_dask else block)

    def _read(self, index: int) -> Array:
        number, position = divmod(index, self._block_frames)
        frame: Array = self._block(number)[position]
        return frame[..., :3] if frame.ndim == 3 else frame


class ArraySource(Source):
    """It serves wherever a setting takes a recording, but no experiment file can hold it."""

    _recording: Recording = PrivateAttr()

    @classmethod
    def of(cls, values: Any, name: str) -> "ArraySource":
        recording = ArrayRecording(values, name)
        source = cls.model_construct(path=recording.path)
        source._recording = recording
        return source

    @property
    def recording(self) -> Recording:
        return self._recording

    def saved(self, folder: Path, progress: Callable[[str, int, int], None]) -> Source:
        """The same frames in a file. It is named after them, so that it replaces no others."""
        recording, digest = self._recording, hashlib.sha256(repr(self._recording.shape).encode())
        stem = "-".join(re.findall(r"[^\W_]+", self.path.name))[:40] or "layer"
        unnamed = folder / f".{stem}.{id(self)}.npy"
        header = {"descr": recording.dtype.str, "fortran_order": False, "shape": recording.shape}
        with replacing(unnamed) as scratch, scratch.open("wb") as file:
            npy.write_array_header_1_0(file, header)
            for done, frame in enumerate(recording):
                progress(f"Storing {self.path}", done, len(recording))
                digest.update(frame.data)
                file.write(frame.data)
        path = unnamed.replace(folder / f"{stem}-{digest.hexdigest()[:8]}.npy")
        return Source(path=path, time_axis=0)
