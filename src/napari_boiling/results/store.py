"""Reading a results folder."""

import json
import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import BaseModel

from napari_boiling.arrays import Array, Mask
from napari_boiling.edits.corrections import Spans
from napari_boiling.edits.store import EditStore
from napari_boiling.errors import InputError
from napari_boiling.experiment.file import FILE_NAME, ExperimentFile, read_file
from napari_boiling.experiment.schema import GROUPS, Experiment
from napari_boiling.paths import resolved
from napari_boiling.recordings.zarr_codecs import check_codecs
from napari_boiling.results.chunk_files import ChunkFiles
from napari_boiling.results.fingerprint import Recipe, differences

# Exporting a table, and a run with nothing to do, would spend most of their time importing these.
if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    import zarr

FORMAT = 1
FIELDS = "fields.zarr"
TABLES = "tables"
REPORT = "report.html"
UNFINISHED = ".unfinished"
"""The folder, inside finished results, in which a run makes those that will replace them."""
READY = ".ready"
"""A file in that folder, which says that they are whole and are being moved into place."""
FORMAT_ATTRIBUTE = "napari_boiling_format"
RECORD_ATTRIBUTE = "run"
COMPUTED = "computed"
"""The variable that tells which frames are whole. It is written after their values."""


class Record(BaseModel):
    """How one group was computed, kept in its attributes."""

    recipe: dict[str, str]
    recipe_as_used: dict[str, str]
    """The recipe of the results' own experiment file, in which the estimates are filled in."""
    estimates: dict[str, Any]
    frames: tuple[int, int]
    edits: dict[str, tuple[int, int]] = {}
    """The edits that were applied, as `Corrections.spans` gives them."""
    complete: bool = False
    kept: list[tuple[int, int, int]] = []
    """Until it is complete: ranges of frames, each with how many steps of an earlier run hold."""
    summary_fields: list[str] = []
    tables: list[str] = []
    facts: dict[str, str] = {}
    warnings: list[str] = []
    check_warnings: list[str] = []
    """Those that checking the inputs gave. Writing out a default can answer one."""
    frame_warnings: list[str] = []
    """Those that computing the frames gave, which hold for as long as the frames are kept."""

    def changes(self, recipe: Recipe) -> set[str]:
        """The keys in which a recipe differs from what was run."""
        return min(
            differences(recipe, self.recipe), differences(recipe, self.recipe_as_used), key=len
        )

    def outdated(self, edits: Spans) -> Mask:
        """The stored frames whose values are others under these edits."""
        frames = np.zeros(self.frames[1], bool)
        for _, (start, stop) in self.edits.items() ^ edits.items():
            frames[start:stop] = True
        return frames[self.frames[0] :]


def files_of(folder: Path) -> Path:
    """The folder that has the tables, the report and the experiment file that count."""
    return folder / UNFINISHED if (folder / UNFINISHED / READY).exists() else folder


def _store_of(folder: Path) -> Path:
    """The store is moved into place, where the other files are copied."""
    return store if (store := files_of(folder) / FIELDS).exists() else folder / FIELDS


def is_results(folder: Path) -> bool:
    attributes = _store_of(folder) / ".zattrs"
    return attributes.is_file() and FORMAT_ATTRIBUTE.encode() in attributes.read_bytes()


def original_of(file: ExperimentFile) -> Path:
    """The file itself or, for the results' copy, the experiment file that it goes back to."""
    provenance = file.experiment.provenance
    if provenance and provenance.experiment and is_results(file.path.parent):
        return resolved(file.path.parent / provenance.experiment)
    return file.path


def edits_of(file: ExperimentFile) -> EditStore:
    """An experiment's edits. Results hold none: their copy has those of the original."""
    return EditStore(original_of(file))


def _attributes(group: Path) -> dict[str, Any]:
    """Format 2 of Zarr keeps them as JSON."""
    try:
        attributes = json.loads((group / ".zattrs").read_bytes())
    except FileNotFoundError:
        return {}
    if not isinstance(attributes, dict):
        raise ValueError(f"{group} has no table of attributes")
    return attributes


