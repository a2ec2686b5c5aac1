"""A magicgui widget for a setting, with its default, bounds, unit and help from the schema."""

from pathlib import Path
from typing import Any

from magicgui import widgets

from napari_boiling.experiment.settings import Setting
from napari_boiling_plugins.dock.entries import label_of, text_of, tip_of, unit_of, value_of

_LARGEST = 10**9
_DECIMALS = 3


def _number_box(setting: Setting) -> Any:
    is_whole = int in setting.kinds
    least = 1 if is_whole else 10**-_DECIMALS
    limits = {sign: float(limit) for sign, limit in map(str.split, setting.bounds)}
    low = limits.get("≥", limits.get(">", -_LARGEST - least) + least)
    high = limits.get("≤", limits.get("<", _LARGEST + least) - least)
    if is_whole:
        return widgets.SpinBox(
            min=int(low), max=int(high), value=setting.default, step=int(setting.step or 1)
        )
    box = widgets.FloatSpinBox(step=setting.step or 0.05)
    box.native.setDecimals(_DECIMALS)
    box.min, box.max = low, high
    return box


def field_for(setting: Setting) -> Any:
    """A box of text wherever the value has a unit, or may be left out to be estimated."""
    field: Any
    is_number = setting.kinds in ((int,), (float,)) and not (setting.is_list or setting.unit)
    if setting.is_path:
        field = widgets.FileEdit(nullable=True)
    elif setting.kinds == (bool,) and setting.default is not None:
        field = widgets.CheckBox()
    elif (setting.choices and not setting.is_list) or setting.kinds == (bool,):
        choices = [(str(each), each) for each in setting.choices] or [("yes", True), ("no", False)]
        automatic = [("auto", "")] if setting.default is None else []
        field = widgets.ComboBox(choices=automatic + choices)
    elif is_number and setting.default is not None:
        field = _number_box(setting)
    else:
        field = widgets.LineEdit()
        show_estimate(setting, field, None)
    field.name, field.label = setting.name, label_of(setting) + unit_of(setting)
    field.tooltip = tip_of(setting)
    write(setting, field, setting.default)
    return field


def read(setting: Setting, field: Any) -> Any:
    """The value as an experiment file holds it, or None to leave the key out."""
    if isinstance(field, widgets.FileEdit):
        text = field.line_edit.value.strip().strip('"')
        return Path(text).expanduser().absolute() if text not in ("", ".") else None
    if isinstance(field, widgets.LineEdit):
        return value_of(setting, field.value)
    return None if field.value == "" else field.value


def write(setting: Setting, field: Any, value: Any) -> None:
    """Show a value as the schema holds it."""
    if isinstance(field, widgets.FileEdit | widgets.LineEdit):
        getattr(field, "line_edit", field).value = text_of(setting, value)
    else:
        field.value = "" if value is None else value


def show_estimate(setting: Setting, field: Any, estimate: Any) -> None:
    """In an empty box."""
    if isinstance(field, widgets.LineEdit):
        unit = setting.unit.shown if setting.unit else ""
        text = text_of(setting, estimate, 3)
        field.native.setPlaceholderText(f"auto: {text}" if text else unit)
