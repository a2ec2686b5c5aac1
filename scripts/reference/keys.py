"""The keys of the experiment file, from the schema."""

from collections.abc import Iterator

import tomlkit

from napari_boiling.experiment.campaign import Campaign
from napari_boiling.experiment.fields import Section
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import Setting, settings_of
from napari_boiling.experiment.source import Source
from reference.markdown import table

KINDS: dict[type, str] = {int: "whole number", float: "number", str: "text", bool: "true or false"}


def form(setting: Setting) -> str:
    if setting.choices:
        return ", ".join(f"`{tomlkit.item(choice).as_string()}`" for choice in setting.choices)
    if setting.is_path:
        return "[source](#sources)" if Source in setting.kinds else "path"
    kind = f"quantity, as in `{setting.unit.shown}`" if setting.unit else KINDS[setting.kinds[0]]
    return "; ".join([f"list: {kind}" if setting.is_list else kind, *setting.bounds])


def default(setting: Setting) -> str:
    value, unit = setting.default, setting.unit
    if value in (None, (), ""):
        return "required" if setting.required else ""
    if unit:
        value = list(map(unit.format, value)) if setting.is_list else unit.format(value)
    return f"`{tomlkit.item(value).as_string()}`"


def sections(section: type[Section], key: str, heading: str) -> Iterator[str]:
    """A table's keys, then the tables inside it."""
    yield f"## {heading}"
    yield " ".join((section.__doc__ or "").partition("\n\n")[0].split())
    settings = {f"{key}.{name}".lstrip("."): each for name, each in settings_of(section).items()}
    inner = {path: s.section for path, s in settings.items() if s.section and not s.is_path}
    if plain := [each for path, each in settings.items() if path not in inner]:
        rows = ((f"`{each.name}`", form(each), default(each), each.help) for each in plain)
        yield table(("Key", "Form", "Default", "Meaning"), rows)
    for path, kind in inner.items():
        if section is Campaign and path in Experiment.model_fields:
            continue
        yield from sections(
            kind, path, f"`[[{path}]]`" if settings[path].is_list else f"`[{path}]`"
        )


def keys() -> Iterator[str]:
    yield from sections(Source, "", "Sources")
    yield from sections(Experiment, "", "Top level")
    yield from sections(Campaign, "", "A campaign file")
