"""The forms' labels, and messages in those words in place of the experiment file's."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path

from napari_boiling.experiment.settings import setting_at, settings_of
from napari_boiling.experiment.source import Source
from napari_boiling_plugins.dock.entries import label_of
from napari_boiling_plugins.workspace.steps import Step, owner

# A dotted key, perhaps as a table's header, that is no part of a path.
_KEY = re.compile(r"(?<![\w./\\])(\[+)?([a-z_]+(?:\.[a-z_0-9]+)+)(?(1)\]+)")
_ASSIGNMENT = re.compile(r"\b([a-z_]+) = ")


def _rows(key: str, prefix: str = "", folded: bool = False) -> Iterator[tuple[str, str, bool]]:
    setting = setting_at(key)
    folded = folded or setting.advanced
    if setting.section is None or setting.is_list or setting.is_path:
        label = f"{prefix} {label_of(setting).lower()}".strip() if prefix else label_of(setting)
        yield key, label, folded
        if setting.section is Source:
            for name in list(settings_of(Source))[1:]:
                yield f"{key}.{name}", f"{label}: {name.replace('_', ' ')}", True
        return
    for name in settings_of(setting.section):
        inner = setting_at(f"{key}.{name}")
        is_table = inner.section is not None and not inner.is_list and not inner.is_path
        yield from _rows(f"{key}.{name}", label_of(inner) if is_table else prefix, folded)


@cache
def rows_of(step: Step) -> list[tuple[str, str, bool]]:
    """Each key of a step's form, its label, and whether it is folded away."""
    return [row for key in step.keys for row in _rows(key, step.prefixes.get(key, ""))]


@cache
def labels_of(steps: tuple[Step, ...], shown: Step | None) -> dict[str, str]:
    """Each key's label, after its step's title unless that is shown. A table has its step's."""
    labels: dict[str, str] = {}
    for step in steps:
        for key, label, _ in rows_of(step):
            labels.setdefault(key.rpartition(".")[0], owner(steps, key).title)
            if step is owner(steps, key):
                labels[key] = f"{step.title} > {label}"
    return labels | {key: label for key, label, _ in (rows_of(shown) if shown else ())}


def in_words(message: str, labels: Mapping[str, str], files: Iterable[Path] = ()) -> str:
    """A message with labels for its keys, and with names for the paths of these files."""
    for file in files:
        # A pattern's frames begin as it does.
        start = re.split(r"[*?]", file.name)[0]
        message = message.replace(f"{file.parent}{os.sep}{start}", start)
    lead = message.partition(": ")[0]

    def name_key(found: re.Match[str]) -> str:
        key, rest = found[2].removesuffix(".path"), ""
        if key not in labels and (item := re.fullmatch(r"(.+?)\.(\d+)(.*)", key)):
            key, rest = item[1], f" {int(item[2]) + 1}" + re.sub("[._]", " ", item[3])
        return labels[key] + rest if key in labels else found[0]

    def name_setting(found: re.Match[str]) -> str:
        """The message's own key needs no second mention; a neighbour goes by its label."""
        if lead.endswith(f".{found[1]}"):
            return ""
        near = (f"{table}.{found[1]}" for table in (lead, lead.rpartition(".")[0]))
        return next((f"{labels[key]} = " for key in near if key in labels), found[0])

    return _ASSIGNMENT.sub(name_setting, _KEY.sub(name_key, message))
