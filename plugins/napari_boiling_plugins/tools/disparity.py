"""The Disparity tool."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from napari.layers import Image, Labels

from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.places import users_folder
from napari_boiling.processing import Progress
from napari_boiling_plugins.tools.chain import Chain, new_chain
from napari_boiling_plugins.tools.form import LayerField, SettingField, table
from napari_boiling_plugins.tools.stereo import (
    CALIBRATION,
    MASKS,
    RATE,
    VIEWS,
    moved,
    rate_of,
    stereo_of,
)
from napari_boiling_plugins.tools.tool import Tool
from napari_boiling_plugins.tools.work import Frame, Given, Output, Work

if TYPE_CHECKING:
    from napari_boiling.stereo.calibration import Calibration
    from napari_boiling.stereo.processor import StereoProcessor

_UNCALIBRATED = "These views have no calibration. Begin with the Rectification tool."


class DisparityTool(Tool):
    title, next_tool = "Disparity", "Mesh"
    hint = "Finds each part of the vapor again in the right view."
    form_fields = (
        LayerField(
            "left", "Left", "Rectification gives the views.", ("stereo.left",), roles=VIEWS[:1]
        ),
        LayerField(
            "right", "Right", "Rectification gives the views.", ("stereo.right",), roles=VIEWS[1:]
        ),
        *(
            LayerField(
                name,
                name.replace("_", " ").capitalize(),
                "The vapor in this view. Left out, it is found with the default settings.",
                (f"stereo.{name}",),
                (Labels, Image),
                (role,),
                is_optional=True,
            )
            for name, role in zip(("mask", "right_mask"), MASKS, strict=True)
        ),
        SettingField("stereo.depth_range"),
        *table("stereo.disparity"),
        SettingField("stereo.method", is_folded=True),
    )

    def values(self) -> dict[str, Any]:
        return super().values() | {RATE: rate_of(self.form.first_layer)}

    def work(self, layers: Mapping[str, Given], values: dict[str, Any], progress: Progress) -> Work:
        rate = values.pop(RATE)
        chain = _unchanged_chain(layers, values) or _chain_of_layers(layers, values | {RATE: rate})
        processor = cast("StereoProcessor", chain.checked())
        processor.prepare(progress)
        grid = processor.grid

        def frames(start: int, stop: int) -> Iterator[Frame]:
            return ([frame["disparity"]] for frame in processor.frames(start, stop))

        placement = moved(
            layers["left"].layer.placement, (grid.rows[0], grid.columns[0]), grid.step
        )
        output = Output(
            "disparity", "disparity [px]", "image", placement, {"colormap": "viridis"}, True
        )
        return Work(chain, [output], frames, {} if chain.obstacle else processor.estimates())


def _unchanged_chain(layers: Mapping[str, Given], values: dict[str, Any]) -> Chain | None:
    """The raw recording's own, if every layer is just what it would give."""
    left, right = (
        layers[name].chain(role) for name, role in zip(("left", "right"), VIEWS, strict=True)
    )
    if left is None or left is not right:
        return None
    given = [layers.get(name) for name in ("mask", "right_mask")]
    if not any(given):
        return left.then(values)
    first, second = (
        each.chain(role) if each else None for each, role in zip(given, MASKS, strict=True)
    )
    if first is None or first is not second:
        return None
    is_of_views = all(first.given.get(key) is value for key, value in left.given.items())
    is_same_method = first.given.get("stereo.method") == values["stereo.method"]
    return first.then(values) if is_of_views and is_same_method else None


def _chain_of_layers(layers: Mapping[str, Given], values: dict[str, Any]) -> Chain:
    """The layers themselves as the recordings of two ideal cameras."""
    from napari_boiling.stereo.rectified import assumed_cameras, rectified_cameras

    left = layers["left"].layer
    if layers["right"].layer.values is left.values:
        raise InputError("Left and Right are one layer. Rectification gives both views.")
    for other in (each.layer for each in layers.values() if each.layer.shape != left.shape):
        raise InputError(
            f"{other.name} has {other.shape[1]} × {other.shape[0]} pixels, and {left.name} has "
            f"{left.shape[1]} × {left.shape[0]}. Give views and masks that are rectified alike."
        )
    kin = layers["left"].kin(*VIEWS)
    if kin and (rectification := stereo_of(kin).rectification).shape == left.shape:
        cameras, obstacle = rectified_cameras(rectification), ""
    elif values["stereo.depth_range"]:
        raise InputError(
            "needs a calibration. Give a search range in pixels.", "stereo.depth_range"
        )
    else:
        cameras, obstacle = assumed_cameras(left.shape), _UNCALIBRATED
        warn("These views have no calibration, so they are taken to be rectified, and 14° apart.")
    sources = {f"stereo.{name}": each.layer.source for name, each in layers.items()}
    settings = sources | values | {f"{CALIBRATION}.file": _saved(cameras)}
    return replace(new_chain("stereo", settings, left), obstacle=obstacle)


def _saved(calibration: "Calibration") -> Path:
    from napari_boiling.stereo.calibration import save_calibration

    numbers = repr([[np.ravel(x).tolist() for x in vars(c).values()] for c in calibration.cameras])
    name = hashlib.sha256(numbers.encode()).hexdigest()[:8]
    path = users_folder() / "rectified-cameras" / f"{name}.json"
    if not path.exists():
        save_calibration(calibration, path)
    return path
