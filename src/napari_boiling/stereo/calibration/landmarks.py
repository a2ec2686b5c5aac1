"""Putting the world on the heater."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.calibration import Landmark
from napari_boiling.stereo.calibration.model import Calibration
from napari_boiling.stereo.calibration.target import TABLE, view_pixel
from napari_boiling.stereo.views import SIDES

_KEY = f"{TABLE}.landmarks"
_RAYS_APART = 5.0  # pixels
_MISPLACED = 0.05  # of the landmarks' extent
_ON_A_LINE = 0.05  # width over length


def on_landmarks(calibration: Calibration, landmarks: Sequence[Landmark], seam: int) -> Calibration:
    """The calibration moved rigidly, so that the landmarks lie where they are said to.

    One landmark shifts the world. Two, or more on a line, also turn it by the least angle.
    """
    if not landmarks:
        return calibration
    stated = np.array([(mark.x, mark.y, mark.z) for mark in landmarks])
    found = np.empty_like(stated)
    for number, mark in enumerate(landmarks):
        pixels = [
            view_pixel(getattr(mark, side), f"{_KEY}.{number}.{side}", camera.shape, seam)
            for side, camera in zip(SIDES, calibration.cameras, strict=True)
        ]
        found[number] = calibration.triangulate(*pixels)
        if (
            not 2 * np.linalg.norm(calibration.left.project(found[number]) - pixels[0])
            < _RAYS_APART
        ):
            raise InputError(
                "the two views' rays do not meet. Click the same point in both.", f"{_KEY}.{number}"
            )

    ours, theirs = found - found.mean(axis=0), stated - stated.mean(axis=0)
    rotation = np.eye(3)
    if len(landmarks) > 1:
        _, sizes, directions = np.linalg.svd(theirs)
        if sizes[0] == 0:
            raise InputError("all have the same x, y and z. Give each its own place.", _KEY)
        if sizes[1] < _ON_A_LINE * sizes[0]:
            turn = Rotation.align_vectors(directions[0], theirs @ directions[0] @ ours)[0]
        else:
            turn = Rotation.align_vectors(theirs, ours)[0]
        rotation = turn.as_matrix()
        miss = np.linalg.norm(ours @ rotation.T - theirs, axis=1).max()
        if miss > _MISPLACED * np.linalg.norm(np.ptp(stated, axis=0)):
            warn(
                f"{_KEY}: one lies {miss * 1e3:.2f} mm from its stated place. Check the clicks, "
                "the places and the dot spacing."
            )
    return calibration.in_world(rotation, stated.mean(axis=0) - rotation @ found.mean(axis=0))
