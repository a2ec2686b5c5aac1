"""The ordered dots or corners in every image of the target, with the user's corrections."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace

import cv2
import numpy as np

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.errors import InputError, required, warn
from napari_boiling.experiment.calibration import Board, CalibrationSettings, Pixel
from napari_boiling.experiment.fields import Section
from napari_boiling.experiment.settings import input_paths
from napari_boiling.experiment.stereo import Stereo
from napari_boiling.processing import Cache, Progress, no_progress
from napari_boiling.recordings.opening import input_files
from napari_boiling.stereo.calibration.boards import (
    CORNER_BOARDS,
    Pattern,
    find_pattern,
    on_board,
    recognise,
)
from napari_boiling.stereo.calibration.grid import FEWEST_DOTS, OrderedDots
from napari_boiling.stereo.views import SIDES, Shape, Views, open_target_views

TABLE = "stereo.calibration"
_SAME_DOT = 0.3  # of the pitch
# Finding the dots is the slow part, and clicking an anchor or moving a dot does not change it.
_detected = Cache()


@dataclass(frozen=True, eq=False)
class Target:
    """What was found in the images of a target."""

    grids: tuple[dict[int, OrderedDots], ...]
    """For each view, by image."""
    failures: tuple[str, ...]
    """Each view of an image that has no grid, with the reason."""
    count: int
    shapes: tuple[Shape, Shape]
    seam: int
    board: Board | None
    """None if the images do not tell."""


def in_view(pixel: Pixel | Floats, view: int, seam: int) -> Floats:
    """A view's own (column, row), from those on the whole sensor."""
    own: Floats = np.subtract(pixel, (view * seam, 0), dtype=float)
    return own


def view_pixel(pixel: Pixel | None, key: str, shape: Shape, seam: int) -> Floats:
    """`in_view` for a clicked point, whose key ends in its view's name."""
    view = int(key.endswith("right"))
    given = required(pixel, key, "Click it in the viewer, or give its [column, row].")
    own = in_view(given, view, seam)
    if (own < -0.5).any() or (own > np.flip(shape) - 0.5).any():
        raise InputError(
            f"{list(given)} is not in the {SIDES[view]} view, which spans columns {view * seam} to "
            f"{view * seam + shape[1] - 1} and rows 0 to {shape[0] - 1}. Give [column, row] on "
            "the whole sensor, and check that left and right are not swapped.",
            key,
        )
    return own


def image_name(image: int, view: int | None = None) -> str:
    return f"image {image}" + ("" if view is None else f", {SIDES[view]} view")


def file_stamps(settings: Section) -> Hashable:
    """Changes whenever one of a table's input files does, or comes into being."""
    stamps = []
    for _, path in input_paths(settings):
        with suppress(InputError, OSError):
            stamps += [
                (file, file.stat().st_size, file.stat().st_mtime_ns) for file in input_files(path)
            ]
    return tuple(stamps)


def find_target(settings: Stereo, progress: Progress = no_progress, most: int = 0) -> Target:
    """The grids of the target's images, or of the first `most`. One that fails does not raise."""
    own, views = settings.calibration, open_target_views(settings)
    sources = own.images, own.left_images, own.right_images
    key = (sources, own.regions, own.board, views.seam, file_stamps(own))
    found: dict[int, list[Pattern | str]] = _detected.get("target", key, dict)
    searched = [_searched(own, views, view) for view in (0, 1)]
    count = min(len(views), most or len(views))
    for index in range(count):
        if index not in found:
            found[index] = list(map(_pattern_or_reason, views[index], searched, [own.board] * 2))
        progress("Finding the target's dots", index + 1, count)
    every = [(index, view, found[index][view]) for index in range(count) for view in (0, 1)]
    patterns = [(each, searched[view]) for _, view, each in every if isinstance(each, Pattern)]
    board = own.board or recognise(patterns, level=own.target == "planes")
    grids: tuple[dict[int, OrderedDots], ...] = ({}, {})
    failures = []
    for index, view, each in every:
        if isinstance(each, str):
            failures.append(f"{image_name(index, view)}: {each}")
        elif (each.board in CORNER_BOARDS) != (board in CORNER_BOARDS):
            failures.append(f"{image_name(index, view)}: it shows another kind of board")
        else:
            grids[view][index] = on_board(each.grid, board, searched[view])
    return _corrected(Target(grids, tuple(failures), count, views.shapes, views.seam, board), own)


def _searched(settings: CalibrationSettings, views: Views, view: int) -> Mask:
    regions = [region for region in settings.regions if region.view == SIDES[view]]
    mask = np.full(views.shapes[view], not regions, np.uint8)
    for region in regions:
        corners = in_view(np.column_stack([region.columns, region.rows]), view, views.seam)
        cv2.fillPoly(mask, [np.rint(corners.clip(-1e6, 1e6)).astype(np.int32)], 1)
    return mask.view(bool)


def _pattern_or_reason(image: Array, searched: Mask, board: Board | None) -> Pattern | str:
    try:
        return find_pattern(image, searched, board)
    except InputError as error:
        return error.message


def _corrected(target: Target, settings: CalibrationSettings) -> Target:
    grids = tuple(dict(by_image) for by_image in target.grids)
    for number, correction in enumerate(settings.corrections):
        key, view = f"{TABLE}.corrections.{number}", SIDES.index(correction.view)
        grid = grids[view].get(correction.image)
        dot = None if grid is None else _dot_at(grid, in_view(correction.at, view, target.seam))
        if grid is None or dot is None:
            warn(
                f"{key}: {image_name(correction.image, view)} has no dot at {correction.at}, "
                "so this correction does nothing."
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


def _dot_at(grid: OrderedDots, pixel: Floats) -> int | None:
    distances = np.linalg.norm(grid.places - grid.place_of(pixel[None]), axis=1)
    return int(distances.argmin()) if distances.min() < _SAME_DOT else None
