"""Known points from a target that was moved through known planes.

A grid looks the same when shifted by a dot. Worse, a count that slips by one dot in every plane
describes a sheared world which a camera fits perfectly, so no residual would ever show it. The
anchor is therefore followed in two stages: all that the grids do tell, then the slip per plane.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import pairwise, product

import numpy as np
from scipy.linalg import block_diag

from napari_boiling.arrays import Floats, Integers
from napari_boiling.errors import InputError, required
from napari_boiling.experiment.calibration import CalibrationSettings
from napari_boiling.stereo.calibration.estimates import (
    camera_matrix_of,
    centred_matrix,
    projection_matrix,
)
from napari_boiling.stereo.calibration.grid import OrderedDots
from napari_boiling.stereo.calibration.model import Calibration
from napari_boiling.stereo.calibration.sightings import Sightings, in_both, stacked
from napari_boiling.stereo.calibration.target import TABLE, Target, image_name, view_pixel
from napari_boiling.stereo.views import SIDES, Shape

Grids = Mapping[int, OrderedDots]

_ON_A_DOT = 0.35  # of the pitch
_OFF_THE_LINE = 0.2  # of the pitch
_LARGEST_SLIP = 12  # dots in each plane
_UNEVEN = 0.2  # of the plane spacing
_EVEN_STEPS = (
    "Check that the images are in order, that none is missing or repeated, and that the target "
    "moved in equal steps."
)


def dot_pitch(settings: CalibrationSettings) -> float:
    return required(settings.dot_spacing, f"{TABLE}.dot_spacing", 'Give it, as in "1 mm".')


def first_plane(settings: CalibrationSettings) -> float:
    return required(settings.first_plane, f"{TABLE}.first_plane", "Give the first image's z.")


def plane_step(settings: CalibrationSettings) -> float:
    key, remedy = f"{TABLE}.plane_spacing", "Give the target's step between images."
    if settings.plane_spacing == 0:
        raise InputError(f"with no step the dots are coplanar. {remedy}", key)
    return required(settings.plane_spacing, key, remedy)


def anchor_pixel(settings: CalibrationSettings, name: str, shape: Shape, seam: int) -> Floats:
    """One of the anchor's keys, in its view's own pixels."""
    return view_pixel(getattr(settings.anchor, name), f"{TABLE}.anchor.{name}", shape, seam)


def plane_sightings(
    target: Target, settings: CalibrationSettings, steps: Floats
) -> list[Sightings]:
    """Each view's dots with their places in the world. `steps` are the grids' own, in metres."""
    origin = np.array([settings.anchor.x, settings.anchor.y, first_plane(settings)])
    scale = np.array([*np.linalg.norm(steps, axis=1), plane_step(settings)])
    target = replace(target, grids=_with_common_corners_as_rings(target.grids))
    followed = [_follow(target, view, settings, scale) for view in (0, 1)]
    _require_same_anchor(followed[0][0], followed[1][0])
    views = [stacked(grids) for grids in followed]
    axes = block_diag(steps, scale[2])
    return [replace(seen, points=origin + seen.points @ axes) for seen in views]


def _with_common_corners_as_rings(views: Sequence[Grids]) -> tuple[dict[int, OrderedDots], ...]:
    """A numbered corner that every image shows does a ring marker's job."""
    codes = [grid.codes for grids in views for grid in grids.values() if grid.codes is not None]
    common = reduce(np.intersect1d, codes) if codes else np.zeros(0, int)

    def marked(grid: OrderedDots) -> OrderedDots:
        return grid if grid.codes is None else replace(grid, rings=np.isin(grid.codes, common))

    return tuple({image: marked(grid) for image, grid in grids.items()} for grids in views)


def _follow(target: Target, view: int, settings: CalibrationSettings, scale: Floats) -> Grids:
    """One view's grids, each counted from the anchor."""
    grids: Grids = target.grids[view]
    side, last = SIDES[view], target.count - 1
    if 0 not in grids or not any(image + 1 in grids for image in grids):
        raise InputError(
            f"the {side} view needs a grid in the first image, and in two images in a row. "
            "Draw a region around the target, or take better images.",
            TABLE,
        )

    def clicked(name: str, grid: OrderedDots) -> Integers:
        pixel = anchor_pixel(settings, name, target.shapes[view], target.seam)
        distances = np.linalg.norm(grid.places - grid.place_of(pixel[None]), axis=1)
        if distances.min() > _ON_A_DOT:
            column, row = grid.centres[distances.argmin()] + (view * target.seam, 0)
            raise InputError(
                f"no dot of the grid was found there. The nearest is at [{column:.0f}, {row:.0f}].",
                f"{TABLE}.anchor.{name}",
            )
        place: Integers = grid.places[distances.argmin()]
        return place

    grids = _aligned({**grids, 0: grids[0].counted_from(clicked(side, grids[0]))}, view)
    key = f"{TABLE}.anchor.last_{side}"
    if getattr(settings.anchor, f"last_{side}") is None:
        slip = _slip(grids, scale, target.shapes[view], key)
    elif last not in grids:
        raise InputError("the last image has no grid. Leave it out with frames.", key)
    else:
        slip, rest = np.divmod(clicked(f"last_{side}", grids[last]), last)
        if rest.any():
            raise InputError("this cannot be the dot of the first plane. Click that one.", key)
    return {image: grid.counted_from(image * slip) for image, grid in grids.items()}


