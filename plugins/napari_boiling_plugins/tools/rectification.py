"""The Rectification tool."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from napari_boiling.errors import InputError, blaming
from napari_boiling.experiment.file import load_experiment
from napari_boiling.processing import Progress
from napari_boiling_plugins.tools.chain import new_chain
from napari_boiling_plugins.tools.form import LayerField, SettingField
from napari_boiling_plugins.tools.stereo import (
    CALIBRATION,
    GAP,
    RATE,
    VIEWS,
    moved,
    rate_of,
    stereo_of,
)
from napari_boiling_plugins.tools.tool import Tool
from napari_boiling_plugins.tools.work import Frame, Given, Output, Work, one_by_one
from napari_boiling_plugins.workspace.user_layers import (
    size_in,
)

if TYPE_CHECKING:
    pass

_TARGET = ("images", "left_images", "right_images", "target", "dot_spacing")
_PLANES = ("first_plane", "plane_spacing", "anchor.x", "anchor.y", "anchor.left", "anchor.right")


class RectificationTool(Tool):
    title, next_tool = "Rectification", "Vapor mask"
    hint = "Turns the two views so that each point lies on the same row of both."
    words = ((CALIBRATION, "Calibration"),)
    form_fields = (
        LayerField(
            "left",
            "Left, or both",
            "Open a recording with both views side by side, or the left camera's.",
            ("stereo.recording", "stereo.left"),
        ),
        LayerField(
            "right",
            "Right",
            "The right camera's recording, if it has its own.",
            ("stereo.right",),
            is_optional=True,
        ),
        SettingField(f"{CALIBRATION}.file", "calibration"),
        SettingField("stereo.seam"),
        SettingField(f"{CALIBRATION}.extrinsics_file", is_folded=True),
        SettingField(f"{CALIBRATION}.file_unit", is_folded=True),
        *(
            SettingField(
                f"{CALIBRATION}.{key}",
                key.replace(".", "_").replace("images", "target_images"),
                True,
            )
            for key in (*_TARGET, *_PLANES)
        ),
    )

    def values(self) -> dict[str, Any]:
        return super().values() | {RATE: rate_of(self.form.first_layer)}

    def work(self, layers: Mapping[str, Given], values: dict[str, Any], progress: Progress) -> Work:
        left, right = layers["left"].layer, layers.get("right")
        if right and right.layer.values is left.values:
            raise InputError(
                "Left and Right are one layer. If it holds both views, leave out Right."
            )
        views = {"stereo.recording": left.source}
        if right:
            views = {"stereo.left": left.source, "stereo.right": right.layer.source}
        chain = new_chain("stereo", views | _with_calibration(values), left)
        progress("Calibrating", 0, 0)
        chain.checked()
        processor = stereo_of(chain)
        rectification, placement = processor.rectification, left.placement
        if metres := size_in(placement["units"][-1], "m"):
            step = rectification.pixel_size / metres / placement["scale"][-1]
            placement = moved(placement, (0, 0), step)
        beside = moved(placement, (0, round(rectification.shape[1] * (1 + GAP))))

        def rectify(index: int) -> Frame:
            images = processor.views[index]
            return rectification.left(images[0]), rectification.right(images[1])

        outputs = [
            Output(role, role, "image", place)
            for role, place in zip(VIEWS, (placement, beside), strict=True)
        ]
        return Work(chain, outputs, one_by_one(rectify), is_new_view=True)


def _with_calibration(values: dict[str, Any]) -> dict[str, Any]:
    """An experiment file lends its whole calibration, with the dots that were corrected by hand."""
    file = values[f"{CALIBRATION}.file"]
    if not any(values[f"{CALIBRATION}.{key}"] for key in ("file", *_TARGET[:3])):
        raise InputError(
            "missing. Choose a saved one, OpenCV's stereo file or an experiment file. Or give "
            "images of a target, under More settings.",
            CALIBRATION,
        )
    if file is None or file.suffix.lower() != ".toml":
        return values
    with blaming(CALIBRATION):
        if (stereo := load_experiment(file).stereo) is None:
            raise InputError(f"{file} has no stereo cameras.")
    others = {key: value for key, value in values.items() if not key.startswith(CALIBRATION)}
    seam = values["stereo.seam"] or stereo.seam
    return others | {CALIBRATION: stereo.calibration, "stereo.seam": seam}
