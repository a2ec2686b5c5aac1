"""Write the tables of keys in docs/reference/experiment-file.md from the schema."""

from collections.abc import Iterator
from pathlib import Path

import tomlkit

from napari_boiling.experiment.campaign import Campaign
from napari_boiling.experiment.fields import Section
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import Setting, settings_of
from napari_boiling.experiment.source import Source

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference" / "experiment-file.md"
MARK = "<!-- scripts/make_reference.py writes the rest of this page. -->\n"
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


def table(section: type[Section], key: str, heading: str) -> Iterator[str]:
    """A table's keys, then the tables inside it."""
    about = " ".join((section.__doc__ or "").partition("\n\n")[0].split())
    yield f"\n## {heading}\n\n{about}\n"
    settings = {f"{key}.{name}".lstrip("."): each for name, each in settings_of(section).items()}
    inner = {path: s.section for path, s in settings.items() if s.section and not s.is_path}
    if len(inner) < len(settings):
        yield "\n| Key | Form | Default | Meaning |\n|---|---|---|---|\n"
    for path, each in settings.items():
        if path not in inner:
            meaning = each.help.replace("|", "\\|")
            yield f"| `{each.name}` | {form(each)} | {default(each)} | {meaning} |\n"
    for path, kind in inner.items():
        if section is Campaign and path in Experiment.model_fields:
            continue
        yield from table(kind, path, f"`[[{path}]]`" if settings[path].is_list else f"`[{path}]`")


def page() -> str:
    opening = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    roots: dict[str, type[Section]] = {
        "Sources": Source,
        "Top level": Experiment,
        "A campaign file": Campaign,
    }
    lines = (line for heading, root in roots.items() for line in table(root, "", heading))
    return opening + MARK + "".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
