"""The Contact lines tool."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from magicgui import widgets
from napari.layers import Image, Labels, Layer

from napari_boiling.arrays import Array, Floats
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.units import conversion
from napari_boiling.processing import Progress
from napari_boiling.recordings.opening import open_source
from napari_boiling.recordings.selection import spread_frames
from napari_boiling.wetting.contact_lines import contact_lines_of
from napari_boiling_plugins.tools.chain import Chain, new_chain
from napari_boiling_plugins.tools.form import LayerField, SettingField
from napari_boiling_plugins.tools.heat_flux import HEAT_FLUX
from napari_boiling_plugins.tools.tool import Tool
from napari_boiling_plugins.tools.work import Frame, Given, Output, Work
from napari_boiling_plugins.wall.layers import LINE_STYLE, line_vectors
from napari_boiling_plugins.workspace.colours import DRY_STYLE
from napari_boiling_plugins.workspace.user_layers import LayerInput, settings_for, unit_in

_FLUX_UNITS = {
    "heat flux in W/cm²": "W/cm^2",
    "heat flux in kW/m²": "kW/m^2",
    "heat flux in W/m²": "W/m^2",
}
_NAMED_FLUX = "heat flux, in its name's unit"
_PHASE, _DRY_MAP = "a phase recording", "a dry map"
_HOLDS, _THRESHOLD = "holds", "wall.dry.threshold"
_SAMPLED_FRAMES = 12

Frames = Callable[[int, int], Iterable[Mapping[str, Array]]]


class ContactLinesTool(Tool):
    title = "Contact lines"
    hint = "Finds the dry wall. Liquid advances at the blue lines, and recedes at the red ones."
    words = (("wall.layers", "The wall's layer"),)
    form_fields = (
        LayerField(
            "wall",
            "Wall",
            "Give a heat flux, a phase recording or a dry map.",
            ("wall.recording",),
            (Image, Labels),
            (HEAT_FLUX,),
        ),
        SettingField(_THRESHOLD),
        SettingField("fluid.name", "fluid"),
        SettingField("fluid.pressure"),
        SettingField("fluid.saturation_temperature", is_folded=True),
        SettingField("wall.dry.refine", is_folded=True),
        SettingField("wall.dry.polarity", is_folded=True),
    )

    def __init__(self, napari_viewer: Any = None) -> None:
        super().__init__(napari_viewer)
        self.holds = widgets.ComboBox(
            choices=[*_FLUX_UNITS, _NAMED_FLUX, _PHASE, _DRY_MAP],
            name=_HOLDS,
            label="It holds",
            tooltip="<p>A phase recording looks at the wall from below, and shows dry and wet in "
            "two shades. A dry map is 0 where the wall is wet.</p>",
        )
        self.insert(self.index(self.wall) + 1, self.holds)
        self.form.on_new_layer(self._guess)
        self._guess()

    def _guess(self) -> None:
        if (layer := self.form.first_layer) is not None:
            self.holds.value = _likely_content(layer)

    def values(self) -> dict[str, Any]:
        own = settings_for("wall.recording", self.form.first_layer)
        units = {"wall.frame_rate": "Hz", "wall.pixel_size": "m"}
        scale = {key: f"{own[key]!r} {unit}" for key, unit in units.items() if key in own}
        return super().values() | {_HOLDS: (self.holds.value, scale)}

    def work(self, layers: Mapping[str, Given], values: dict[str, Any], progress: Progress) -> Work:
        given, (holds, scale) = layers["wall"], values.pop(_HOLDS)
        layer, earlier = given.layer, given.chain(HEAT_FLUX)
        if holds in (_PHASE, _DRY_MAP):
            chain = _phase_chain(layer, values | scale, is_map=holds == _DRY_MAP)
        elif earlier:
            chain = earlier.then(values)
        else:
            return _on_changed_flux(layer, values, _FLUX_UNITS.get(holds))
        processor = chain.checked()
        processor.prepare(progress)
        return _work(chain, layer, processor.frames, processor.estimates())


def _is_flux(unit: str) -> bool:
    with suppress(InputError):
        return bool(conversion(unit, "W/m^2"))
    return False


def _likely_content(layer: Layer) -> str:
    if isinstance(layer, Labels) or layer.dtype == bool:
        return _DRY_MAP
    for text, unit in _FLUX_UNITS.items():
        with suppress(InputError):
            if conversion(unit_in(layer.name) or "", unit) == (1, 0):
                return text
    if _is_flux(unit_in(layer.name) or ""):
        return _NAMED_FLUX
    return next(iter(_FLUX_UNITS)) if np.dtype(layer.dtype).kind == "f" else _PHASE


def _work(chain: Chain, layer: LayerInput, found: Frames, estimates: Mapping[str, object]) -> Work:
    def frames(start: int, stop: int) -> Iterator[Frame]:
        return ([each["dry"], line_vectors(contact_lines_of(each))] for each in found(start, stop))

    outputs = [
        Output("dry map", "dry map", "labels", layer.placement, DRY_STYLE),
        Output("contact lines", "contact lines", "vectors", layer.placement, LINE_STYLE),
    ]
    return Work(chain, outputs, frames, estimates)


def _phase_chain(layer: LayerInput, values: dict[str, Any], *, is_map: bool) -> Chain:
    settings = values | {"wall.recording": layer.source, "wall.sensor.kind": "phase"}
    if is_map:
        settings |= {"wall.recording": layer.as_mask(), "wall.dry.polarity": "bright"}
    chain = new_chain("wall", settings, layer)
    return replace(chain, stand_ins={**chain.stand_ins, "wall.pixel_size": "100 um"})


def _on_changed_flux(layer: LayerInput, values: dict[str, Any], unit: str | None) -> Work:
    """With no recording behind it, the threshold and the noise come from the flux alone."""
    from napari_boiling.wall.dry import find_dry_threshold
    from napari_boiling.wall.dry_maps import wetting_by_flux
    from napari_boiling.wall.noise import measure_noise

    obstacle = (
        f"An experiment computes the heat flux from a temperature, and {layer.name} did not come "
        "straight from the Heat flux tool. Make the experiment from that tool."
    )
    chain = Chain("wall", values, layer.clock, obstacle=obstacle)
    assert chain.experiment.wall is not None
    settings, recording = chain.experiment.wall.dry, open_source(layer.source)
    if (stated := unit_in(layer.name)) and not _is_flux(stated):
        raise InputError(f"{layer.name} is no heat flux. The Heat flux tool gives one.")
    if not (unit := unit or stated):
        raise InputError(f"{layer.name} has no unit in its name. Choose one under It holds.")
    factor, count = np.float32(conversion(unit, "W/m^2")[0]), len(recording)

    @lru_cache(3)
    def flux(index: int) -> Floats | None:
        return recording[index].astype(np.float32) * factor if 0 <= index < count else None

    sample = np.array([flux(index) for index in spread_frames(count, _SAMPLED_FRAMES)])
    noise, threshold = measure_noise(sample[:, np.newaxis]), settings.threshold
    if threshold is None:
        found = find_dry_threshold(sample, noise)
        threshold = found.value
        for text in found.warnings:
            warn(text, _THRESHOLD)
    refine = settings.threshold is None if settings.refine is None else settings.refine
    # The lines are in pixels, whatever their size.
    wetting = wetting_by_flux(flux, threshold, refine, 1.0, lambda index: noise)

    def frames(start: int, stop: int) -> Iterator[Mapping[str, Any]]:
        return (wetting(index) | {"heat_flux": flux(index)} for index in range(start, stop))

    return _work(chain, layer, frames, {_THRESHOLD: threshold})
