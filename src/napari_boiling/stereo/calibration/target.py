"""The ordered dots in every image of the target, with the user's regions and corrections."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from napari_boiling.arrays import Floats, Mask
from napari_boiling.errors import InputError, InputWarning
from napari_boiling.experiment.calibration import CalibrationSettings, Pixel
from napari_boiling.experiment.settings import input_paths
from napari_boiling.experiment.stereo import Stereo
from napari_boiling.processing import Memo, Progress, no_progress
from napari_boiling.recordings.opening import input_files
from napari_boiling.stereo.calibration.dots import find_dots
from napari_boiling.stereo.calibration.grid import FEWEST_DOTS, Grid, order_dots
from napari_boiling.stereo.views import SIDES, Shape, Views, open_target_views

TABLE = "stereo.calibration"
_SAME_DOT = 0.3  # of the pitch
# Finding the dots is the slow part, and clicking an anchor or moving a dot does not change it.
_detected = Memo()


@dataclass(frozen=True, eq=False)
class Target:
    """What was found in the images of a dot target."""

    grids: tuple[dict[int, Grid], ...]
    """For each view, by image."""
    failures: tuple[str, ...]
    """Each view of an image that has no grid, with the reason."""
    count: int
    shapes: tuple[Shape, Shape]
    seam: int


def in_view(pixel: Pixel | Floats, view: int, seam: int) -> Floats:
    """A view's own (column, row), from those on the whole sensor."""
    return np.asarray(pixel, float) - (view * seam, 0)


def image_name(image: int, view: int | None = None) -> str:
    return f"image {image}" + ("" if view is None else f", {SIDES[view]} view")


def file_stamps(settings: CalibrationSettings) -> Hashable:
    """Changes whenever one of the calibration's input files does."""
    try:
        files = [file for _, path in input_paths(settings) for file in input_files(path)]
        return tuple((file, file.stat().st_size, file.stat().st_mtime_ns) for file in files)
    except (InputError, OSError):
        return None


def find_target(settings: Stereo, progress: Progress = no_progress) -> Target:
    """The grids of all the target's images. One that fails is listed, and does not raise."""
    own = settings.calibration
    key = (own.images, own.left_images, own.right_images, own.regions, settings.seam)
    target = _detected.get(
        "target",
        (key, file_stamps(own)),
        lambda: _detect(open_target_views(settings), own, progress),
    )
    return _corrected(target, own)


def _searched(settings: CalibrationSettings, views: Views, view: int) -> Mask:
    regions = [region for region in settings.regions if region.view == SIDES[view]]
    mask = np.full(views.shapes[view], not regions, np.uint8)
    for region in regions:
        if len(region.columns) != len(region.rows):
            raise InputError("give as many rows as columns.", f"{TABLE}.regions")
        corners = in_view(np.column_stack([region.columns, region.rows]), view, views.seam)
        cv2.fillPoly(mask, [np.rint(corners.clip(-1e6, 1e6)).astype(np.int32)], 1)
    return mask.view(bool)


def _detect(views: Views, settings: CalibrationSettings, progress: Progress) -> Target:
    searched = [_searched(settings, views, view) for view in (0, 1)]
    grids: tuple[dict[int, Grid], ...] = ({}, {})
    failures = []
    for index in range(len(views)):
        progress("Finding the target's dots", index, len(views))
        for view, image in enumerate(views[index]):
            try:
                grid = order_dots(find_dots(image, searched[view]))
                grids[view][index] = grid.within(searched[view])
            except InputError as error:
                failures.append(f"{image_name(index, view)}: {error.message}")
    progress("Finding the target's dots", len(views), len(views))
    return Target(grids, tuple(failures), len(views), views.shapes, views.seam)


def _corrected(target: Target, settings: CalibrationSettings) -> Target:
    grids = tuple(dict(by_image) for by_image in target.grids)
    for number, correction in enumerate(settings.corrections):
        key, view = f"{TABLE}.corrections.{number}", SIDES.index(correction.view)
        grid = grids[view].get(correction.image)
        dot = None if grid is None else _dot_at(grid, in_view(correction.at, view, target.seam))
        if grid is None or dot is None:
            warnings.warn(
                f"{key}: {image_name(correction.image, view)} has no dot at {correction.at}, "
                "so this correction does nothing.",
                InputWarning,
                stacklevel=2,
            )
        elif correction.to is None:
            if len(grid) <= FEWEST_DOTS:
                raise InputError(f"fewer than {FEWEST_DOTS} dots would be left. Keep more.", key)
            grids[view][correction.image] = grid[np.arange(len(grid)) != dot]
        else:
            centres = grid.centres.copy()
            centres[dot] = in_view(correction.to, view, target.seam)
            if np.abs(grid.place_of(centres[[dot]]) - grid.places[dot]).max() >= 0.5:
                raise InputError(
                    "the dot would be nearer to another's place than to its own. Move it less "
                    "far, or remove it.",
                    key,
                )
            grids[view][correction.image] = replace(grid, centres=centres)
    return replace(target, grids=grids)


def _dot_at(grid: Grid, pixel: Floats) -> int | None:
    distances = np.linalg.norm(grid.places - grid.place_of(pixel[None]), axis=1)
    return int(distances.argmin()) if distances.min() < _SAME_DOT else None
