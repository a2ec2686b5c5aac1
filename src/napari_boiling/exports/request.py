"""What an export is asked for, and the care that it takes of existing files."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from napari_boiling.atomic import replacing
from napari_boiling.errors import InputError
from napari_boiling.experiment.file import FILE_NAME
from napari_boiling.processing import Progress, no_progress
from napari_boiling.results.store import FIELDS, REPORT, TABLES, Results, StoredGroup

PLAYBACK_RATE = 25
"""Frames in a second of a movie, unless another rate is given."""
FASTEST_PLAYBACK = 50
"""A GIF counts hundredths of a second, and players slow down a frame that lasts only one."""

SUFFIXES = {
    "tiff": (".tif", ".tiff"),
    "ome-zarr": (".ome.zarr", ".zarr"),
    "hdf5": (".h5", ".hdf5"),
    "vtk": (".vtu",),
}
"""Of the formats whose suffix is not just their name, with the usual one first."""


def suffixes_of(format: str) -> tuple[str, ...]:
    return SUFFIXES.get(format, (f".{format}",))


def format_of(path: Path, formats: Iterable[str]) -> str | None:
    """The format that a file's name stands for."""
    return next((each for each in formats if path.name.lower().endswith(suffixes_of(each))), None)


@dataclass(frozen=True)
class Request:
    path: Path
    format: str
    overwrite: bool = False
    frames: tuple[int | None, int | None] = (None, None)
    flags: bool = False
    playback_rate: int = PLAYBACK_RATE
    progress: Progress = no_progress

    def positions(self, group: StoredGroup) -> range:
        """Where the wanted frames lie among a group's stored ones."""
        (first, last), (start, stop) = self.frames, group.record.frames
        chosen = range(max(first or 0, start), stop if last is None else min(last, stop))
        if not chosen:
            raise InputError(
                f"Frames {first or 0}:{'' if last is None else last} select nothing: the results "
                f"have frames {start}:{stop}."
            )
        return range(chosen.start - start, chosen.stop - start)

    def counted(self, task: str, positions: range) -> Iterator[int]:
        for done, position in enumerate(positions, 1):
            yield position
            self.progress(task, done, len(positions))

    def protect(self, *paths: Path) -> None:
        for path in paths:
            if path.exists() and not self.overwrite:
                raise ExistsError(path)

    @contextmanager
    def file(self) -> Iterator[Path]:
        """A scratch file, which becomes the wanted one once it is whole."""
        if self.path.is_dir():
            raise InputError(f"{self.path} is a folder. Give the name of the file to write.")
        self.protect(self.path)
        with replacing(self.path) as scratch:
            yield scratch


class ExistsError(InputError):
    """The export would replace something, and was not told to."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} exists. Choose another place, or pass --overwrite.")
        self.path = path


@dataclass(frozen=True)
class Offer:
    """One thing that can be exported."""

    kind: str
    writers: Mapping[str, Callable[[Request], None]]
    """By format. The first is the default."""
    group: str | None = None
    """The group whose frames can be chosen, if any can."""
    flag_formats: tuple[str, ...] = ()
    """Those in which flags can go along."""
    folder_formats: tuple[str, ...] = ()
    """Those that fill a folder with files."""


def spare_results(results: Results, path: Path) -> None:
    """Not even leave to overwrite lets an export replace what it reads."""
    for own in (FIELDS, TABLES, REPORT, FILE_NAME):
        if path.resolve().is_relative_to(results.folder / own):
            raise InputError(f"{path} is a part of the results. Choose another place.")
