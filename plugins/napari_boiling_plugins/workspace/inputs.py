"""What the viewer has read from an experiment's input files, for as long as they are unchanged."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import TypeVar

from napari_boiling.errors import InputError, listening, warn
from napari_boiling.processing import Memo
from napari_boiling.results.fingerprint import fingerprint

T = TypeVar("T")


class _WarningMemo(Memo):
    """Repeats a value's warnings whenever it is used, since they hold for as long as it does."""

    def get(
        self, name: str, key: Hashable, compute: Callable[[], T], *, portable: bool = True
    ) -> T:
        doubts: list[str] = []

        def compute_and_listen() -> tuple[T, list[str]]:
            with listening(doubts.append):
                return compute(), doubts

        try:
            value, doubts = super().get(name, key, compute_and_listen, portable=portable)
        finally:
            for doubt in dict.fromkeys(doubts):
                warn(doubt)
        return value


class Inputs:
    """Used in the background only. Listing thousands of frames is too slow for every preview."""

    def __init__(self) -> None:
        self.memos: dict[str, Memo] = defaultdict(_WarningMemo)
        self._digests: dict[Path, str] = {}

    def digest(self, path: Path) -> str:
        if path not in self._digests:
            self._digests[path] = _digest_or_nothing(path)
        return self._digests[path]

    def have_changed(self) -> bool:
        return any(_digest_or_nothing(path) != seen for path, seen in self._digests.items())


def _digest_or_nothing(path: Path) -> str:
    try:
        return fingerprint(path)
    except (InputError, OSError):
        return ""
