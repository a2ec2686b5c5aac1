"""The contact lines as a table with one row for each straight segment."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from napari_boiling.arrays import Array
from napari_boiling.exports.request import Request
from napari_boiling.flags import Flag
from napari_boiling.results.store import StoredGroup
from napari_boiling.wetting.contact_lines import contact_lines_of, line_variables

_MOTIONS = np.array(["receding", "neither", "advancing"])
_FRAMES_AT_ONCE = 16


def line_pieces(group: StoredGroup, request: Request) -> Iterator[pd.DataFrame]:
    """Several frames go into each piece, since making one costs more than a frame does."""
    frames = _columns(group, request)
    while batch := list(islice(frames, _FRAMES_AT_ONCE)):
        yield pd.DataFrame({key: np.concatenate([x[key] for x in batch]) for key in batch[0]})


def _columns(group: StoredGroup, request: Request) -> Iterator[dict[str, Array]]:
    """Each frame's. x and y are those of the fields: along the columns and the rows."""
    y, x, times = (group.fields[name].values for name in ("y", "x", "time"))
    size = x[1] - x[0] if len(x) > 1 else 0  # one column has no lines
    names = (*line_variables(group.fields), "flags")
    for position in request.counted("Contact lines", request.positions(group)):
        frame = group.frame(position, names)
        lines = contact_lines_of(frame)
        ends = lines.segments * size + (y[0], x[0])
        corners = lines.pixels + np.array([0, 1, len(x), len(x) + 1])[:, None]
        flags = np.bitwise_or.reduce(frame["flags"].ravel()[corners], axis=0)
        yield (
            {
                "frame": np.full(len(ends), group.record.frames[0] + position),
                "time [s]": np.full(len(ends), times[position]),
                "start_x [m]": ends[:, 0, 1],
                "start_y [m]": ends[:, 0, 0],
                "end_x [m]": ends[:, 1, 1],
                "end_y [m]": ends[:, 1, 0],
                "length [m]": lines.lengths * size,
                "motion": _MOTIONS[lines.motion + 1],
                "flags": flags,
                "edited": flags & Flag.EDITED.value > 0,
            }
        )
