"""Write the tables of keys in docs/experiment-file.md from the schema."""

from collections.abc import Iterator
from pathlib import Path

import tomlkit

from napari_boiling.experiment.fields import Section
from napari_boiling.experiment.file import as_written
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import Setting, settings_of
from napari_boiling.experiment.source import Source

PAGE = Path(__file__).resolve().parents[1] / "docs" / "experiment-file.md"
MARK = "<!-- scripts/make_reference.py writes the rest of this page. -->\n"
KINDS: dict[type, str] = {int: "whole number", float: "number", str: "text", bool: "true or false"}


def form(setting: Setting) -> str:
    if setting.choices:
        return ", ".join(f"`{tomlkit.item(choice).as_string()}`" for choice in setting.choices)
    if setting.is_path:
        return "[source](#sources)" if Source in setting.kinds else "path"
    kind = f"quantity, as in `{setting.unit.shown}`" if setting.unit else KINDS[setting.kinds[0]]
    return "; ".join([f"list: {kind}" if setting.is_list else kind, *setting.bounds])


def default(key: str, setting: Setting) -> str:
    if setting.default in (None, (), ""):
        return "required" if setting.required else ""
    return f"`{tomlkit.item(as_written(key, setting.default, Path())).as_string()}`"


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
            yield f"| `{each.name}` | {form(each)} | {default(path, each)} | {meaning} |\n"
    for path, kind in inner.items():
        yield from table(kind, path, f"`[[{path}]]`" if settings[path].is_list else f"`[{path}]`")


def page() -> str:
    opening = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    tables = *table(Source, "wall.recording", "Sources"), *table(Experiment, "", "Top level")
    return opening + MARK + "".join(tables)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
