"""Handing the cameras' and the sensor's calibration on to the next run into the same results.

Each is a NumPy .npz file of plain arrays, with JSON that says how they fit together. Reading one
runs no code of its choosing. Losing one costs only the time to fit it again.
"""

import hashlib
import json
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from napari_boiling.arrays import Array
from napari_boiling.atomic import replacing
from napari_boiling.errors import InputError, listening, warn
from napari_boiling.experiment.places import users_folder
from napari_boiling.pipeline.reuse import steps_before
from napari_boiling.processing import Cache, Processor
from napari_boiling.results.fingerprint import Recipe

_MOST_BYTES = 2**28
_CLASSES = {
    "Calibration": "napari_boiling.stereo.calibration.model",
    "Camera": "napari_boiling.stereo.calibration.camera",
    "Fit": "napari_boiling.stereo.calibration.model",
    "Sightings": "napari_boiling.stereo.calibration.sightings",
    "ResponseCurves": "napari_boiling.wall.sensors.curves",
}
"""The only classes that are stored. All are dataclasses."""


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class _StoredKey:
    """Stands for a cache's key, of which only the digest is stored."""

    digest: str

    def __eq__(self, key: object) -> bool:
        return self.digest == _digest(key)

    @classmethod
    def of(cls, key: Hashable) -> "_StoredKey":
        return key if isinstance(key, cls) else cls(_digest(key))


def place_of(results: Path, processor: Processor, recipe: Recipe) -> Path:
    """The name changes with the release and with all that the first step reads."""
    first = sorted(item for item in recipe.items() if not steps_before(processor, item[:1]))
    return users_folder() / "calibrations" / f"{_digest((str(results), first))}.npz"


def _plain(value: Any, arrays: dict[str, Any]) -> Any:
    """A value as JSON holds it. Its arrays are added to `arrays`, and named."""
    if isinstance(value, np.ndarray):
        arrays[name := f"array_{len(arrays)}"] = value
        return {"array": name}
    if isinstance(value, tuple):
        return [_plain(item, arrays) for item in value]
    if isinstance(value, Mapping):
        return {"items": {name: _plain(item, arrays) for name, item in value.items()}}
    if (kind := type(value).__name__) in _CLASSES:
        items = {field.name: getattr(value, field.name) for field in fields(value)}
        return {"class": kind, **_plain(items, arrays)}
    return value.item() if isinstance(value, np.generic) else value


def _restored(value: Any, arrays: Mapping[str, Array]) -> Any:
    if isinstance(value, list):
        return tuple(_restored(item, arrays) for item in value)
    if not isinstance(value, dict):
        return value
    if "array" in value:
        return arrays[value["array"]]
    items = {name: _restored(item, arrays) for name, item in value["items"].items()}
    if kind := value.get("class"):
        return getattr(import_module(_CLASSES[kind]), kind)(**items)
    return items


def recall(place: Path, cache: Cache) -> None:
    def replay(warnings: tuple[str, ...], value: object) -> object:
        for warning in warnings:
            warn(warning)
        return value

    # A damaged archive can raise anything. The warnings are shown when a value is used.
    with suppress(Exception), listening(lambda text: None), place.open("rb") as file:
        arrays = np.load(file, allow_pickle=False)
        for name, digest, *stored in _restored(json.loads(arrays["contents"].item()), arrays):
            cache.get(name, _StoredKey(digest), partial(replay, *stored), lasting=True)


def remember(place: Path, cache: Cache) -> None:
    entries = tuple(
        (name, _StoredKey.of(entry.key).digest, tuple(entry.warnings), entry.value)
        for name, entry in cache.lasting_entries().items()
    )
    if not entries:
        return
    arrays: dict[str, Any] = {}
    contents = json.dumps(_plain(entries, arrays))
    with suppress(InputError, OSError):
        place.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with replacing(place) as scratch:
            np.savez(scratch, contents=contents, **arrays)
        _forget_the_oldest(place.parent)


def _forget_the_oldest(folder: Path) -> None:
    """Release 0.1 kept pickles here, which are never read and so go too in their turn."""
    total = 0
    for file in sorted(folder.glob("[!.]*"), key=lambda file: -file.stat().st_mtime):
        if (total := total + file.stat().st_size) > _MOST_BYTES:
            file.unlink()
