"""From a first estimate to a calibration: outliers out, distortion chosen, all refined."""

from collections.abc import Sequence

import numpy as np

from napari_boiling.arrays import Integers, Mask
from napari_boiling.experiment.calibration import Distortion
from napari_boiling.processing import Progress, no_progress
from napari_boiling.stereo.calibration.adjustment import TERMS, Rig, adjust
from napari_boiling.stereo.calibration.model import Calibration, Fit, box_around
from napari_boiling.stereo.calibration.sightings import Sightings

_FOLDS = 4
# More terms must lower the held-out residual by this factor to be worth their risk.
_WORTHWHILE = 0.98
# Points for each view: enough to compare models, and enough that more would change nothing.
_FOR_TRIALS = 800
_FOR_THE_FIT = 8000
_OUTLIER = 6.0  # median misses; for normal errors, 7 standard deviations
_NEVER_AN_OUTLIER = 0.25  # pixels


def thinned(seen: Sightings, most: int) -> Sightings:
    """A repeatable random choice of the sightings."""
    return seen[np.random.default_rng(0).permutation(len(seen))[:most]]


def fit_calibration(
    rig: Rig,
    sightings: Sequence[Sightings],
    distortion: Distortion | None = None,
    progress: Progress = no_progress,
) -> Calibration:
    """Refine two cameras. Without `distortion`, take the fewest terms that predict best."""
    trials = max(_FOR_TRIALS, 100 * len(rig.poses))
    # Two equations a point, and twice as many equations as unknowns even with a fold left out.
    fewest = min(len(seen) for seen in sightings)
    affordable = [name for name in TERMS if 10 + len(TERMS[name]) <= 0.75 * fewest] or ["none"]
    choices = [distortion] if distortion else affordable

    used = [np.ones(len(seen), bool) for seen in sightings]
    rig = adjust(rig, [thinned(seen, trials) for seen in sightings], "none")
    for _ in range(5):
        sample = [thinned(seen[kept], trials) for seen, kept in zip(sightings, used, strict=True)]
        rig = adjust(rig, sample, choices[:4][-1])
        used, before = _inliers(rig, sightings), used
        if all(map(np.array_equal, used, before)):
            break

    held_out: dict[Distortion, float] = {}
    rigs: dict[Distortion, Rig] = {}
    for done, name in enumerate(choices):
        progress("Choosing the distortion terms", done, len(choices))
        rig = rigs[name] = adjust(rig, sample, name)
        if len(choices) > 1:
            held_out[name] = _held_out_residual(rig, sample, name)
    best = min(held_out.values(), default=0.0)
    chosen = next(name for name in choices if _WORTHWHILE * held_out.get(name, 0.0) <= best)

    most = trials if rig.poses else _FOR_THE_FIT
    used = [a | b for a, b in zip(used, _inliers(rigs[chosen], sightings), strict=True)]
    sample = [thinned(seen[kept], most) for seen, kept in zip(sightings, used, strict=True)]
    rig = adjust(rigs[chosen], sample, chosen)
    progress("Choosing the distortion terms", len(choices), len(choices))
    fits = tuple(
        Fit(seen, camera.project(seen.points) - seen.pixels, kept)
        for camera, seen, kept in zip(rig.cameras, map(rig.placed, sightings), used, strict=True)
    )
    volume = box_around(np.vstack([fit.seen.points[fit.used] for fit in fits]))
    return Calibration(rig.cameras[0], rig.cameras[1], volume, fits, chosen, held_out)


def _inliers(rig: Rig, sightings: Sequence[Sightings]) -> list[Mask]:
    return [
        misses <= max(_OUTLIER * np.nanmedian(misses), _NEVER_AN_OUTLIER)
        for misses in rig.misses(sightings)
    ]


def _folds(seen: Sightings) -> Integers:
    """Tiles of the view, because neighbouring dots share their errors and would vouch for them."""
    ranks = seen.pixels.argsort(axis=0).argsort(axis=0)
    column, row = (ranks * 2 * _FOLDS // len(seen)).T
    folds: Integers = (column + row + row // 2) % _FOLDS
    return folds


def _held_out_residual(rig: Rig, sightings: Sequence[Sightings], distortion: Distortion) -> float:
    misses = []
    for fold in range(_FOLDS):
        trained = adjust(rig, [seen[_folds(seen) != fold] for seen in sightings], distortion)
        misses += trained.misses([seen[_folds(seen) == fold] for seen in sightings])
    return float(np.sqrt(np.mean(np.nan_to_num(np.concatenate(misses), nan=np.inf) ** 2)))
