"""From a first estimate to a calibration: outliers out, distortion chosen, all refined."""

from collections.abc import Sequence
from typing import get_args

import numpy as np

from napari_boiling.arrays import Floats, Integers, Mask
from napari_boiling.errors import InputError
from napari_boiling.experiment.calibration import Distortion
from napari_boiling.processing import Progress, no_progress
from napari_boiling.stereo.calibration.adjustment import CamerasAndPoses, adjust, held_out_residual
from napari_boiling.stereo.calibration.estimates import tsai_estimate
from napari_boiling.stereo.calibration.model import Calibration, Fit, box_around, require_sound
from napari_boiling.stereo.calibration.sightings import Sightings
from napari_boiling.stereo.views import SIDES, Shape

AMPLE_TILT = np.radians(10)
_TASK = "Choosing the distortion terms"
_FOLDS = 4
_PINHOLE_UNKNOWNS = 10
# More terms must lower the held-out residual by this factor to be worth their risk.
_WORTHWHILE = 0.98
# Points for each view: enough to compare models, and enough that more would change nothing.
_FOR_TRIALS = 1200
_FOR_THE_FIT = 12000
DOTS_FOR_EACH_POSE = 100
_OUTLIER_ROUNDS = 5
_OUTLIER = 6.0  # median misses; for normal errors, 7 standard deviations
_NEVER_AN_OUTLIER = 0.25  # pixels
_USELESS, _USELESS_SHARE = 5.0, 0.0025  # RMS residual in pixels, and as a share of the view


def calibrate_points(
    points: Sequence[Floats],
    pixels: Sequence[Floats],
    shapes: Sequence[Shape],
    distortion: Distortion | None = None,
) -> Calibration:
    """Two cameras from each view's known points (n, 3) in metres and their (column, row)."""
    sightings = [
        Sightings(np.asarray(known, float), np.asarray(seen, float), np.zeros(len(known), int))
        for known, seen in zip(points, pixels, strict=True)
    ]
    return fit_calibration(tsai_rig(sightings, shapes), sightings, distortion)


def tsai_rig(sightings: Sequence[Sightings], shapes: Sequence[Shape]) -> CamerasAndPoses:
    cameras = []
    for side, seen, shape in zip(SIDES, sightings, shapes, strict=True):
        try:
            cameras.append(tsai_estimate(seen.points, seen.pixels, shape))
        except InputError as error:
            raise InputError(f"in the {side} view, {error.message}") from None
    return CamerasAndPoses(tuple(cameras))


def fit_calibration(
    rig: CamerasAndPoses,
    sightings: Sequence[Sightings],
    distortion: Distortion | None = None,
    progress: Progress = no_progress,
) -> Calibration:
    """Refine two cameras. Without `distortion`, take the fewest terms that predict best."""
    # Nearly parallel poses let the principal point and the prism terms absorb the plate's own
    # flaws, which lowers every residual and stretches the depth by a tenth.
    weak = rig.tilt is not None and rig.tilt < AMPLE_TILT
    affordable = _affordable(min(map(len, sightings)), prism=not weak)
    choices = [distortion] if distortion else affordable
    for_poses = DOTS_FOR_EACH_POSE * (len(rig.poses) + 1) if rig.poses else None

    def sample(most: int) -> list[Sightings]:
        pairs = zip(sightings, used, strict=True)
        return [seen[kept].thinned(for_poses or most) for seen, kept in pairs]

    used = [np.ones(len(seen), bool) for seen in sightings]
    usual = [name for name in affordable if name in ("none", "k1", "k1 k2 p1 p2")][-1]
    for _ in range(_OUTLIER_ROUNDS):
        trial = sample(_FOR_TRIALS)
        leader = adjust(rig, trial, usual, centred=weak)
        used, before = _inliers(leader, sightings), used
        if all(map(np.array_equal, used, before)):
            break

    folds = np.concatenate([_folds(seen) for seen in trial])
    held_out: dict[Distortion, float] = {}
    rigs: dict[Distortion, CamerasAndPoses] = {}
    for done, name in enumerate(choices):
        progress(_TASK, done, len(choices))
        rigs[name] = adjust(rig, trial, name, centred=True)
        if not weak:
            # The principal point and the decentring terms trade against each other in a long
            # valley with false minima, so start from both of its likely ends.
            freed = [adjust(start, trial, name) for start in (rigs[name], leader)]
            rigs[name] = min(freed, key=lambda each: np.linalg.norm(np.hstack(each.misses(trial))))
        held_out[name] = held_out_residual(rigs[name], trial, name, folds, centred=weak)
    best = min(held_out.values())
    chosen = next(name for name in choices if _WORTHWHILE * held_out[name] <= best)

    used = [a | b for a, b in zip(used, _inliers(rigs[chosen], sightings), strict=True)]
    rig = adjust(rigs[chosen], sample(_FOR_THE_FIT), chosen, centred=weak)
    progress(_TASK, len(choices), len(choices))
    fits = tuple(
        Fit(seen, camera.project(seen.points) - seen.pixels, kept)
        for camera, seen, kept in zip(rig.cameras, map(rig.placed, sightings), used, strict=True)
    )
    volume = box_around(np.vstack([fit.seen.points[fit.used] for fit in fits]))
    left, right = rig.cameras
    calibration = Calibration(left, right, volume, fits, chosen, held_out, tilt=rig.tilt)
    _require_fit(calibration)
    require_sound(calibration)
    return calibration


def _affordable(points: int, *, prism: bool) -> list[Distortion]:
    """The choices with twice as many equations as unknowns, even with a fold left out."""
    spare = (1 - 1 / _FOLDS) * points - _PINHOLE_UNKNOWNS
    names = [name for name in get_args(Distortion)[1:] if len(name.split()) <= spare]
    return ["none", *(name for name in names if prism or "s1" not in name)]


def _require_fit(calibration: Calibration) -> None:
    for side, camera, fit in zip(SIDES, calibration.cameras, calibration.fits, strict=True):
        if not fit.rms < max(_USELESS, _USELESS_SHARE * max(camera.shape)):
            raise InputError(
                f"no camera fits the {side} view's points, which are missed by {fit.rms:.1f} px "
                "RMS. Check their coordinates, units and order."
            )


def _inliers(rig: CamerasAndPoses, sightings: Sequence[Sightings]) -> list[Mask]:
    return [
        misses <= max(_OUTLIER * float(np.nanmedian(misses)), _NEVER_AN_OUTLIER)
        for misses in rig.misses(sightings)
    ]


def _folds(seen: Sightings) -> Integers:
    """Tiles of the view, because neighbouring dots share their errors and would vouch for them."""
    ranks = seen.pixels.argsort(axis=0).argsort(axis=0)
    column, row = (ranks * 2 * _FOLDS // len(seen)).T
    folds: Integers = (column + row + row // 2) % _FOLDS
    return folds
