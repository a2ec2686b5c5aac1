"""Following dry patches from frame to frame, through merges and splits."""

import numpy as np
import pandas as pd
from scipy import ndimage

from napari_boiling.arrays import Array, Floats, Integers, diameter_of
from napari_boiling.wetting.frames import LONGEST_HISTORY, AnalysedFrames
from napari_boiling.wetting.patches import Patches

_ORIGINS = ("unseen", "nucleated", "entered", "split")
_FATES = ("unseen", "rewetted", "left", "merged")
_UNSEEN, _ALONE, _AT_EDGE, _JOINED = range(4)

# Frames are positions among the counted ones. A key is the first frame and pixel in one number.
_TRACK = np.dtype(
    [
        ("key", "i8"),
        *((name, "i4") for name in ("first", "peak", "last")),
        *((name, "i1") for name in ("origin", "fate")),
        ("at_edge", "?"),
        *((name, "f4") for name in ("area", "last_area", "perimeter")),
        *((name, "f4", 2) for name in ("first_place", "peak_place", "last_place")),
    ]
)
_LINK = np.dtype([("frame", "i4"), ("merge", "?"), ("keys", "i8", 2), ("areas", "f4", 2)])
_POINT = np.dtype(
    [("frame", "i4"), ("key", "i8"), ("area", "f4"), ("perimeter", "f4"), ("place", "f4", 2)]
)


def _records(dtype: np.dtype[np.void], count: int, **columns: Array | int) -> Array:
    records = np.zeros(count, dtype)
    for name, values in columns.items():
        records[name] = values
    return records


