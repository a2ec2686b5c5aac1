"""A description of each key, drawn from the schema, for widgets, messages and the manual."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from napari_boiling.experiment.fields import Advanced, Section, Stepped, Unit
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.source import Source

_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


@dataclass(frozen=True)
class Setting:
    """One key of the experiment file."""

    name: str
    help: str
    default: Any
    required: bool
    kinds: tuple[type, ...]
    """The types that a value, or each item of a list, may have."""
    is_list: bool
    unit: Unit | None
    choices: tuple[Any, ...]
    bounds: tuple[str, ...]
    advanced: bool
    step: float | None
    """The least change that gives another valid value, where the schema says."""

    @property
    def section(self) -> type[Section] | None:
        """The table that this key holds, or of which it holds a list."""
        return next((kind for kind in self.kinds if issubclass(kind, Section)), None)

    @property
    def is_path(self) -> bool:
        return Source in self.kinds or Path in self.kinds


def _parts(annotation: Any) -> Iterator[Any]:
    """The types, literals and markers in an annotation, however deeply they are nested."""
    origin = get_origin(annotation)
    if origin is tuple:
        yield tuple
    if origin in (Annotated, Union, UnionType, tuple):
        for argument in get_args(annotation):
            yield from _parts(argument)
    else:
        yield annotation


@cache
def settings_of(section: type[Section]) -> dict[str, Setting]:
    """The keys of one table."""
    settings = {}
    for name, info in section.model_fields.items():
        parts = [*_parts(info.annotation), *info.metadata]
        unit = next((part for part in parts if isinstance(part, Unit)), None)
        kinds = (p for p in parts if isinstance(p, type) and p not in (NoneType, tuple, Advanced))
        settings[name] = Setting(
            name=name,
            help=" ".join((info.description or "").split()),
            default=None if info.is_required() else info.default,
            required=info.is_required(),
            kinds=tuple(dict.fromkeys(kinds)),
            is_list=tuple in parts,
            unit=unit,
            choices=tuple(c for p in parts if get_origin(p) is Literal for c in get_args(p)),
            bounds=tuple(
                dict.fromkeys(
                    f"{sign} {unit.format(limit) if unit else limit}"
                    for part in parts
                    for attribute, sign in _BOUNDS.items()
                    if (limit := getattr(part, attribute, None)) is not None
                )
            ),
            step=next((part.size for part in parts if isinstance(part, Stepped)), None),
            advanced=any(part is Advanced or isinstance(part, Advanced) for part in parts),
        )
    return settings


def setting_at(key: str, root: type[Section] = Experiment) -> Setting:
    """The setting with a dotted key. A number in the key picks an item of a list."""
    section: type[Section] | None = root
    for name in key.split("."):
        if not name.isdigit():
            if section is None:
                raise KeyError(key)
            setting = settings_of(section)[name]
            section = setting.section
    return setting


def value_at(root: Section, key: str) -> Any:
    """The value of a dotted key, or None where a table on the way is absent."""
    value: Any = root
    for name in key.split("."):
        if value is None:
            return None
        value = value[int(name)] if name.isdigit() else getattr(value, name)
    return value


def input_paths(section: Section, prefix: str = "") -> Iterator[tuple[str, Path]]:
    """The dotted key and the path of every input that a table names."""
    for name, value in section:
        items = enumerate(value) if isinstance(value, tuple) else [(None, value)]
        for position, item in items:
            key = prefix + name + ("" if position is None else f".{position}")
            if isinstance(item, Source):
                yield key, item.path
            elif isinstance(item, Path):
                yield key, item
            elif isinstance(item, Section):
                yield from input_paths(item, f"{key}.")
