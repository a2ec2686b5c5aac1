"""What the tools from a stereo recording to a mesh share."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

from napari.layers import Layer

from napari_boiling_plugins.tools.chain import Chain
from napari_boiling_plugins.workspace.user_layers import (
    frame_rate_of,
)

if TYPE_CHECKING:
    from napari_boiling.stereo.processor import StereoProcessor

VIEWS, MASKS = ("left rectified", "right rectified"), ("vapor mask", "right vapor mask")
CALIBRATION, RATE = "stereo.calibration", "stereo.frame_rate"
GAP = 0.03
"""Between the two views, as a share of their width."""


def stereo_of(chain: Chain) -> "StereoProcessor":
    return cast("StereoProcessor", chain.processor)


def moved(
    placement: Mapping[str, tuple[Any, ...]], origin: tuple[float, float], step: float = 1
) -> dict[str, tuple[Any, ...]]:
    """Of a picture that begins at a pixel of another, with pixels `step` times as wide."""
    *time, rows, columns = placement["scale"]
    *start, top, left = placement["translate"]
    return {
        "scale": (*time, rows * step, columns * step),
        "translate": (*start, top + origin[0] * rows, left + origin[1] * columns),
        "units": placement["units"],
    }


def rate_of(layer: Layer) -> str | None:
    rate = frame_rate_of(layer)
    return f"{rate!r} Hz" if rate else None
