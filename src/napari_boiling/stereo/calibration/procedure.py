"""Calibrating an experiment's cameras from whatever its file gives."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Literal

from napari_boiling.errors import InputError, blaming, required, warn
from napari_boiling.experiment.calibration import CalibrationSettings
from napari_boiling.experiment.stereo import Stereo
from napari_boiling.processing import Progress, no_progress
from napari_boiling.stereo.calibration import planes
from napari_boiling.stereo.calibration.boards import board_steps
from napari_boiling.stereo.calibration.files import load_calibration
from napari_boiling.stereo.calibration.fitting import fit_calibration, tsai_rig
from napari_boiling.stereo.calibration.known_points import read_known_points
from napari_boiling.stereo.calibration.landmarks import on_landmarks
from napari_boiling.stereo.calibration.model import Calibration
from napari_boiling.stereo.calibration.plausibility import (
    require_same_size,
    warnings_of_fit,
    warnings_of_views,
)
from napari_boiling.stereo.calibration.poses import estimate_from_poses
from napari_boiling.stereo.calibration.sightings import Sightings
from napari_boiling.stereo.calibration.target import TABLE, Target, file_stamps, find_target
from napari_boiling.stereo.views import SIDES, Views, open_target_views, open_views

Way = Literal["file", "tables", "planes", "poses"]


def way_of(settings: CalibrationSettings) -> Way:
    """What the cameras are calibrated from."""
    tables = settings.left_points or settings.right_points
    images = settings.images or settings.left_images or settings.right_images
    if settings.file:
        return "file"
    if tables and images:
        raise InputError("give images of a target or tables of points, not both.", TABLE)
    if not tables and not images:
        raise InputError(
            "missing. Give images of a target, left_points and right_points, or a saved file.",
            TABLE,
        )
    return "tables" if tables else settings.target


def calibration_key(settings: Stereo) -> Hashable:
    """Equal for two settings only if `calibrate` gives the same."""
    views = settings.recording, settings.left, settings.right, settings.seam
    return settings.calibration, views, file_stamps(settings.calibration)


def calibrate(settings: Stereo, progress: Progress = no_progress) -> Calibration:
    """The two cameras of an experiment. Images of a target need no recording beside them."""
    own, views = settings.calibration, recorded_views(settings)
    way, seam = way_of(own), views.seam if views else 0
    if way in ("planes", "poses"):
        target_views = open_target_views(settings)
        seam = target_views.seam
        if views:
            require_same_size(target_views.shapes, views)
        calibration = from_target(find_target(settings, progress), own, progress)
    else:
        calibration = from_file(own, views) if way == "file" else from_tables(settings, progress)
    calibration = on_landmarks(calibration, own.landmarks, seam)
    warn_of([*warnings_of_fit(calibration), *warnings_of_views(calibration, views, own.file)])
    return replace(calibration, sensor_pitch=own.sensor_pitch or calibration.sensor_pitch)


def warn_of(warnings: Iterable[str]) -> None:
    for warning in warnings:
        warn(f"{TABLE}: {warning}")


def recorded_views(settings: Stereo) -> Views | None:
    return open_views(settings) if settings.recording or settings.left or settings.right else None


def from_file(settings: CalibrationSettings, views: Views | None) -> Calibration:
    assert settings.file is not None
    with blaming(f"{TABLE}.file"):
        calibration = load_calibration(
            settings.file,
            extrinsics=settings.extrinsics_file,
            unit=settings.file_unit,
            shapes=views.shapes if views else None,
        )
    if views:
        require_same_size((calibration.left.shape, calibration.right.shape), views)
    return calibration


def table_sightings(settings: CalibrationSettings, views: Views, view: int) -> Sightings:
    key = f"{TABLE}.{SIDES[view]}_points"
    path = required((settings.left_points, settings.right_points)[view], key, "Give a table.")
    with blaming(key):
        return read_known_points(path, views.shapes[view], view * views.seam)


def from_tables(settings: Stereo, progress: Progress) -> Calibration:
    own, views = settings.calibration, open_views(settings)
    sightings = [table_sightings(own, views, view) for view in (0, 1)]
    with blaming(TABLE):
        rig = tsai_rig(sightings, views.shapes)
        return fit_calibration(rig, sightings, own.distortion, progress)


def from_target(target: Target, settings: CalibrationSettings, progress: Progress) -> Calibration:
    in_planes = settings.target == "planes"
    skipped: list[str] = []
    if target.board is None and any(target.grids):
        raise InputError(
            "missing. The dots lie on diagonals and the board's edges are not in view, so they may "
            'be staggered rows or a square grid that is turned. Give "staggered" or "dots".',
            f"{TABLE}.board",
        )
    steps = planes.dot_pitch(settings) * board_steps(target.board)
    try:
        if in_planes:
            sightings = planes.plane_sightings(target, settings, steps)
            rig = tsai_rig(sightings, target.shapes)
        else:
            rig, sightings, skipped = estimate_from_poses(target, steps)
        calibration = fit_calibration(rig, sightings, settings.distortion, progress)
        if in_planes:
            planes.require_even_planes(calibration, settings)
    except InputError as error:
        reasons = "".join(f"\n  {failure}" for failure in target.failures)
        raise InputError(error.message + reasons, error.key or TABLE) from None
    left_out = (*target.failures, *skipped)
    return replace(calibration, skipped=left_out, on_heater=in_planes, board=target.board)
