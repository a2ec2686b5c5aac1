"""The Vapor mask tool."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

from napari_boiling.errors import InputError
from napari_boiling.processing import Progress
from napari_boiling_plugins.tools.chain import Chain, new_chain
from napari_boiling_plugins.tools.form import LayerField, SettingField, table
from napari_boiling_plugins.tools.stereo import GAP, MASKS, RATE, VIEWS, moved, rate_of
from napari_boiling_plugins.tools.tool import Tool
from napari_boiling_plugins.tools.work import Frame, Given, Output, Work, one_by_one
from napari_boiling_plugins.workspace.colours import VAPOR_STYLE
from napari_boiling_plugins.workspace.user_layers import pixel_size_of

if TYPE_CHECKING:
    from napari_boiling.bubbles.processor import BubbleProcessor
    from napari_boiling.stereo.processor import StereoProcessor


class VaporMaskTool(Tool):
    title, next_tool = "Vapor mask", "Disparity"
    hint = "Finds the vapor in one camera's view, or in both views that Rectification gave."
    form_fields = (
        LayerField(
            "image",
            "Image",
            "Open a picture or a recording of the vapor.",
            ("bubbles.recording",),
            roles=VIEWS[:1],
        ),
        LayerField(
            "background",
            "Background",
            "The same scene without vapor, as the camera took it. Left out, it is estimated.",
            ("bubbles.background", "stereo.background", "stereo.left_background"),
            is_optional=True,
        ),
        *table("stereo.masking"),
        LayerField(
            "right_background",
            "Right background",
            "For a right camera that has its own recording.",
            ("stereo.right_background",),
            is_optional=True,
            is_folded=True,
        ),
        SettingField("stereo.method", is_folded=True),
    )

    def values(self) -> dict[str, Any]:
        layer = self.form.first_layer
        size = pixel_size_of(layer)
        return super().values() | {RATE: rate_of(layer), "pixel_size": size and f"{size!r} m"}

    def work(self, layers: Mapping[str, Given], values: dict[str, Any], progress: Progress) -> Work:
        image, rate, pixel_size = layers["image"], values.pop(RATE), values.pop("pixel_size")
        backgrounds = [layers.get(name) for name in ("background", "right_background")]
        left, right = (each and each.layer.source for each in backgrounds)
        if earlier := image.chain(*VIEWS):
            keys = {"stereo.background": left}
            if "stereo.left" in earlier.given:
                keys = {"stereo.left_background": left, "stereo.right_background": right}
            return _both_masks(earlier.then(values | keys), image, progress)
        if values.pop("stereo.method"):
            raise InputError(
                "the published one is for the views of Rectification.", "stereo.method"
            )
        settings = {key.replace("stereo", "bubbles"): value for key, value in values.items()} | {
            "bubbles.recording": image.layer.source,
            "bubbles.background": left,
            "bubbles.frame_rate": rate,
            "bubbles.pixel_size": pixel_size,
        }
        chain = new_chain("bubbles", settings, image.layer)
        processor = cast("BubbleProcessor", chain.checked())
        processor.prepare(progress)
        # Each view has a layer of its own, so that Disparity can be given both.
        role = MASKS[
            bool(image.link and image.link.role == VIEWS[1]) or "right" in image.layer.name.split()
        ]
        output = Output(role, role, "labels", image.layer.placement, VAPOR_STYLE)
        frames = one_by_one(lambda index: [processor.vapor_mask(index)])
        return Work(chain, [output], frames)


def _both_masks(chain: Chain, image: Given, progress: Progress) -> Work:
    """As in a run, the vapor is found in the raw views, where the noise is still white."""
    processor = cast("StereoProcessor", chain.checked())
    rectification = processor.rectification
    progress("Finding the background", 0, 0)

    def masks(index: int) -> Frame:
        left, right = processor.vapor_masks(index)
        seen = rectification.seen
        return rectification.left(left) & seen[0], rectification.right(right) & seen[1]

    is_right = image.link is not None and image.link.role == VIEWS[1]
    width = round(rectification.shape[1] * (1 + GAP))
    outputs = [
        Output(role, role, "labels", moved(image.layer.placement, (0, shift)), VAPOR_STYLE)
        for role, shift in zip(MASKS, (-width, 0) if is_right else (0, width), strict=True)
    ]
    return Work(chain, outputs, one_by_one(masks))