def _aligned(grids: Grids, view: int) -> Grids:
    """The grids counted like the first, but for a whole number of dots in each plane.

    One pixel's ray is straight, whatever the lens and the windows did to it, so the place at
    which it meets the target changes by the same amount from plane to plane.
    """
    pixel = np.vstack([grid.centres for grid in grids.values()]).mean(axis=0, keepdims=True)
    met = {image: grid.place_of(pixel)[0] for image, grid in grids.items()}
    steps = np.array([met[image + 1] - met[image] for image in grids if image + 1 in grids])
    drift = np.angle(np.exp(2j * np.pi * steps).sum(axis=0)) / (2 * np.pi)
    offsets = {0: np.zeros(2, int)}
    for before, image in pairwise(grids):
        offset = met[image] - (met[before] - offsets[before] + (image - before) * drift)
        offsets[image] = np.rint(offset).astype(int)
        if (miss := np.abs(offset - offsets[image]).max()) > _OFF_THE_LINE:
            raise InputError(
                f"{image_name(image, view)}: the grid lies {miss:.2f} of a dot's pitch from where "
                f"the other planes put it. {_EVEN_STEPS}",
                TABLE,
            )
    return {image: grid.counted_from(offsets[image]) for image, grid in grids.items()}


def _slip(grids: Grids, scale: Floats, shape: Shape, key: str) -> Integers:
    """The dots by which the count slips in each plane. The marks and the optics must agree."""
    slips = np.array(list(product(range(-_LARGEST_SLIP, _LARGEST_SLIP + 1), repeat=2)))
    seen = stacked(grids)
    projection = projection_matrix(seen.points, seen.pixels)[:, :3] / scale
    if np.linalg.det(projection) <= 0:
        raise InputError(
            "the target does not grow as it nears the cameras. Change the sign: z points toward "
            "them. (A telecentric lens cannot be calibrated.)",
            f"{TABLE}.plane_spacing",
        )
    shears = np.tile(np.eye(3), (len(slips), 1, 1))
    shears[:, :2, 2] = slips * scale[0] / scale[2]
    oddness = np.array([_oddness(projection @ shear, shape) for shear in shears])

    marked = np.ones(len(slips), bool)
    for axis in (0, 1):
        if (slip := _marked_slip(grids, axis)) is not None:
            marked &= slips[:, axis] == slip
    best, second = np.append(np.sort(oddness[marked]), [np.inf, np.inf])[:2]
    contradicted = best > max(2 * oddness.min(), 0.35)
    if contradicted or (marked.sum() > 1 and (best > 0.25 or second < max(2 * best, 0.15))):
        raise InputError(
            "missing. The anchor cannot be followed with certainty, because the grid looks the "
            "same when shifted by a dot. Click the anchor dot in the last image too. "
            + _EVEN_STEPS,
            key,
        )
    found: Integers = slips[marked][oddness[marked].argmin()]
    return found


def _oddness(projection: Floats, shape: Shape) -> float:
    """How unlike a real camera: the angle from its axis to the view's middle, skew and aspect."""
    matrix = camera_matrix_of(projection)
    off_axis = np.linalg.solve(matrix, centred_matrix(1, shape)[:, 2])[:2]
    skew, aspect = matrix[0, 1] / matrix[0, 0], np.log(matrix[0, 0] / matrix[1, 1])
    return float(np.linalg.norm([*off_axis, skew, aspect]))


def _marked_slip(grids: Grids, axis: int) -> int | None:
    """The slip along one axis by the markers or the target's ends, if every plane shows them."""
    every = list(grids.values())
    marks = []
    if len({grid.rings.sum() for grid in every}) == 1 and every[0].rings.any():
        marks.append([grid.places[grid.rings, axis].mean() for grid in every])
    if len({grid.size[axis] for grid in every}) == 1 and all(g.bounded[axis] for g in every):
        marks.append([grid.places[:, axis].min() for grid in every])
    for mark in marks:
        slips = np.diff(mark) / np.diff(list(grids))
        if np.allclose(slips, round(slips[0])):
            return round(float(slips[0]))
    return None


def _require_same_anchor(left: OrderedDots, right: OrderedDots) -> None:
    """Different dots would move one camera by a pitch, and with it every depth."""
    apart = np.zeros(2, int)
    if left.rings.any() and left.rings.sum() == right.rings.sum():
        rings = [np.unique(grid.places[grid.rings], axis=0) for grid in (left, right)]
        if len(shifts := np.unique(rings[1] - rings[0], axis=0)) == 1:
            apart = shifts[0]
    else:
        whole = np.array(left.bounded) & right.bounded & (left.size == right.size)
        apart = whole * (right.places.min(axis=0) - left.places.min(axis=0))
    if apart.any():
        raise InputError(
            f"left and right are different dots: by the target's markers or edges, {abs(apart[0])} "
            f"across and {abs(apart[1])} up or down apart. Click the same dot in both views.",
            f"{TABLE}.anchor",
        )


def require_even_planes(calibration: Calibration, settings: CalibrationSettings) -> None:
    """Refuse planes whose triangulated z is not the stated one."""
    left, right = in_both(*(fit.seen[fit.used] for fit in calibration.fits))
    errors = (calibration.triangulate(left.pixels, right.pixels) - left.points)[:, 2]
    by_image = {int(k): np.median(errors[left.images == k]) for k in np.unique(left.images)}
    worst = max(by_image, key=lambda image: abs(by_image[image]), default=None)
    if worst is not None and abs(by_image[worst]) > _UNEVEN * abs(plane_step(settings)):
        raise InputError(
            f"{image_name(worst)} lies {by_image[worst] * 1e3:+.2f} mm from its plane. "
            + _EVEN_STEPS,
            TABLE,
        )
