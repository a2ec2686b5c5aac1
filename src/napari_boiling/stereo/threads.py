"""Working on several frames at once."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import cv2

from napari_boiling.errors import noting, warn

F = TypeVar("F")
T = TypeVar("T")


def for_frames(work: Callable[[F], T], frames: Iterable[F]) -> Iterator[T]:
    """Like `map`, on as many threads as OpenCV may use. Warnings come in the frames' order."""

    def noted(frame: F) -> tuple[T, list[str]]:
        with noting(notices := list[str](), show=False):
            return work(frame), notices

    with ThreadPoolExecutor(max(cv2.getNumThreads(), 1)) as pool:
        for value, notices in pool.map(noted, frames):
            for text in notices:
                warn(text)
            yield value
