"""What a recording is likely to be for, and a first experiment file for some recordings."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from napari_boiling.errors import InputError
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.experiment.flow import Flow
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import value_at
from napari_boiling.experiment.template import commented
from napari_boiling.recordings.files import frame_files
from napari_boiling.recordings.opening import open_recording
from napari_boiling.recordings.recording import Recording
from napari_boiling.recordings.signatures import identify

# Once the first key is set, the next recording is likely to be for the second.
_SEQUELS = (
    ("stereo.left", "stereo.right"),
    ("stereo.right", "stereo.left"),
    ("stereo.recording", "stereo.calibration.images"),
    ("stereo.recording", "stereo.background"),
    ("stereo.left", "stereo.calibration.left_images"),
    ("stereo.left", "stereo.calibration.right_images"),
    ("jet.top.recording", "jet.side.recording"),
)


def _holds_flow(path: Path) -> bool:
    from napari_boiling.flow.arrays import Arrays

    try:
        Arrays(Flow(fields=path))
    except InputError as error:
        return error.key in ("flow.phase_kind", "flow.axes")
    return True


def _is_thermal(path: Path, recording: Recording) -> bool:
    is_infrared = recording.radiometry is not None or identify(frame_files(path)[0]) == "ptw"
    return is_infrared or recording.dtype.kind == "f"


def likely_key(path: Path, recording: Recording, experiment: Experiment) -> str | None:
    """Where a recording probably belongs in an experiment: never under a key that is taken."""
    frames, rows, columns = recording.shape[:3]
    keys = [then for given, then in _SEQUELS if value_at(experiment, given)]
    if _holds_flow(path):
        keys = ["flow.fields"]
    elif _is_thermal(path, recording):
        keys = ["wall.recording"]
    elif frames == 1 and "stereo.background" in keys:
        keys = ["stereo.background"]
    elif not keys and columns > rows:  # wide enough for two views
        keys = ["stereo.recording"]
    return next((key for key in keys if not value_at(experiment, key)), None)


def draft(
    target: Path,
    unsorted: Sequence[Path],
    stereo: Sequence[Path] = (),
    wall: Sequence[Path] = (),
    bubbles: Path | None = None,
) -> ExperimentFile:
    """A commented experiment file at `target`, not yet saved.

    Of the unsorted files, one with velocities or a phase field is taken for a flow, one that is
    from an infrared camera or holds floating-point numbers for the wall's recording, and the
    others for stereo: one side by side, or two as left and right.
    """
    flow = next(filter(_holds_flow, unsorted), None)
    unsorted = [path for path in unsorted if path != flow]
    given = (*unsorted, *stereo, *wall, *filter(None, [bubbles]))
    recordings = {path: open_recording(path) for path in given}
    walls, cameras = list(wall), list(stereo)
    for path in unsorted:
        (walls if _is_thermal(path, recordings[path]) else cameras).append(path)
    if len(walls) > 1 or len(cameras) > 2 or not (recordings or flow):
        raise InputError(
            f"An experiment has one or two stereo recordings, one wall recording, or both; these "
            f"are {len(cameras)} and {len(walls)}. Sort them with --stereo and --wall, and give "
            'numbered images as their folder or as a pattern in quotes, such as "frame_*.png".'
        )
    stereo_keys = ["stereo.recording"] if len(cameras) == 1 else ["stereo.left", "stereo.right"]
    roles = [*zip(stereo_keys, cameras, strict=False), *(("wall.recording", p) for p in walls)]
    others = ("bubbles.recording", bubbles), ("flow.fields", flow)
    roles += [(key, path) for key, path in others if path]
    values: dict[str, Any] = {"name": roles[0][1].stem.strip("*_")}
    values |= {key: path.expanduser().absolute() for key, path in roles}
    return commented(target.resolve(), values)
