"""A tool's fields: its layers, and its settings from the schema."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import napari
from magicgui import widgets
from napari.layers import Image, Layer

from napari_boiling.errors import InputError
from napari_boiling.experiment.settings import setting_at, settings_of
from napari_boiling_plugins.dock import fields
from napari_boiling_plugins.dock.entries import text_of, value_of
from napari_boiling_plugins.tools.chain import LINKS
from napari_boiling_plugins.tools.work import Given
from napari_boiling_plugins.workspace.user_layers import TOOL, LayerInput


@dataclass(frozen=True)
class LayerField:
    name: str
    label: str
    help: str
    keys: tuple[str, ...] = ()
    """Those by which the pipeline's messages call it."""
    kinds: tuple[type[Layer], ...] = (Image,)
    roles: tuple[str, ...] = ()
    """Of the tools' layers that are chosen unless the user chooses another."""
    is_optional: bool = False
    is_folded: bool = False


@dataclass(frozen=True)
class SettingField:
    key: str
    name: str = ""
    """The widget's, where the key's last word would not do. It gives the label too."""
    is_folded: bool = False


def table(key: str, *, without: Sequence[str] = ()) -> Iterator[SettingField]:
    """Every plain setting of a table."""
    section = setting_at(key).section
    assert section is not None
    for name, setting in settings_of(section).items():
        if name not in without and setting.section is None:
            yield SettingField(f"{key}.{name}", is_folded=setting.advanced)


def _words(layer: Layer) -> set[str]:
    return set(re.findall("[a-z]+", layer.name.lower()))


class Form:
    """Puts its widgets into a container, where each is an attribute."""

    def __init__(self, container: Any, viewer: "napari.Viewer") -> None:
        self._container, self._viewer = container, viewer
        self._layers: dict[LayerField, Any] = {}
        self._picked: set[LayerField] = set()
        self._is_suggesting = False
        self.settings: dict[str, Any] = {}
        self._offered: dict[str, Any] = {}
        """What each setting held when it was last filled in for the user."""
        self.folded: list[Any] = []

    def add(self, field: LayerField | SettingField, position: int | None = None) -> Any:
        if isinstance(field, LayerField):
            widget = self._layers[field] = widgets.ComboBox(
                choices=partial(self._choices, field),
                nullable=field.is_optional,
                annotation=field.kinds[0] if len(field.kinds) == 1 else Layer,
                name=field.name,
                label=field.label,
                tooltip=f"<p>{field.help}</p>",
            )
            widget.changed.connect(lambda: self._note_choice(field))
        else:
            setting = setting_at(field.key)
            widget = self.settings[field.key] = fields.field_for(setting)
            self._offered[field.key] = fields.read(setting, widget)
            if field.name:
                widget.name, widget.label = field.name, field.name.replace("_", " ").capitalize()
                if isinstance(widget, widgets.CheckBox):
                    widget.text = widget.label
        self._container.insert(len(self._container) if position is None else position, widget)
        if field.is_folded:
            self.folded.append(widget)
        return widget

    def _note_choice(self, field: LayerField) -> None:
        if not self._is_suggesting:
            self._picked.add(field)

    def on_new_layer(self, act: Callable[[], None]) -> None:
        next(iter(self._layers.values())).changed.connect(act)

    def _choices(self, field: LayerField, widget: Any = None) -> list[tuple[str, Layer]]:
        return [(x.name, x) for x in self._viewer.layers if isinstance(x, field.kinds)]

    def refresh(self) -> None:
        """List the viewer's layers, and choose the likeliest where the user has chosen none."""
        self._is_suggesting = True
        try:
            for field, widget in self._layers.items():
                if field in self._picked and widget.value not in (None, *self._viewer.layers):
                    self._picked.discard(field)
                widget.reset_choices()
                likeliest = None if field in self._picked else self._likeliest(field)
                if likeliest is not None or (field.is_optional and field not in self._picked):
                    widget.value = likeliest
        finally:
            self._is_suggesting = False

    def _likeliest(self, field: LayerField) -> Layer | None:
        layers = [layer for _, layer in reversed(self._choices(field))]
        made = [x for role in field.roles for x in layers if x.metadata.get(TOOL) == role]
        own = [x for x in layers if TOOL not in x.metadata and isinstance(x, Image)]
        named = [x for x in own if set(field.name.split("_")) <= _words(x)]
        if field.is_optional:
            return next(iter(made if field.roles else named), None)
        own.sort(key=lambda x: not _words(x).isdisjoint({"background", "right", "calibration"}))
        return next(iter([*made, *(x for x in own if x in named), *own, *layers]), None)

    @property
    def first_layer(self) -> Any:
        """None only while the viewer has no layer that would do."""
        return next(iter(self._layers.values())).value

    def layers(self) -> dict[str, Given]:
        """Those that are chosen, by their fields' names."""
        made = [layer for layer in reversed(self._viewer.layers) if layer in LINKS]
        relatives = [(LINKS[x], x.data.shape[-2:]) for x in made if isinstance(x, Image)]
        found = {}
        for field, widget in self._layers.items():
            if (layer := getattr(widget.value, "__wrapped__", widget.value)) is not None:
                found[field.name] = Given(LayerInput.of(layer), LINKS.get(layer), relatives)
            elif not field.is_optional:
                raise InputError(f"{field.label}: there is no layer to work on. {field.help}")
        return found

    def values(self) -> dict[str, Any]:
        """By dotted key, as an experiment file holds them. A default is None."""
        values = {}
        for key, widget in self.settings.items():
            setting = setting_at(key)
            value = fields.read(setting, widget)
            default = value_of(setting, text_of(setting, setting.default))
            values[key] = None if value in (default, setting.default) else value
        return values

    def offer(self, values: Mapping[str, Any]) -> None:
        """Fill in what a layer says of itself, wherever the user has typed nothing else."""
        for key, widget in self.settings.items():
            setting = setting_at(key)
            if fields.read(setting, widget) == self._offered[key]:
                fields.write(setting, widget, values.get(key, setting.default))
                self._offered[key] = fields.read(setting, widget)

    def show_estimates(self, estimates: Mapping[str, object]) -> None:
        for key, widget in self.settings.items():
            fields.show_estimate(setting_at(key), widget, estimates.get(key))

    @property
    def labels(self) -> dict[str, str]:
        """By dotted key."""
        layers = {key: field.label for field in self._layers for key in field.keys}
        return layers | {key: widget.label for key, widget in self.settings.items()}