class Tracker:
    """A patch keeps its track if it and its predecessor are each other's largest overlap.

    A track's id names its first frame and its first pixel there, as in f120r34c56. It stays the
    same when the region, the range of time or another patch changes.
    """

    def __init__(self, selection: AnalysedFrames) -> None:
        self._selection = selection
        region = selection.region
        self._edge = np.flatnonzero(region & ~ndimage.binary_erosion(region))
        self._live = np.zeros(1, _TRACK)
        self._ended = [self._live[1:]]
        self._links, self._points = [np.zeros(0, _LINK)], [np.zeros(0, _POINT)]
        self._point_count = 0

    def add(
        self, frame: int, patches: Patches, perimeters: Floats, shared: Integers | None
    ) -> None:
        """`shared` is from `overlaps`, or None if the frame before was not seen."""
        at_edge = np.zeros(len(patches), bool)
        at_edge[patches.labels.reshape(-1)[self._edge]] = True
        old, key = self._live, frame * patches.dry.size + patches.first_pixels
        new = _records(_TRACK, len(patches), key=key, first=frame, first_place=patches.centres)
        if shared is None:
            self._ended.append(old[1:])
        else:
            # The overlaps come largest first, and the last assignment to an index holds.
            heirs, parents = np.zeros(len(old), int), np.zeros(len(new), int)
            heirs[shared[0, ::-1]], parents[shared[1, ::-1]] = shared[1, ::-1], shared[0, ::-1]
            goes_on = (heirs > 0) & (parents[heirs] == np.arange(len(old)))
            new["origin"] = np.select([parents > 0, at_edge], [_JOINED, _AT_EDGE], _ALONE)
            new[heirs[goes_on]] = old[goes_on]
            old["fate"] = np.select([heirs > 0, old["at_edge"]], [_JOINED, _AT_EDGE], _ALONE)
            self._ended.append(old[1:][~goes_on[1:]])
            merged = (heirs > 0) & ~goes_on
            split = (parents > 0) & (new["first"] == frame)
            # The areas are those of the frame in which the two patches are apart.
            self._link(frame, True, old[merged], new[heirs[merged]])
            new["last_area"] = patches.areas
            self._link(frame, False, new[split], new[heirs[parents[split]]])
        larger = patches.areas > new["area"]
        new["area"][larger], new["peak"][larger] = patches.areas[larger], frame
        new["peak_place"][larger] = patches.centres[larger]
        new["perimeter"][larger] = perimeters[larger]
        new["last"], new["last_place"], new["at_edge"] = frame, patches.centres, at_edge
        new["last_area"], self._live = patches.areas, new
        self._point_count += len(new) - 1
        if self.has_all_paths:
            columns = {"key": new["key"], "area": patches.areas, "place": patches.centres}
            self._points.append(
                _records(_POINT, len(new), frame=frame, perimeter=perimeters, **columns)[1:]
            )

    def _link(self, frame: int, merge: bool, *pair: Array) -> None:
        if count := len(pair[0]):
            keys, areas = (
                np.column_stack([x[name] for x in pair]) for name in ("key", "last_area")
            )
            self._links.append(
                _records(_LINK, count, frame=frame, merge=merge, keys=keys, areas=areas)
            )

    @property
    def has_all_paths(self) -> bool:
        return self._point_count <= LONGEST_HISTORY

    @property
    def live_ids(self) -> list[str]:
        """Of the last frame's patches, from label 1."""
        return list(self._ids(self._live["key"][1:]))

    def _ids(self, keys: Integers) -> pd.Categorical:
        distinct, codes = np.unique(keys, return_inverse=True)
        shape = (len(self._selection), *self._selection.region.shape)
        frames, rows, columns = np.unravel_index(distinct, shape)
        places = zip(self._selection.numbers[frames], rows, columns, strict=True)
        return pd.Categorical.from_codes(codes, [f"f{f}r{r}c{c}" for f, r, c in places])

    def _moment(self, frames: Integers, prefix: str = "") -> dict[str, Array]:
        return {
            f"{prefix}frame": self._selection.numbers[frames],
            f"{prefix}time [s]": self._selection.times[frames],
        }

    def _area(self, pixels: Floats) -> Floats:
        return np.multiply(pixels, self._selection.pixel_area, dtype=float)

    def patches(self) -> pd.DataFrame:
        """One row for each track. Its end is the first frame without it, if that was seen."""
        tracks = np.concatenate([*self._ended, self._live[1:]])
        tracks = tracks[np.argsort(tracks["key"])]
        moments = {
            "start": (tracks["first"], tracks["first_place"]),
            "peak": (tracks["peak"], tracks["peak_place"]),
            "end": (tracks["last"] + (tracks["fate"] != _UNSEEN), tracks["last_place"]),
        }
        columns = {
            "patch": np.asarray(self._ids(tracks["key"]), object),
            "origin": np.array(_ORIGINS, object)[tracks["origin"]],
            "fate": np.array(_FATES, object)[tracks["fate"]],
        }
        for name, (frames, places) in moments.items():
            columns |= self._moment(frames, f"{name}_")
            columns[f"{name}_row"], columns[f"{name}_column"] = places.T.astype(float).round(2)
        columns["lifetime [s]"] = columns["end_time [s]"] - columns["start_time [s]"]
        columns["peak_area [m^2]"] = self._area(tracks["area"])
        columns["peak_diameter [m]"] = diameter_of(self._area(tracks["area"]))
        columns["peak_perimeter [m]"] = tracks["perimeter"].astype(float)
        links = np.concatenate(self._links)
        merging = np.searchsorted(tracks["key"], links["keys"][links["merge"]].ravel())
        columns["mergers [1]"] = np.bincount(merging, minlength=len(tracks))
        return pd.DataFrame(columns)

    def links(self) -> pd.DataFrame:
        """Each time that a patch merges into another, or splits from another."""
        links = np.concatenate(self._links)
        return pd.DataFrame(
            {
                **self._moment(links["frame"]),
                "kind": np.where(links["merge"], "merge", "split"),
                "patch": np.asarray(self._ids(links["keys"][:, 0]), object),
                "other_patch": np.asarray(self._ids(links["keys"][:, 1]), object),
                "diameter [m]": diameter_of(self._area(links["areas"][:, 0])),
                "other_diameter [m]": diameter_of(self._area(links["areas"][:, 1])),
            }
        )

    def paths(self) -> pd.DataFrame:
        """Each patch in each frame, for as many frames as `LONGEST_HISTORY` allows."""
        points = np.concatenate(self._points)
        rows, columns = points["place"].T.astype(float).round(2)
        return pd.DataFrame(
            {
                "patch": self._ids(points["key"]),
                **self._moment(points["frame"]),
                "row": rows,
                "column": columns,
                "area [m^2]": self._area(points["area"]),
                "perimeter [m]": points["perimeter"].astype(float),
            }
        )