class StoredGroup:
    """One pipeline's results."""

    def __init__(self, folder: Path, name: str) -> None:
        self.path = _store_of(folder) / name
        self._arrays: dict[str, zarr.Array[Any]] = {}
        self._files: dict[str, ChunkFiles] = {}
        self._chunks: dict[str, tuple[int, Array]] = {}
        self.record = Record.model_validate(_attributes(self.path)[RECORD_ATTRIBUTE])

    @cached_property
    def fields(self) -> "xr.Dataset":
        """Every variable, read only when and where it is indexed."""
        import xarray as xr

        return xr.open_dataset(
            self.path,
            engine="zarr",
            zarr_format=2,
            consolidated=False,
            cache=False,
            decode_timedelta=False,
        )

    def has(self, name: str) -> bool:
        return (self.path / name).is_dir()

    def array(self, name: str) -> "zarr.Array[Any]":
        if name not in self._arrays:
            import zarr

            self._arrays[name] = zarr.open_array(self.path / name, mode="r", zarr_format=2)
        return self._arrays[name]

    @property
    def computed(self) -> Mask:
        return np.asarray(self.array(COMPUTED)[:])

    def frame(self, position: int, names: Iterable[str]) -> dict[str, Array]:
        """Some variables of one frame, counted from the first that is stored."""
        return {name: self._read(name, position) for name in names}

    def files(self, name: str) -> ChunkFiles:
        if name not in self._files:
            self._files[name] = ChunkFiles(self.path / name, self.array(name))
        return self._files[name]

    def _read(self, name: str, position: int) -> Array:
        """Frames are mostly read in turn, so each variable's last chunk of several is kept."""
        files = self.files(name)
        number, place = divmod(range(self.array(name).shape[0])[position], files.length)
        if files.length == 1:
            return np.asarray(files.read(number)[0])
        if (last := self._chunks.get(name)) is None or last[0] != number:
            last = self._chunks[name] = number, files.read(number)
        return np.array(last[1][place])


class Results:
    """A folder that `run` wrote, whole or in part."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = resolved(folder)
        if not is_results(self.folder):
            raise InputError(
                f"{self.folder} holds no results. Give the folder that `run --out` wrote."
            )
        try:
            self.groups = self._open_groups()
        except InputError:
            raise
        except (OSError, ValueError, RecursionError) as error:
            raise InputError(
                f"The results in {self.folder} are damaged. Delete the folder and run again."
            ) from error

    def _open_groups(self) -> dict[str, StoredGroup]:
        check_codecs(store := _store_of(self.folder))
        if (found := _attributes(store).get(FORMAT_ATTRIBUTE)) != FORMAT:
            raise InputError(
                f"{self.folder} has results of format {found}, and this release reads format "
                f"{FORMAT}. Upgrade napari-boiling."
            )
        return {
            name: StoredGroup(self.folder, name)
            for name in GROUPS
            if RECORD_ATTRIBUTE in _attributes(store / name)
        }

    @cached_property
    def file(self) -> ExperimentFile:
        # Its paths lead from the place that the file has, or is about to have.
        home = self.folder.parent if self.folder.name == UNFINISHED else self.folder
        return ExperimentFile.from_text(read_file(files_of(self.folder))[0], home / FILE_NAME)

    @property
    def experiment(self) -> Experiment:
        """The settings as they were used, estimates included."""
        return self.file.experiment

    def fields(self, group: str) -> "xr.Dataset":
        return self.groups[group].fields

    @property
    def table_names(self) -> list[str]:
        return [name for group in self.groups.values() for name in group.record.tables]

    def table_path(self, name: str) -> Path:
        return files_of(self.folder) / TABLES / f"{name}.csv"

    def table(self, name: str) -> "pd.DataFrame":
        import pandas as pd

        return pd.read_csv(self.table_path(name))
