"""A setting's value as the text in a box, and back."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from napari_boiling.experiment.settings import Setting
from napari_boiling.experiment.source import Source

_NUMBER = re.compile(r"[+-]?[\d.,]*\d\.?(?:[eE][+-]?\d+)?")
_DIGITS = 10


def text_of(setting: Setting, value: Any, digits: int = _DIGITS) -> str:
    if value is None:
        return ""
    if isinstance(value, tuple | list):
        return ", ".join(text_of(setting, item, digits) for item in value)
    if isinstance(value, Source):
        return str(value.path)
    if isinstance(value, float):
        return setting.unit.format(value, digits) if setting.unit else f"{value:.{digits}g}"
    return str(value)


def value_of(setting: Setting, text: str) -> Any:
    """What to write to the file. Text that makes no sense is passed on for the schema to refuse."""
    text = text.strip()
    if not text:
        return None
    if setting.is_path:
        path = Path(text.strip('"'))
        return path if path.is_absolute() else str(path)
    if setting.is_list:
        return [_item(setting, item) for item in re.split(r"\s*[,;]\s*", text.strip("[]()"))]
    return _item(setting, text)


def _item(setting: Setting, text: str) -> Any:
    if setting.unit:
        # The box offers this unit, and then shows the number with it.
        return f"{text} {setting.unit.shown}" if _NUMBER.fullmatch(text) else text
    for choice in setting.choices:
        if str(choice) == text:
            return choice
    if str not in setting.kinds:
        for convert in (int, float):
            with suppress(ValueError):
                return convert(text)
    return text


def label_of(setting: Setting) -> str:
    name = setting.name.replace("_", " ")
    return name if len(name) == 1 else name.capitalize()


def unit_of(setting: Setting) -> str:
    """To follow the label of a number of pixels, whose box shows no unit."""
    is_bare = setting.unit is None and bool({int, float} & set(setting.kinds))
    return " [px]" if is_bare and " pixels" in setting.help else ""


def tip_of(setting: Setting) -> str:
    bounds = f" Must be {' and '.join(setting.bounds)}." if setting.bounds else ""
    unit = f" A bare number is in {setting.unit.shown}." if setting.unit else ""
    # Qt wraps only rich text.
    return f"<p>{(setting.help + bounds + unit).replace('<', '&lt;')}</p>"
