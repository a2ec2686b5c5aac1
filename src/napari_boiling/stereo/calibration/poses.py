"""First estimates from a plate that was held in free poses."""

from dataclasses import replace

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from napari_boiling.arrays import Floats, Integers
from napari_boiling.errors import InputError
from napari_boiling.stereo.calibration.adjustment import CamerasAndPoses, adjust
from napari_boiling.stereo.calibration.estimates import centred_matrix, pinhole
from napari_boiling.stereo.calibration.fitting import DOTS_FOR_EACH_POSE
from napari_boiling.stereo.calibration.grid import QUARTER_TURNS, OrderedDots
from napari_boiling.stereo.calibration.sightings import Sightings, stacked
from napari_boiling.stereo.calibration.target import TABLE, Target, image_name
from napari_boiling.stereo.views import Shape

FEWEST_POSES = 3
_LEAST_TILT = np.radians(1.5)
# A pair is left out if its dots miss by this much of the pitch, and by this many times what
# each camera achieves alone.
_MISFIT, _MISFIT_RATIO = 0.01, 4.0


def estimate_from_poses(
    target: Target, steps: Floats
) -> tuple[CamerasAndPoses, list[Sightings], list[str]]:
    """The cameras and poses, each view's dots on the plate, and why other pairs were left out.

    The world is the plate's in the first usable pose, with its origin at the middle dot. `steps`
    has, as rows, how far right and up on the plate the grids' next two places are.
    """
    pairs, skipped = {}, []
    for image in sorted(target.grids[0].keys() & target.grids[1].keys()):
        left, right = (grids[image] for grids in target.grids)
        left = left.counted_from(np.rint(np.median(left.places, axis=0)).astype(int))
        if (matched := _counted_like(left, right)) is None:
            skipped.append(
                f"{image_name(image)}: the views show neither the same markers nor the whole "
                "grid, so their dots cannot be paired"
            )
        else:
            pairs[image] = (left, matched)

    while len(pairs) >= FEWEST_POSES:
        sightings = [_on_plate({k: pair[v] for k, pair in pairs.items()}, steps) for v in (0, 1)]
        sample = [seen.thinned(DOTS_FOR_EACH_POSE * len(pairs)) for seen in sightings]
        alone = [_alone(seen, shape) for seen, shape in zip(sample, target.shapes, strict=True)]
        rig = adjust(
            CamerasAndPoses(alone[0].cameras + alone[1].cameras, alone[0].poses),
            sample,
            "k1",
            centred=True,
        )
        images = np.concatenate([seen.images for seen in sample])
        misses = np.concatenate(rig.misses(sample))
        worst = max(pairs, key=lambda image: float(np.median(misses[images == image])))
        miss = np.median(misses[images == worst])
        usual = np.median(np.concatenate([alone[v].misses([sample[v]])[0] for v in (0, 1)]))
        if miss <= max(_MISFIT * np.linalg.norm(pairs[worst][0].steps[0]), _MISFIT_RATIO * usual):
            return rig, sightings, skipped
        del pairs[worst]
        skipped.append(
            f"{image_name(worst)}: the two views disagree by {miss:.1f} px; they may not be "
            "simultaneous"
        )
    raise InputError(
        f"too few poses: {len(pairs)} can be used, and {FEWEST_POSES} are needed."
        + "".join(f"\n  {reason}" for reason in skipped),
        TABLE,
    )


def _counted_like(left: OrderedDots, right: OrderedDots) -> OrderedDots | None:
    """The right grid with the left one's places, or None if nothing says which dot is which."""
    whole = all(left.bounded + right.bounded)
    turned = [replace(right, places=right.places @ turn) for turn in QUARTER_TURNS]
    # A symmetric plate fits in several ways, of which the most alike is the right one.
    turned.sort(key=lambda grid: -float(np.sum(grid.steps * left.steps)))
    votes = [_marker_votes(left, grid) for grid in turned]
    best = max(range(len(turned)), key=lambda turn: votes[turn][0])
    # Fewer than three markers cannot tell a turn, and count only if no marker is left over.
    best = best if votes[best][0] >= 3 else 0
    count, offset = votes[best]
    if count and count >= min(3, left.rings.sum(), right.rings.sum()):
        return turned[best].counted_from(offset)
    if whole and (turned[0].size == left.size).all():
        return turned[0].counted_from(turned[0].places.min(axis=0) - left.places.min(axis=0))
    return None


def _marker_votes(left: OrderedDots, right: OrderedDots) -> tuple[int, Integers]:
    """How many markers coincide under the best offset of the places; none if two offsets tie."""
    if left.codes is not None and right.codes is not None:
        _, ours, theirs = np.intersect1d(left.codes, right.codes, return_indices=True)
        differences = right.places[theirs] - left.places[ours]
    else:
        differences = (right.places[right.rings, None] - left.places[left.rings]).reshape(-1, 2)
    offsets, counts = np.unique(differences, axis=0, return_counts=True)
    if np.sum(counts == counts.max(initial=0)) != 1:
        return 0, np.zeros(2, int)
    return int(counts.max()), offsets[counts.argmax()]


def _on_plate(grids: dict[int, OrderedDots], steps: Floats) -> Sightings:
    seen = stacked(grids)
    return replace(seen, points=np.pad(seen.points[:, :2] @ steps, ((0, 0), (0, 1))))


def _alone(seen: Sightings, shape: Shape) -> CamerasAndPoses:
    """One camera, in the world of the first pose. Its focal length starts as Zhang's."""
    images: Integers = np.unique(seen.images)
    points = [seen.points[seen.images == image] for image in images]
    pixels = [seen.pixels[seen.images == image] for image in images]
    zhang = cv2.initCameraMatrix2D(
        [each.astype(np.float32) for each in points],
        [each.astype(np.float32) for each in pixels],
        shape[::-1],
    )[0, 0]
    # Parallel poses give Zhang's equations no answer; any start then serves to recognise them.
    matrix = centred_matrix(zhang if 0.2 < zhang / max(shape) < 50 else 3 * max(shape), shape)
    turns, shifts = [], []
    for on_plate, in_image in zip(points, pixels, strict=True):
        _, turn, shift = cv2.solvePnP(on_plate, in_image, matrix, np.zeros(4))
        turns.append(Rotation.from_rotvec(turn.ravel()))
        shifts.append(np.asarray(shift, float).ravel())
    back = turns[0].inv()
    poses = {
        int(image): np.append((back * turn).as_rotvec(), back.apply(shift - shifts[0]))
        for image, turn, shift in zip(images, turns, shifts, strict=True)
    }
    del poses[images[0]]
    camera = pinhole(matrix, turns[0].as_matrix(), shifts[0], shape)
    rig = adjust(CamerasAndPoses((camera,), poses), [seen], "k1", centred=True)
    if (rig.tilt or 0) < _LEAST_TILT:
        raise InputError(
            "the plate is parallel in all poses, which leaves the focal length undetermined. Tilt "
            'it by 10° or more in different directions, or use target = "planes".',
            TABLE,
        )
    return rig
