"""Telling a file's format from its content. Nothing heavy is imported here."""

import mmap
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from napari_boiling.errors import InputError
from napari_boiling.text import decode

Kind = Literal[
    "cine", "photron", "mraw", "flir", "flir jpeg", "ptw", "tiff", "image", "avi", "mov",
    "npy", "hdf5", "netcdf", "zarr", "matlab", "text",
]  # fmt: skip

IMAGE_SUFFIXES = (".tif", ".tiff", ".png", ".jpg", ".jpeg", ".bmp", ".pgm", ".ppm")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".asc", ".dat")
RECORDING_SUFFIXES = (
    *(".cine", ".cih", ".cihx", ".mraw", ".seq", ".fff", ".csq", ".ptw", ".avi", ".mp4", ".mov"),
    *(".npy", ".h5", ".hdf5", ".hdf", ".nc", ".zarr", ".mat", *IMAGE_SUFFIXES, *TEXT_SUFFIXES),
)
ZARR_MARKERS = ("zarr.json", ".zarray", ".zgroup")

# The creator's name, then a version from 100 to 199 in either byte order.
FFF_HEADER = re.compile(rb"FFF\0.{16}(?:[\x64-\xc7]\0\0\0|\0\0\0[\x64-\xc7])", re.DOTALL)
_HEAD_SIZE = 65_536
_HDF5 = rb"\x89HDF\r\n\x1a\n"
_SIGNATURES: dict[Kind, bytes] = {
    "cine": rb"CI.\0",
    "photron": rb"!!! This file can not be edited|.{0,3}#Camera Information Header",
    "ptw": rb"CED\0",
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "image": rb"\x89PNG|\xff\xd8\xff|BM.{12}[\x0c-\x7c]\0\0\0|P[56]\s",
    "avi": rb"RIFF....AVI ",
    "mov": rb"\0...(?:ftyp|moov|wide|free)|....mdat",
    "npy": rb"\x93NUMPY",
    "hdf5": rb"(?:.{512}|.{1024}|.{2048})?" + _HDF5,
    "netcdf": rb"CDF[\x01\x02]",
    "matlab": rb"MATLAB 5|.{124}(?:\0\x01IM|\x01\0MI)",
}

_FROM_FLIR = "In FLIR Research Studio, export it as .seq, as 32-bit TIFF or as CSV files."
_UNSUPPORTED_CONTENT = {
    rb"\xed\xfe\0\0": ("a NorPix sequence", "In StreamPix, export it as TIFF images."),
    rb"AFF\0": ("an AGEMA sequence", _FROM_FLIR),
    rb"AIO\0": ("an AGEMA film", _FROM_FLIR),
    rb"FPF Public": ("a FLIR public-format image", _FROM_FLIR),
    rb"CDF\x05": ("a NetCDF file with 64-bit data", "Convert it with `nccopy -k nc4`."),
    rb"\x1aE\xdf\xa3": ("a Matroska video", "Repack it with `ffmpeg -i IN -c copy OUT.mov`."),
}
UNSUPPORTED_SUFFIXES = {
    ".ats": ("a FLIR ATS recording", _FROM_FLIR),
    ".sfmov": ("a FLIR SAF movie", _FROM_FLIR),
    ".fpf": ("a FLIR public-format image", _FROM_FLIR),
    ".irb": ("an InfraTec recording", "In IRBIS, export it as one ASCII file a frame."),
    ".hcc": ("a Telops recording", "In Reveal IR, export it as TIFF or as a MATLAB file."),
    ".ravi": ("an Optris recording", "In PIX Connect, save it as one CSV file a frame."),
    ".im7": ("a LaVision image", "In DaVis, export it as 16-bit TIFF."),
    ".b16": ("a PCO image", "In Camware, export it as 16-bit TIFF."),
    ".mat": ("a MATLAB file of version 4, or a damaged one", "Save it again with -v7.3."),
    ".npz": ("a NumPy archive", "Save the one array with numpy.save."),
}


def read_head(path: Path, size: int = _HEAD_SIZE) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from error


def is_zarr(path: Path) -> bool:
    return any((path / marker).is_file() for marker in ZARR_MARKERS)


def flir_segments(jpeg: bytes | mmap.mmap) -> Iterator[bytes]:
    """The pieces of the FFF frame that a radiometric JPEG carries in its APP1 segments."""
    at = 2
    while len(marker := jpeg[at : at + 4]) == 4 and marker[0] == 0xFF and marker[1] != 0xDA:
        end = at + 2 + int.from_bytes(marker[2:])
        if marker[1] == 0xE1 and jpeg[at + 4 : at + 9] == b"FLIR\0":
            yield jpeg[at + 12 : end]
        at = end


def _is_radiometric(path: Path) -> bool:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as jpeg:
        return next(flir_segments(jpeg), None) is not None


def unsupported_variant(path: Path) -> tuple[str, str] | None:
    """The name of a format that is known but not read, and the way to export it."""
    head = read_head(path)
    by_content = (known for start, known in _UNSUPPORTED_CONTENT.items() if re.match(start, head))
    return next(by_content, UNSUPPORTED_SUFFIXES.get(path.suffix.lower()))


def identify(path: Path) -> Kind | None:
    """The reader for a file, or for a Zarr folder."""
    if path.is_dir():
        return "zarr" if is_zarr(path) else None
    suffix, head = path.suffix.lower(), read_head(path)
    # MRAW is bare pixels, and Optris hides its counts in what passes for a colour AVI.
    if suffix in (".mraw", ".ravi"):
        return "mraw" if suffix == ".mraw" else None
    if head.startswith(b"\xff\xd8\xff") and _is_radiometric(path):
        return "flir jpeg"
    # A MATLAB 7.3 file is HDF5 behind a MATLAB header, so the order of the signatures matters.
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return kind
    if unsupported_variant(path):
        return None
    if FFF_HEADER.search(head):
        return "flir"
    if suffix in (".cih", ".cihx") or b"<cih>" in head:
        return "photron"
    text = decode(head)
    return "text" if re.search(r"\d", text) and not re.search(r"[\0-\x08]", text) else None
