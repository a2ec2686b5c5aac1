"""A phase recording on the pixels and the frames of a thermal one."""

from functools import cached_property

import numpy as np
from scipy import ndimage

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.source import Source
from napari_boiling.experiment.wall import Wall
from napari_boiling.processing import Cache
from napari_boiling.time_means import time_spans
from napari_boiling.wall.phase.reading import PhaseRecording

_TABLE = "wall.dry"
# Marks whose narrow spread is below this share of their wide one lie along a line.
_FLATTEST = 0.05
_MOST_SAMPLES = 6


def fit_marks(wall_points: Floats, phase_points: Floats) -> Floats:
    """The (3, 2) affine map from the wall's column, row and 1 to the phase's column and row.

    A view through a prism is foreshortened and may be mirrored, so no simpler map will do.
    """
    if len(wall_points) != len(phase_points) or len(wall_points) < 3:
        raise InputError(
            f"there are {len(wall_points)} wall_points and {len(phase_points)} phase_points. Give "
            "the column and the row of the same three or more marks in both recordings, such as "
            "the heater's corners.",
            f"{_TABLE}.wall_points",
        )
    for name, points in (("wall", wall_points), ("phase", phase_points)):
        wide, narrow = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
        if narrow <= _FLATTEST * wide:
            raise InputError("lie along one line. Add a mark beside it.", f"{_TABLE}.{name}_points")
    known = np.column_stack([wall_points, np.ones(len(wall_points))])
    mapping: Floats = np.linalg.lstsq(known, phase_points)[0]
    misses = np.linalg.norm((known @ mapping - phase_points) @ np.linalg.pinv(mapping[:2]), axis=1)
    if misses.max() > 1:
        warn(
            f"the marks disagree by up to {misses.max():.1f} pixels of the wall, and the dry map "
            "may be off by as much. Check their places and their order.",
            f"{_TABLE}.phase_points",
        )
    return mapping


class AlignedPhase:
    """Each thermal pixel takes the mean of its area, in the phase frame nearest in time."""

    def __init__(
        self, wall: Wall, source: Source, shape: tuple[int, int], times: Floats, cache: Cache
    ) -> None:
        """`shape` and `times` are the thermal recording's, on the shared clock."""
        self._wall, self._shape, self._times = wall, shape, times
        self.phase = PhaseRecording(_TABLE, source, wall.dry.frame_rate, wall.dry.polarity, cache)

    @cached_property
    def _mapping(self) -> Floats:
        dry = self._wall.dry
        return fit_marks(*(np.reshape(x, (-1, 2)) for x in (dry.wall_points, dry.phase_points)))

    @cached_property
    def _nearest(self) -> list[int | None]:
        """For each thermal frame; None where the phase recording has none."""
        start = self._wall.dry.start_time
        own = self.phase.times + (self._wall.start_time if start is None else start)
        nearest = np.searchsorted((own[1:] + own[:-1]) / 2, self._times)
        lag, spans = np.abs(own[nearest] - self._times), time_spans(self._times)
        # The dry map and the heat flux must show the same moment.
        seen = lag <= 0.501 * spans
        if not seen.any():
            raise InputError(
                f"the phase recording lasts from {own[0]:g} to {own[-1]:g} s, and meets no frame "
                f"of the wall's, from {self._times[0]:g} to {self._times[-1]:g} s. Correct it.",
                f"{_TABLE}.start_time",
            )
        if not seen.all():
            warn(
                f"has no frame at the time of {np.sum(~seen)} of the wall's {len(seen)}, whose dry "
                "map is not measured. Check its frame_rate and start_time.",
                f"{_TABLE}.recording",
            )
        return [index if ok else None for index, ok in zip(nearest.tolist(), seen, strict=True)]

    def _places(self, rows: Floats, columns: Floats) -> Floats:
        """The phase recording's rows and columns."""
        return np.tensordot(self._mapping[:, ::-1].T, [columns, rows, np.ones(rows.shape)], 1)

    def check(self) -> None:
        places = self._places(*np.indices(self._shape, float))
        inside = ((places.T >= -0.5) & (self.phase.shape >= places.T + 0.5)).all(axis=-1)
        if not inside.any():
            raise InputError("put the wall outside the phase recording.", f"{_TABLE}.phase_points")
        if inside.mean() < 0.9:
            warn(
                f"sees {inside.mean():.0%} of the wall, and the rest has no dry map.",
                f"{_TABLE}.recording",
            )
        assert self._nearest

    def liquid_fraction(self, index: int) -> Floats:
        """NaN where the phase recording has no value."""
        if (own := self._nearest[index]) is None:
            return np.full(self._shape, np.nan, np.float32)
        # One more pixel of each edge, since the image ends half a pixel beyond its last centre.
        image = np.pad(self.phase.liquid_fraction(own), 1, "edge")
        side = int(np.clip(np.ceil(np.linalg.norm(self._mapping[:2], 2) - 0.01), 1, _MOST_SAMPLES))
        rows, columns = self._shape
        fine = (np.indices((rows * side, columns * side)) + 0.5) / side - 0.5
        samples = ndimage.map_coordinates(image, self._places(*fine) + 1, order=1, cval=np.nan)
        return np.asarray(samples.reshape(rows, side, columns, side).mean(axis=(1, 3)), np.float32)
