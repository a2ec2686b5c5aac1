"""NumPy's .npy files. One that holds objects is refused, so nothing is unpickled."""

from pathlib import Path

from numpy.lib import format as npy

from napari_boiling.recordings.checks import decoding
from napari_boiling.recordings.formats.array_stack import ArrayStack, flat_variable


def open_npy(path: Path, time_axis: int | None) -> ArrayStack:
    with decoding(path, "its header"), path.open("rb") as file:
        is_first_version = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, fortran, dtype = read_header(file)
        variable = flat_variable(path, file.tell(), shape, dtype, fortran=fortran)
    return ArrayStack(path, "NumPy", {"array": variable}, None, time_axis)
