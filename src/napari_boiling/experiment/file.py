"""Reading, changing and saving the experiment file, with the user's comments kept."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from napari_boiling.atomic import write_file
from napari_boiling.errors import InputError, combine
from napari_boiling.experiment.backslashes import keep_backslashes, spell_out_controls
from napari_boiling.experiment.fields import Section
from napari_boiling.experiment.schema import FORMAT, Experiment
from napari_boiling.experiment.settings import input_paths, setting_at, settings_of, value_at
from napari_boiling.experiment.source import Source
from napari_boiling.experiment.validation import salvage, validate
from napari_boiling.paths import relative_path, resolved
from napari_boiling.text import read_text

FILE_NAME = "experiment.toml"
_LARGEST_FILE = 2**20


def read_file(path: str | os.PathLike[str]) -> tuple[str, Path]:
    """The text and the place of a file, or of the experiment.toml in a folder."""
    place = resolved(path)
    if place.is_dir():
        place /= FILE_NAME
    # No-break spaces come along with text copied from a web page.
    text = read_text(place, _LARGEST_FILE, has_names=True)
    return re.sub(r"(?m)^[^=\n]*=?\s?", lambda key: key[0].replace("\xa0", " "), text), place


def _parse(text: str, path: Path) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(text)
    except (TOMLKitError, RecursionError) as error:
        lines = text.split("\n")
        number = getattr(error, "line", 0)
        line = f" The line is: {lines[number - 1].strip()[:80]}" if 0 < number <= len(lines) else ""
        raise InputError(
            f"{path} is not a valid experiment file: {str(error).rstrip('.')}. Write "
            f'key = value, with text and quantities in plain quotes, as in "2 mm".{line}'
        ) from error


def read_document(path: str | os.PathLike[str]) -> tuple[Path, tomlkit.TOMLDocument]:
    """A file's place and its content, not yet validated."""
    text, place = read_file(path)
    return place, _parse(keep_backslashes(text), place)


def as_written(key: str, value: Any, folder: Path) -> Any:
    """A value as a file in `folder` holds it: quantities with units, and paths relative."""
    if isinstance(value, Section):
        value = {
            name: item for name, item in value if item != settings_of(type(value))[name].default
        }
    if isinstance(value, Mapping):
        table = {
            name: as_written(f"{key}.{name}", item, folder)
            for name, item in value.items()
            if item is not None
        }
        return table["path"] if list(table) == ["path"] else table
    if isinstance(value, tuple | list):
        return [as_written(key, item, folder) for item in value]
    if isinstance(value, Path):
        return relative_path(value, folder)
    if isinstance(value, str | bool):
        return value
    number = value.item() if hasattr(value, "item") else value
    unit = setting_at(key).unit
    return unit.format(number) if unit else number


def _put(document: tomlkit.TOMLDocument, key: str, value: Any) -> None:
    *tables, name = key.split(".")
    holder: Any = document
    for table in tables:
        if table.isdigit():
            holder = holder[int(table)]
            continue
        if table not in holder:
            if value is None:
                return
            inline = isinstance(holder, tomlkit.items.InlineTable)
            holder[table] = tomlkit.inline_table() if inline else tomlkit.table()
        elif isinstance(holder[table], str):  # a path alone, which now gains an option
            holder[table] = _inline({"path": holder[table]})
        holder = holder[table]
    if value is None:
        holder.pop(name, None)
    elif isinstance(value, dict) and setting_at(key).section is Source:
        holder[name] = _inline(value)
    else:
        holder[name] = value


def _inline(values: Mapping[str, Any]) -> tomlkit.items.InlineTable:
    table = tomlkit.inline_table()
    table.update(values)
    return table


@dataclass(frozen=True)
class ExperimentFile:
    """A valid experiment with its text and its place. Changes return a new one."""

    path: Path
    text: str
    experiment: Experiment

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "ExperimentFile":
        """Read a file, or the experiment.toml in a folder."""
        return cls.from_text(*read_file(path))

    @classmethod
    def new(cls, path: Path) -> "ExperimentFile":
        return cls.from_text(f"format = {FORMAT}\n", resolved(path))

    @classmethod
    def from_text(cls, text: str, path: Path) -> "ExperimentFile":
        text = keep_backslashes(text)
        result = validate(_parse(text, path).unwrap(), path.parent, Experiment)
        if isinstance(result, list):
            raise combine(result, path)
        return cls(path, text, result)

    def reread(self) -> "ExperimentFile":
        """The file as it is on disk now."""
        text, path = read_file(self.path)
        return self if (text, path) == (self.text, self.path) else self.from_text(text, path)

    def changed(self, values: Mapping[str, Any]) -> "ExperimentFile":
        """Set dotted keys, to values as the schema or the file holds them. None removes a key."""
        document = tomlkit.parse(self.text)
        for key, value in values.items():
            written = None if value is None else as_written(key, value, self.path.parent)
            _put(document, key, None if written == [] else written)
        text = spell_out_controls(tomlkit.dumps(document))
        result = validate(tomlkit.parse(text).unwrap(), self.path.parent, Experiment)
        if isinstance(result, list):
            raise result[0]
        return ExperimentFile(self.path, text, result)

    def moved(self, path: Path) -> "ExperimentFile":
        """The same experiment as a file at `path`, from where its inputs are still found."""
        inputs = {
            f"{key}.path" if self._has_options(key) else key: place
            for key, place in input_paths(self.experiment)
        }
        return ExperimentFile(resolved(path), self.text, self.experiment).changed(inputs)

    def _has_options(self, key: str) -> bool:
        value = value_at(self.experiment, key)
        return isinstance(value, Source) and value.model_fields_set != {"path"}

    def save(self) -> None:
        write_file(self.path, self.text.replace("\n", os.linesep).encode(), durable=True)


def load_experiment(path: str | os.PathLike[str]) -> Experiment:
    """An experiment file's settings, in SI units and °C, with absolute paths."""
    return ExperimentFile.open(path).experiment


def read_leniently(path: str | os.PathLike[str]) -> tuple[Path, Experiment, list[InputError]]:
    """A file's place, the experiment that its valid keys describe, and the other keys' mistakes."""
    place, document = read_document(path)
    return place, *salvage(document.unwrap(), place.parent)
