"""Opening a recording, whatever its format.

Readers are imported only when a file needs them: napari asks `looks_like_recording` about every
file that is dropped on it.
"""

import os
import re
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from napari_boiling.errors import InputError
from napari_boiling.paths import any_length
from napari_boiling.recordings.checks import SeveralVariablesError, damaged, unsupported
from napari_boiling.recordings.files import (
    PHOTRON_HEADERS,
    beside,
    frame_files,
    in_frame_order,
    photron_header,
)
from napari_boiling.recordings.recording import Recording
from napari_boiling.recordings.sequence import FileSequence
from napari_boiling.recordings.signatures import (
    IMAGE_SUFFIXES,
    RECORDING_SUFFIXES,
    Kind,
    identify,
    read_head,
    unsupported_variant,
)
from napari_boiling.text import decode

if TYPE_CHECKING:
    from napari_boiling.experiment.source import Source

SUFFIXES = RECORDING_SUFFIXES
"""The usual endings of the files that can be opened. Their content decides."""

# Each kind's module in `formats`, its reader, and the settings that the reader takes.
_ARRAY = ("variable", "time_axis")
_READERS: dict[Kind, tuple[str, str, tuple[str, ...]]] = {
    "cine": ("cine", "Cine", ()),
    "flir": ("flir", "Flir", ()),
    "flir jpeg": ("flir", "FlirJpeg", ()),
    "ptw": ("cedip", "Ptw", ()),
    "tiff": ("tiff", "Tiff", ("time_axis",)),
    "image": ("image", "Image", ()),
    "avi": ("video", "Avi", ()),
    "mov": ("video", "Mov", ()),
    "text": ("matrix", "TextMatrix", ()),
    "npy": ("npy", "open_npy", ("time_axis",)),
    "hdf5": ("hdf5", "open_hdf5", _ARRAY),
    "netcdf": ("netcdf", "open_netcdf", _ARRAY),
    "zarr": ("zarr_store", "open_zarr", _ARRAY),
    "matlab": ("matlab", "open_matlab", _ARRAY),
}
_NARROWEST_MATRIX = 16
"""A text file with fewer numbers on a line is more likely a table than a frame."""


def _refusal(path: Path) -> InputError:
    if not read_head(path):
        return damaged(path, "it is empty")
    if variant := unsupported_variant(path):
        return unsupported(path, *variant)
    return InputError(
        f"{path} is damaged, or is not a recording in a known format. Export it from the camera's "
        "software as a TIFF stack or as numbered images."
    )


def _open_file(path: Path, **settings: str | int | None) -> Recording:
    kind = identify(path)
    if kind not in _READERS:
        raise _refusal(path)
    module, name, accepted = _READERS[kind]
    for key, value in settings.items():
        if value and key not in accepted:
            raise InputError(f"{key} does not apply to a file like {path}. Leave it out.")
    reader = getattr(import_module(f"napari_boiling.recordings.formats.{module}"), name)
    recording: Recording = reader(path, **{key: settings[key] for key in accepted})
    return recording


def _photron_frames(header: Path) -> list[Path]:
    if whole := beside(header, (".mraw", ".avi", ".mov", ".mp4")):
        return [whole]
    name = re.compile(re.escape(header.stem) + r"[-_]?[0-9]*")
    images = [
        file
        for file in header.parent.iterdir()
        if file.suffix.lower() in IMAGE_SUFFIXES and name.fullmatch(file.stem)
    ]
    if not images:
        raise InputError(
            f"{header} is only a header, and its frames are missing. "
            f"Put {header.with_suffix('.mraw').name} beside it."
        )
    return in_frame_order(images)


def _resolve(path: Path) -> tuple[list[Path], Path | None]:
    """The files of the frames, and the Photron header that goes with them."""
    files = frame_files(path)
    kind = identify(files[0])
    if kind in ("photron", "mraw") and len(files) > 1:
        raise InputError(f"{path} names {len(files)} Photron files. Name one of them.")
    if kind == "photron":
        return _photron_frames(files[0]), files[0]
    if kind == "mraw":
        if header := beside(files[0], PHOTRON_HEADERS):
            return files, header
        raise InputError(
            f"{files[0]} holds bare pixels, and its header is missing. "
            f"Put {files[0].stem}.cihx or .cih beside it."
        )
    is_export = kind in ("avi", "mov") or (kind in ("tiff", "image") and len(files) > 1)
    return files, photron_header(files[0]) if is_export else None


def open_recording(
    path: str | os.PathLike[str], *, variable: str | None = None, time_axis: int | None = None
) -> Recording:
    """Open a file, a folder of images or a pattern such as "frames/frame_*.png", lazily.

    `variable` names the array in a file that holds several, and `time_axis` says which of its
    axes is time, from 0.
    """
    path = any_length(path)
    files, header = _resolve(path)
    open_file = partial(_open_file, variable=variable, time_axis=time_axis)

    def open_frames() -> Recording:
        if len(files) == 1:
            return open_file(files[0])
        if identify(files[0]) != "text":
            return FileSequence(path, files, open_file)
        from napari_boiling.recordings.formats.text_frames import TextFrames

        return TextFrames(path, files, open_file)

    if header is None:
        return open_frames()
    from napari_boiling.recordings.formats.photron import Header, Mraw, Photron

    facts = Header(header)
    if identify(files[0]) == "mraw":
        return Photron(path, Mraw(files[0], facts), facts)
    frames = open_frames()
    # A header that was only found beside the frames may be that of a longer recording.
    is_theirs = header == path or facts.number("Total Frame") == len(frames)
    return Photron(path, frames, facts) if is_theirs else frames


def open_source(source: "Source") -> Recording:
    """Open a source as a grey recording, with its frames, crop, flip and rotation applied."""
    from napari_boiling.recordings.memory import ArraySource
    from napari_boiling.recordings.selection import Selection

    if isinstance(source, ArraySource):
        return Selection(source.recording, source)
    whole = open_recording(source.path, variable=source.variable, time_axis=source.time_axis)
    return Selection(whole, source)


def input_files(path: str | os.PathLike[str]) -> list[Path]:
    """Every file behind a path, a pattern or a folder, with the header that goes with them."""
    files, header = _resolve(Path(path))
    if files[0].is_dir():
        return sorted(file for file in files[0].rglob("*") if file.is_file())
    return [*files, header] if header else files


def variables(path: str | os.PathLike[str]) -> list[str]:
    """The arrays to choose from, in a file that does not open without a `variable`."""
    try:
        if identify(Path(path)) in ("hdf5", "netcdf", "zarr", "matlab"):
            open_recording(path)
    except SeveralVariablesError as error:
        return error.names
    except InputError:
        pass
    return []


def looks_like_recording(path: str | os.PathLike[str]) -> bool:
    """Whether to try `open_recording`: it will open this, or say how to export it."""
    try:
        first = frame_files(Path(path))[0]
        kind = identify(first)
        if kind == "text":
            lines = decode(read_head(first)).splitlines()
            numbers = (len(re.findall(r"(?:^|[\s,;\"])-?\d+(?:[.,]\d+)?", line)) for line in lines)
            return sum(count >= _NARROWEST_MATRIX for count in numbers) > 1
        return kind is not None or unsupported_variant(first) is not None
    except InputError:
        return False
