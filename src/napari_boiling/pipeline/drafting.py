"""A first experiment file for some recordings."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from napari_boiling.errors import InputError
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.experiment.flow import Flow
from napari_boiling.experiment.template import commented
from napari_boiling.recordings.opening import open_recording


def _holds_flow(path: Path) -> bool:
    from napari_boiling.flow.arrays import Arrays

    try:
        Arrays(Flow(fields=path))
    except InputError as error:
        return error.key in ("flow.phase_kind", "flow.axes")
    return True


def draft(
    target: Path,
    unsorted: Sequence[Path],
    stereo: Sequence[Path] = (),
    wall: Sequence[Path] = (),
    bubbles: Path | None = None,
) -> ExperimentFile:
    """A commented experiment file at `target`, not yet saved.

    Of the unsorted files, one with velocities or a phase field is taken for a flow, one that is
    radiometric or holds floating-point numbers for the wall's recording, and the others for
    stereo: one side by side, or two as left and right.
    """
    flow = next(filter(_holds_flow, unsorted), None)
    unsorted = [path for path in unsorted if path != flow]
    given = (*unsorted, *stereo, *wall, *filter(None, [bubbles]))
    recordings = {path: open_recording(path) for path in given}
    walls, cameras = list(wall), list(stereo)
    for path in unsorted:
        thermal = recordings[path].radiometry is not None or recordings[path].dtype.kind == "f"
        (walls if thermal else cameras).append(path)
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
