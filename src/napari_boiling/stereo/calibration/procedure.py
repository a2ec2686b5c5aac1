"""Calibrating an experiment's cameras from whatever its file gives."""

import warnings
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import partial
from typing import Literal

from napari_boiling.errors import InputError, InputWarning, blaming, collect, required
from napari_boiling.experiment.calibration import CalibrationSettings
from napari_boiling.experiment.stereo import Stereo
from napari_boiling.processing import Progress, no_progress
from napari_boiling.stereo.calibration import doubts, planes
from napari_boiling.stereo.calibration.files import load_calibration
from napari_boiling.stereo.calibration.fitting import fit_calibration, tsai_rig
from napari_boiling.stereo.calibration.known_points import read_known_points
from napari_boiling.stereo.calibration.landmarks import on_landmarks
from napari_boiling.stereo.calibration.model import Calibration
from napari_boiling.stereo.calibration.poses import FEWEST_POSES, estimate_from_poses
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
            "missing. Give images of a dot target, left_points and right_points, or a saved file.",
            TABLE,
        )
    return "tables" if tables else settings.target


def calibration_key(settings: Stereo) -> Hashable:
    """Equal for two settings only if `calibrate` gives the same."""
    views = settings.recording, settings.left, settings.right, settings.seam
    return settings.calibration, views, file_stamps(settings.calibration)


def calibrate(settings: Stereo, progress: Progress = no_progress) -> Calibration:
    """The two cameras of an experiment. Images of a target need no recording beside them."""
    own, views = settings.calibration, _recorded_views(settings)
    way, seam = way_of(own), views.seam if views else 0
    if way in ("planes", "poses"):
        target_views = open_target_views(settings)
        seam = target_views.seam
        if views:
            doubts.require_same_size(target_views.shapes, views)
        calibration = _from_target(find_target(settings, progress), own, progress)
    else:
        calibration = _from_file(own, views) if way == "file" else _from_tables(settings, progress)
    calibration = on_landmarks(calibration, own.landmarks, seam)
    _warn([*doubts.doubts_of_fit(calibration), *doubts.doubts_of_views(calibration, views)])
    if not calibration.on_heater:
        _warn(["the world's origin is not on the heater. Give landmarks to put it there."])
    return replace(calibration, sensor_pitch=own.sensor_pitch or calibration.sensor_pitch)


def calibration_problems(settings: Stereo) -> list[InputError]:
    """The mistakes that show without searching all the target's images. Warns of swapped views."""
    own = settings.calibration
    if problems := collect(lambda: way_of(own)):
        return problems
    # The recording's own mistakes are not the calibration's.
    views = None if collect(lambda: open_views(settings)) else open_views(settings)
    way = way_of(own)
    if way == "file":
        return collect(lambda: _warn(doubts.doubts_of_views(_from_file(own, views), views)))
    if way == "tables":
        if views is None:
            return []
        return collect(*(partial(_table, own, views, view) for view in (0, 1))) or collect(
            lambda: _warn(doubts.doubts_of_views(_from_tables(settings, no_progress), views))
        )
    return _target_problems(settings, views) or collect(lambda: _try_first_images(settings, views))


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(f"{TABLE}: {message}", InputWarning, stacklevel=3)


def _recorded_views(settings: Stereo) -> Views | None:
    return open_views(settings) if settings.recording or settings.left or settings.right else None


def _from_file(settings: CalibrationSettings, views: Views | None) -> Calibration:
    assert settings.file is not None
    with blaming(f"{TABLE}.file"):
        calibration = load_calibration(
            settings.file,
            extrinsics=settings.extrinsics_file,
            unit=settings.file_unit,
            shapes=views.shapes if views else None,
        )
    if views:
        doubts.require_same_size((calibration.left.shape, calibration.right.shape), views)
    return calibration


def _table(settings: CalibrationSettings, views: Views, view: int) -> Sightings:
    key = f"{TABLE}.{SIDES[view]}_points"
    path = required((settings.left_points, settings.right_points)[view], key, "Give a table.")
    with blaming(key):
        return read_known_points(path, views.shapes[view], view * views.seam)


def _from_tables(settings: Stereo, progress: Progress) -> Calibration:
    own, views = settings.calibration, open_views(settings)
    sightings = [_table(own, views, view) for view in (0, 1)]
    with blaming(TABLE):
        rig = tsai_rig(sightings, views.shapes)
        return fit_calibration(rig, sightings, own.distortion, progress)


def _from_target(target: Target, settings: CalibrationSettings, progress: Progress) -> Calibration:
    in_planes = settings.target == "planes"
    skipped: list[str] = []
    try:
        if in_planes:
            sightings = planes.plane_sightings(target, settings)
            rig = tsai_rig(sightings, target.shapes)
        else:
            rig, sightings, skipped = estimate_from_poses(target, planes.dot_pitch(settings))
        calibration = fit_calibration(rig, sightings, settings.distortion, progress)
        if in_planes:
            planes.require_even_planes(calibration, settings)
    except InputError as error:
        reasons = "".join(f"\n  {failure}" for failure in target.failures)
        raise InputError(error.message + reasons, error.key or TABLE) from None
    return replace(calibration, skipped=(*target.failures, *skipped), on_heater=in_planes)


def _target_problems(settings: Stereo, views: Views | None) -> list[InputError]:
    own = settings.calibration
    checks: list[Callable[[], object]] = [partial(planes.dot_pitch, own)]
    if own.target == "planes":
        checks += [partial(planes.first_plane, own), partial(planes.plane_step, own)]
    try:
        target = open_target_views(settings)
    except InputError as problem:
        return [problem, *collect(*checks)]
    if views:
        checks.append(partial(doubts.require_same_size, target.shapes, views))
    if own.target == "planes":
        for side, shape in zip(SIDES, target.shapes, strict=True):
            checks.append(partial(planes.anchor_pixel, own, side, shape, target.seam))
    problems = collect(*checks)
    if len(target) < (fewest := FEWEST_POSES if own.target == "poses" else 2):
        message = (
            f"too few {own.target}: the dots of {len(target)} image(s) are coplanar or nearly so. "
            f"Give at least {fewest} images."
        )
        problems.append(InputError(message, TABLE))
    return problems


def _try_first_images(settings: Stereo, views: Views | None) -> None:
    """Find the mistakes of the anchor, and swapped views, from a few of the target's images."""
    own = settings.calibration
    anchor = own.anchor.model_copy(update={"last_left": None, "last_right": None})
    own = own.model_copy(update={"anchor": anchor, "corrections": (), "distortion": "k1"})
    target = find_target(settings.model_copy(update={"calibration": own}), most=FEWEST_POSES)
    try:
        rough = _from_target(target, own, no_progress)
    except InputError as error:
        if error.key in (f"{TABLE}.anchor", *(f"{TABLE}.anchor.{side}" for side in SIDES)):
            raise
        return  # the other images may well settle it
    _warn(doubts.doubts_of_views(rough, views))
