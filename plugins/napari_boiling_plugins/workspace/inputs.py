"""What the viewer has read from an experiment's input files, for as long as they are unchanged."""

from collections import defaultdict
from pathlib import Path

from napari_boiling.errors import InputError
from napari_boiling.processing import Cache
from napari_boiling.results.fingerprint import fingerprint


class Inputs:
    """Used in the background only. Listing thousands of frames is too slow for every preview."""

    def __init__(self) -> None:
        self.caches: dict[str, Cache] = defaultdict(Cache)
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
