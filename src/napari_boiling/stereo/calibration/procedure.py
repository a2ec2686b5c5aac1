"""Calibrating an experiment's cameras from whatever its file gives."""

from collections.abc import Hashable

from napari_boiling.errors import InputError, blaming, required
from napari_boiling.experiment.stereo import Stereo
from napari_boiling.processing import Progress, Summary, no_progress
from napari_boiling.stereo.calibration.adjustment import Rig
from napari_boiling.stereo.calibration.estimates import tsai_estimate
from napari_boiling.stereo.calibration.fitting import fit_calibration
from napari_boiling.stereo.calibration.known_points import read_known_points
from napari_boiling.stereo.calibration.model import Calibration
from napari_boiling.stereo.calibration.planes import plane_sightings
from napari_boiling.stereo.calibration.target import TABLE, file_stamps, find_target
from napari_boiling.stereo.views import SIDES, open_views


def calibration_key(settings: Stereo) -> Hashable:
    return settings.calibration, settings.seam, file_stamps(settings.calibration)


def calibration_problems(settings: Stereo) -> list[InputError]:
    return []


def calibration_summary(calibration: Calibration) -> Summary:
    return Summary()


def calibrate(settings: Stereo, progress: Progress = no_progress) -> Calibration:
    own = settings.calibration
    if own.left_points:
        views = open_views(settings)
        shapes, sightings = views.shapes, []
        for view, path in enumerate((own.left_points, own.right_points)):
            with blaming(key := f"{TABLE}.{SIDES[view]}_points"):
                table = required(path, key, "Each view needs a table.")
                sightings.append(read_known_points(table, shapes[view], view * views.seam))
    else:
        target = find_target(settings, progress)
        shapes, sightings = target.shapes, plane_sightings(target, own)
    cameras = (tsai_estimate(s.points, s.pixels, n) for s, n in zip(sightings, shapes, strict=True))
    return fit_calibration(Rig(tuple(cameras)), sightings, own.distortion, progress)
