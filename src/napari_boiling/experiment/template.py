"""A new experiment file, with the settings that are still open as comments."""

import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import tomlkit

from napari_boiling.experiment.fields import Section
from napari_boiling.experiment.file import ExperimentFile, as_written
from napari_boiling.experiment.schema import FORMAT, Experiment
from napari_boiling.experiment.settings import Setting, settings_of


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 98, initial_indent="# ", subsequent_indent="# ")


def _assignment(key: str, value: Any, folder: Path) -> str:
    written = tomlkit.item(as_written(key, value, folder)).as_string()
    return f"{key.rpartition('.')[2]} = {written}"


def _suggestion(key: str, setting: Setting, folder: Path) -> str:
    if setting.default not in (None, ()):
        return _assignment(key, setting.default, folder)
    blank = f'"... {setting.unit.shown}"' if setting.unit else '"..."' if setting.is_path else "..."
    return f"{setting.name} = {f'[{blank}, {blank}]' if setting.is_list else blank}"


def _lines(
    section: type[Section], table: str, values: Mapping[str, Any], folder: Path
) -> Iterator[str]:
    """One table's keys, then the tables inside it."""
    inner = {}
    for name, setting in settings_of(section).items():
        key = f"{table}.{name}".lstrip(".")
        if setting.section and not setting.is_path:
            inner[key] = setting, setting.section
        elif key in values or not setting.advanced:
            choices = f" One of: {', '.join(map(str, setting.choices))}." if setting.choices else ""
            yield from _comment(setting.help + choices)
            if key in values:
                yield _assignment(key, values[key], folder)
            else:
                yield f"# {_suggestion(key, setting, folder)}"
    for key, (setting, kind) in inner.items():
        in_use = any(given.startswith(f"{key}.") for given in values)
        if in_use or (setting.default is not None and not setting.advanced):
            yield ""
            yield from _comment(" ".join((kind.__doc__ or "").partition("\n\n")[0].split()))
            yield f"# [[{key}]]" if setting.is_list else f"[{key}]"
            yield from _lines(kind, key, values, folder)


def commented(path: Path, values: Mapping[str, Any]) -> ExperimentFile:
    """An experiment file at `path` with these values, by dotted key."""
    lines = _lines(Experiment, "", {"format": FORMAT, **values}, path.parent)
    return ExperimentFile.from_text("\n".join(lines) + "\n", path)
