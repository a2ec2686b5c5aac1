"""The Heat flux tool."""

from collections.abc import Iterator, Mapping
from typing import Any

from magicgui import widgets
from napari.layers import Layer

from napari_boiling.processing import Progress
from napari_boiling_plugins.tools.chain import Chain
from napari_boiling_plugins.tools.form import LayerField, SettingField, table
from napari_boiling_plugins.tools.tool import Tool
from napari_boiling_plugins.tools.work import Frame, Given, Output, Work
from napari_boiling_plugins.workspace.sources import PER_SQUARE_CENTIMETRE
from napari_boiling_plugins.workspace.user_layers import (
    file_of,
    frame_rate_of,
    pixel_size_of,
    unit_in,
)

HEAT_FLUX = "heat flux"
_LAYERS = "wall.layers"
_PROPERTIES = ("thickness", "material", "conductivity", "density", "specific_heat", "varying")


def _wall_layer(number: int) -> list[SettingField]:
    """From the fluid downward, counting from 0."""
    suffix = f"_{number + 1}" if number else ""
    return [SettingField(f"{_LAYERS}.{number}.{name}", name + suffix) for name in _PROPERTIES]


class HeatFluxTool(Tool):
    title, next_tool = "Heat flux", "Contact lines"
    hint = "What the heater makes, less what the wall takes up, goes into the fluid."
    words = (
        (_LAYERS, "Thickness and Material"),
        (f"{_LAYERS}.0", "Material"),
        ("heater", "Heater flux"),
    )
    form_fields = (
        LayerField(
            "temperature",
            "Temperature",
            "Open a recording of the wall's temperature.",
            ("wall.recording",),
        ),
        SettingField("wall.sensor.unit"),
        SettingField("wall.frame_rate"),
        SettingField("wall.pixel_size"),
        SettingField("heater.flux", "heater_flux"),
        *_wall_layer(0),
        SettingField("wall.back.kind", "back"),
        SettingField("wall.back.temperature", "back_temperature", is_folded=True),
        SettingField("wall.back.coefficient", "back_coefficient", is_folded=True),
        SettingField("wall.sensor.depth", "sensor_depth", is_folded=True),
        SettingField("wall.heater_depth", is_folded=True),
        *(SettingField(each.key, is_folded=True) for each in table("wall.conduction")),
    )

    def __init__(self, napari_viewer: Any = None) -> None:
        super().__init__(napari_viewer)
        self._count = 1
        self.add_wall_layer = widgets.PushButton(
            name="add_wall_layer",
            text="Add a layer of the wall",
            tooltip="<p>Under the last. One whose boxes are all empty is left out.</p>",
        )
        self.insert(self.index(self.back), self.add_wall_layer)
        self.add_wall_layer.changed.connect(self._add_wall_layer)
        # A back that is not adiabatic needs values that are folded away.
        self.back.changed.connect(lambda: setattr(self.more_settings, "value", True))

    def _add_wall_layer(self) -> None:
        for field in _wall_layer(self._count):
            self.form.add(field, self.index(self.add_wall_layer))
        self._count += 1

    def settings_in(self, layer: Layer) -> dict[str, Any]:
        recording = layer.metadata.get("recording") if file_of(layer) else None
        says_itself = recording is not None and (recording.unit or recording.radiometry)
        found = {
            "wall.sensor.unit": None if says_itself else unit_in(layer.name) or "degC",
            "wall.frame_rate": frame_rate_of(layer),
            "wall.pixel_size": pixel_size_of(layer),
        }
        return super().settings_in(layer) | {key: value for key, value in found.items() if value}

    def values(self) -> dict[str, Any]:
        values = super().values()
        layers = [
            {name: value for name in _PROPERTIES if (value := values.pop(f"{_LAYERS}.{at}.{name}"))}
            for at in range(self._count)
        ]
        # The back is in plain sight here, so that even the default has been chosen.
        return values | {_LAYERS: list(filter(None, layers)), "wall.back.kind": self.back.value}

    def work(self, layers: Mapping[str, Given], values: dict[str, Any], progress: Progress) -> Work:
        layer = layers["temperature"].layer
        chain = Chain("wall", {"wall.recording": layer.source, **values}, layer.clock)
        # The dry map is the next tool's, and so are the warnings about its threshold.
        processor = chain.then({"wall.dry.threshold": "0 W/m^2"}, chain.cache).checked()
        processor.prepare(progress)

        def frames(start: int, stop: int) -> Iterator[Frame]:
            found = processor.frames(start, stop)
            return ([frame["heat_flux"] * PER_SQUARE_CENTIMETRE] for frame in found)

        name, style = f"{HEAT_FLUX} [W/cm²]", {"colormap": "viridis"}
        output = Output(HEAT_FLUX, name, "image", layer.placement, style, has_colour_bar=True)
        return Work(chain, [output], frames, processor.estimates())
