"""Known points from a table."""

from pathlib import Path

import numpy as np

from napari_boiling.errors import InputError
from napari_boiling.recordings.tables import read_table
from napari_boiling.stereo.calibration.estimates import require_volume
from napari_boiling.stereo.calibration.sightings import Sightings
from napari_boiling.stereo.views import Shape


def read_known_points(path: Path, shape: Shape, first_column: int = 0) -> Sightings:
    """A table with x, y, z, column and row, for a view that starts at `first_column`.

    Columns may count on the whole sensor, like the anchor's, or within the view.
    """
    table = read_table(path)
    points = np.column_stack([table.column(name, "m") for name in "xyz"])
    pixels = np.column_stack(
        [table.column("column", aliases=("col", "u")), table.column("row", aliases=("v",))]
    )
    if (gaps := ~np.isfinite(np.hstack([points, pixels])).all(axis=1)).any():
        raise InputError(f"{path}: point {gaps.argmax() + 1} lacks a number. Fill or delete it.")
    if (pixels[:, 0] >= first_column - 0.5).all():
        pixels[:, 0] -= first_column
    if (outside := ((pixels < -0.5) | (pixels > np.flip(shape) - 0.5)).any(axis=1)).any():
        raise InputError(
            f"{path}: point {outside.argmax() + 1} lies outside the view of {shape[1]} × "
            f"{shape[0]} pixels. The table is for another image size or for the other view, or "
            "its columns and rows are exchanged."
        )
    try:
        require_volume(points)
    except InputError as error:
        raise InputError(f"{path}: {error.message}") from None
    return Sightings(points, pixels, np.zeros(len(points), int))
