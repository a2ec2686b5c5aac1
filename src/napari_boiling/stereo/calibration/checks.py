"""Finding the calibration's mistakes without searching all the target's images."""

from collections.abc import Callable
from functools import partial

from napari_boiling.errors import InputError, collect
from napari_boiling.experiment.stereo import Stereo
from napari_boiling.processing import Cache, no_progress
from napari_boiling.stereo.calibration import planes, procedure
from napari_boiling.stereo.calibration.model import Calibration
from napari_boiling.stereo.calibration.plausibility import require_same_size, warnings_of_views
from napari_boiling.stereo.calibration.poses import FEWEST_POSES
from napari_boiling.stereo.calibration.target import TABLE, find_target
from napari_boiling.stereo.views import SIDES, Views, open_target_views, open_views

_SHOWN_BY_FEW_IMAGES = {
    f"{TABLE}.{key}" for key in ("board", "anchor", "anchor.left", "anchor.right")
}


def calibration_problems(settings: Stereo, cache: Cache | None = None) -> list[InputError]:
    """Every mistake that shows quickly. Also warns of swapped views."""
    key, check = procedure.calibration_key(settings), partial(_check, settings)
    problems, warnings = (cache or Cache()).get("stereo.calibration checks", key, check)
    procedure.warn_of(warnings)
    return list(problems)


def _check(settings: Stereo) -> tuple[list[InputError], list[str]]:
    # The recording's own mistakes are not the calibration's.
    views = None if collect(partial(open_views, settings)) else open_views(settings)
    rough: Calibration | None
    try:
        way = procedure.way_of(settings.calibration)
        if way == "file":
            problems, rough = [], procedure.from_file(settings.calibration, views)
        elif way == "tables":
            problems = _table_problems(settings, views) if views else []
            rough = None if problems or not views else procedure.from_tables(settings, no_progress)
        else:
            problems = _target_problems(settings, views)
            rough = None if problems else _from_first_images(settings)
        return problems, list(
            warnings_of_views(rough, views, settings.calibration.file)
        ) if rough else []
    except InputError as problem:
        return [problem], []


def _table_problems(settings: Stereo, views: Views) -> list[InputError]:
    read = partial(procedure.table_sightings, settings.calibration, views)
    return collect(partial(read, 0), partial(read, 1))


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
        checks.append(partial(require_same_size, target.shapes, views))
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


def _from_first_images(settings: Stereo) -> Calibration | None:
    """A rough calibration, which is enough to show the anchor's mistakes and swapped views."""
    own = settings.calibration
    anchor = own.anchor.model_copy(update={"last_left": None, "last_right": None})
    own = own.model_copy(update={"anchor": anchor, "corrections": (), "distortion": "k1"})
    target = find_target(settings.model_copy(update={"calibration": own}), most=FEWEST_POSES)
    try:
        return procedure.from_target(target, own, no_progress)
    except InputError as error:
        if error.key in _SHOWN_BY_FEW_IMAGES:
            raise
        return None  # the other images may well settle it
