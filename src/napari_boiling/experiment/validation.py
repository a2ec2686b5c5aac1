"""From a file's plain values to a `Section`, with mistakes put in the user's terms."""

import difflib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from napari_boiling.errors import InputError
from napari_boiling.experiment.fields import FileContext, Section
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import setting_at, settings_of
from napari_boiling.experiment.source import Source

S = TypeVar("S", bound=Section)


def validate(values: Mapping[str, Any], folder: Path, root: type[S]) -> S | list[InputError]:
    """The experiment, or other `root`, that the values describe, or every mistake in them."""
    try:
        return root.model_validate(values, context=FileContext(folder))
    except ValidationError as error:
        problems = (_explain(details, root) for details in error.errors())
        # A key that may take several forms fails once for each.
        first: dict[str | None, InputError] = {}
        for problem in problems:
            first.setdefault(problem.key, problem)
        return list(first.values())


def salvage(values: dict[str, Any], folder: Path) -> tuple[Experiment, list[InputError]]:
    """The mistakes in the values, and the experiment that remains without the keys at fault."""
    result = validate(values, folder, Experiment)
    mistakes = result if isinstance(result, list) else []
    while isinstance(result, list):
        removed = [_remove(values, (problem.key or "").split(".")) for problem in result]
        if not any(removed):
            return Experiment(), mistakes
        result = validate(values, folder, Experiment)
    return result, mistakes


def _remove(table: dict[str, Any], key: list[str]) -> bool:
    """Remove a key or, where it is absent or in a list, what holds it."""
    name, *rest = key
    if rest and isinstance(table.get(name), dict) and _remove(table[name], rest):
        return True
    return table.pop(name, None) is not None


def _all_keys(section: type[Section], prefix: str = "") -> Iterator[str]:
    for name, setting in settings_of(section).items():
        yield prefix + name
        if setting.section is not None and setting.section is not Source:
            yield from _all_keys(setting.section, f"{prefix}{name}.")


def _suggest(table: str, name: str, root: type[Section]) -> str:
    section = setting_at(table, root).section if table else root
    keys = list(settings_of(section or root))
    elsewhere = [key for key in _all_keys(root) if key.rpartition(".")[2] == name]
    if close := difflib.get_close_matches(name.lower(), keys, 1, 0.8 if elsewhere else 0.6):
        return f"Did you mean {close[0]}?"
    if elsewhere:
        return f"Did you mean {' or '.join(elsewhere)}? Move it under that table's heading."
    return f"The keys here are {', '.join(keys)}."


def _known_part(location: tuple[int | str, ...], root: type[Section]) -> str:
    """A location without the names that pydantic adds for the members of a union."""
    key = ""
    for part in location:
        longer = f"{key}.{part}" if key else str(part)
        try:
            setting_at(longer, root)
        except KeyError:
            continue
        key = longer
    return key


def _explain(details: ErrorDetails, root: type[Section]) -> InputError:
    location, kind = details["loc"], details["type"]
    if kind == "extra_forbidden":
        table, name = _known_part(location[:-1], root), str(location[-1])
        advice = _suggest(table, name, root)
        return InputError(f"unknown key. {advice}", f"{table}.{name}".lstrip("."))
    key = _known_part(location, root)
    if kind == "value_error":
        return InputError(details["msg"].removeprefix("Value error, "), key or None)
    setting = setting_at(key, root)
    if kind == "missing":
        return InputError(f"missing. {setting.help}", key)
    if kind.startswith(("greater_than", "less_than")):
        return InputError(f"must be {' and '.join(setting.bounds)}.", key)
    if kind == "model_type":
        wanted = "a path in quotes" if setting.is_path else f"a table, under a heading [{key}]"
    elif kind == "tuple_type":
        wanted = f"tables, each under [[{key}]]" if setting.section else "a list in square brackets"
    else:
        wanted = details["msg"].removeprefix("Input should be ")
    return InputError(f"{details['input']!r} does not fit. Expected {wanted}.", key)
