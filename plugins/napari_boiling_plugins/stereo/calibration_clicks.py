"""What a click on the calibration's images can do."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from napari_boiling.errors import InputError, required
from napari_boiling.experiment.calibration import DotCorrection, DotRegion, Landmark, Pixel
from napari_boiling.experiment.schema import Experiment
from napari_boiling.stereo.views import SIDES
from napari_boiling_plugins.stereo.calibration_layers import stereo_of

# Of a region's size: a click this near to its first corner closes it.
_CLOSING = 0.08


@dataclass(frozen=True)
class Click:
    """Pixels are (column, row) on the whole sensor."""

    view: int
    image: int
    is_last_image: bool
    pixel: Pixel
    nearest_dot: Pixel | None

    @property
    def dot(self) -> Pixel:
        if self.nearest_dot is None:
            raise InputError("No dots were found in this view. Draw a region around the target.")
        return self.nearest_dot


Changes = dict[str, object] | None
"""By key of `[stereo.calibration]`; None while more clicks are needed."""


@dataclass(frozen=True)
class Action:
    instruction: str
    keys: tuple[str, ...]
    """What it edits, and the Clear button removes."""
    apply: Callable[[Experiment, Sequence[Click]], Changes]
    on_heater: bool = False
    """Whether it is done on the recording, and so needs no target."""


def _anchor(experiment: Experiment, clicks: Sequence[Click]) -> Changes:
    (click,) = clicks
    if click.image and not click.is_last_image:
        raise InputError("Click the anchor dot in the first image, or follow it to the last.")
    return {f"anchor.{'last_' if click.image else ''}{SIDES[click.view]}": click.dot}


def _corrected(experiment: Experiment, click: Click, to: Pixel | None) -> Changes:
    new = DotCorrection(image=click.image, view=SIDES[click.view], at=click.dot, to=to)
    return {"corrections": (*stereo_of(experiment).calibration.corrections, new)}


def _remove(experiment: Experiment, clicks: Sequence[Click]) -> Changes:
    return _corrected(experiment, clicks[0], None)


def _in_one_view(clicks: Sequence[Click]) -> None:
    if clicks[-1].view != clicks[0].view:
        raise InputError("That was in the other view. Begin again.")


def _move(experiment: Experiment, clicks: Sequence[Click]) -> Changes:
    _in_one_view(clicks)
    return _corrected(experiment, clicks[0], clicks[1].pixel) if len(clicks) == 2 else None


def _region(experiment: Experiment, clicks: Sequence[Click]) -> Changes:
    _in_one_view(clicks)
    distances = np.linalg.norm([np.subtract(c.pixel, clicks[0].pixel) for c in clicks], axis=1)
    if len(clicks) < 4 or distances[-1] > _CLOSING * distances.max():
        return None
    columns, rows = zip(*(click.pixel for click in clicks[:-1]), strict=True)
    new = DotRegion(view=SIDES[clicks[0].view], columns=columns, rows=rows)
    others = [old for old in stereo_of(experiment).calibration.regions if old.view != new.view]
    return {"regions": (*others, new)}


def _landmark(across: int, along: int, experiment: Experiment, clicks: Sequence[Click]) -> Changes:
    """The point that lies `across` and `along` half sizes of the heater from its centre."""
    x = z = 0.0
    if across:
        remedy = "A corner's place follows from the heater's size."
        x = across * required(experiment.heater.width, "heater.width", remedy) / 2
        z = along * required(experiment.heater.depth, "heater.depth", remedy) / 2
    pixels = {click.view: click.pixel for click in clicks}
    if len(pixels) < 2:
        return None
    landmarks = stereo_of(experiment).calibration.landmarks
    others = [old for old in landmarks if not np.allclose((old.x, old.y, old.z), (x, 0, z))]
    return {"landmarks": (*others, Landmark(x=x, z=z, left=pixels[0], right=pixels[1]))}


ANCHOR = "mark the anchor dot"
ACTIONS = {
    ANCHOR: Action(
        "Click the same dot in both views of the first image. A corner is easiest to be sure of.",
        ("anchor.left", "anchor.right", "anchor.last_left", "anchor.last_right"),
        _anchor,
    ),
    "move a dot": Action("Click the dot, then where it belongs.", ("corrections",), _move),
    "remove a dot": Action("Click the dot.", ("corrections",), _remove),
    "draw the region": Action(
        "Click its corners in one view, then the first one again.", ("regions",), _region
    ),
    **{
        f"mark the heater's {name}": Action(
            "Zoom in, and click it in both views. One point shifts the world; more also turn it.",
            ("landmarks",),
            partial(_landmark, *place),
            on_heater=True,
        )
        for name, place in {
            "centre": (0, 0),
            "front left corner": (-1, 1),
            "front right corner": (1, 1),
            "back left corner": (-1, -1),
            "back right corner": (1, -1),
        }.items()
    },
}
