"""What results were computed from, in a form that shows any change and survives a moved folder."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path

from napari_boiling.experiment.fields import Section
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import value_at
from napari_boiling.recordings.opening import input_files
from napari_boiling.version import VERSION

Recipe = Mapping[str, str]
"""Everything that one pipeline's numbers depend on, by dotted key."""
Digest = Callable[[Path], str]

_LARGEST_HASHED = 2**26


@lru_cache(maxsize=4096)
def _content(path: Path, size: int, modified: int) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def fingerprint(path: Path) -> str:
    """A digest of an input's content or, above 64 MiB, of its files' sizes and dates."""
    files = [(file, file.stat()) for file in input_files(path)]
    small = sum(status.st_size for _, status in files) <= _LARGEST_HASHED
    digest = hashlib.sha256()
    for file, status in files:
        if len(files) > 1:  # the numbers in frames' names give their times
            digest.update(file.name.encode(errors="surrogateescape"))
        stamp = status.st_size, status.st_mtime_ns
        digest.update(_content(file, *stamp) if small else repr(stamp).encode())
    return digest.hexdigest()[:16]


def _flatten(key: str, value: object, digest: Digest) -> Iterator[tuple[str, str]]:
    if isinstance(value, Section):
        yield key, "table"  # some switch an analysis on by being there, even empty
        for name, item in value:
            yield from _flatten(f"{key}.{name}", item, digest)
    elif isinstance(value, tuple):
        for position, item in enumerate(value):
            yield from _flatten(f"{key}.{position}", item, digest)
    elif isinstance(value, Path):
        yield key, digest(value)
    elif isinstance(value, float):
        # A quantity keeps 15 digits on its way through a file.
        yield key, f"{value:.12g}"
    elif value is not None:
        yield key, json.dumps(value)


def recipe_of(experiment: Experiment, group: str, digest: Digest = fingerprint) -> Recipe:
    # The other pipelines know only the heater's size.
    heater = ["heater"] if group in ("wall", "jet") else ["heater.width", "heater.depth"]
    if group == "stereo":
        # The latent heat of departing bodies is set beside the heater's power.
        heater += ("heater.flux", "heater.voltage", "heater.current", "heater.area")
    recipe = {"version": VERSION}
    for key in ("fluid", *heater, group):
        recipe.update(_flatten(key, value_at(experiment, key), digest))
    return recipe


def is_under(key: str, tables: Iterable[str]) -> bool:
    """Whether a dotted key is one of `tables`, or inside one."""
    return any(f"{key}.".startswith(f"{table}.") for table in tables)


def only_analysis(keys: Iterable[str], group: str) -> bool:
    """Whether these settings leave every frame as it is, and change at most the summary."""
    # The wall's heat flux depends on the heater. Its dry threshold depends on the fluid, and on
    # whether that is a droplet in air.
    tables = [f"{group}.analysis", *(["fluid", "heater"] if group != "wall" else [])]
    return all(is_under(key, tables) and key != "wall.analysis.droplet" for key in keys)


def differences(first: Recipe, second: Recipe) -> set[str]:
    """The keys in which two recipes differ."""
    return {key for key, _ in first.items() ^ second.items()}
