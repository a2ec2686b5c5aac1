"""The statistics of dryout (Al Hashimi 2017, 5.5.2 and 6), in one pass over the frames."""

import warnings
from collections.abc import Mapping

import cv2
import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.errors import InputError, InputWarning
from napari_boiling.experiment.dryout import KEY, WallAnalysis
from napari_boiling.experiment.scope import Scope
from napari_boiling.processing import Summary
from napari_boiling.wall.analysis import statistics
from napari_boiling.wall.analysis.distributions import Distributions
from napari_boiling.wall.analysis.frames import Selection, diameter_of, ratio
from napari_boiling.wall.analysis.maps import DryoutMaps
from napari_boiling.wall.analysis.patches import DRY_VARIABLES, overlaps
from napari_boiling.wall.analysis.sweeping import DIRECTIONS, Outline, sweep
from napari_boiling.wall.analysis.tracks import Tracker

_DEFAULTS = WallAnalysis()
_VARIABLES = (*DRY_VARIABLES, "line_motion", "wall_temperature")
# In fewer frames, no patch has had the time to rewet.
_FEWEST_DRY_FRAMES = 10


def _mean(values: Floats, where: Mask) -> float:
    return float(cv2.mean(values, where.view(np.uint8))[0]) if where.any() else np.nan


class _Pass:
    """Takes the counted frames in order."""

    def __init__(self, selection: Selection, margin: float) -> None:
        self._selection, self._margin = selection, margin
        self._pixel_area = selection.pixel_area
        self.last: Outline | None = None
        self.maps, self.distributions = DryoutMaps(selection.region.shape), Distributions()
        self.tracker = Tracker(selection)
        self.series = {
            name: np.full(len(selection), np.nan)
            for name, needs in statistics.SERIES.items()
            if needs in selection.stored
        }

    def add(self, index: int, stored: Mapping[str, Array]) -> None:
        selection, before = self._selection, self.last
        now = Outline.of(stored, before, selection, self._margin)
        measured = now.frame.measured & selection.region
        if not measured.any():
            return
        row, shared = self._state(now, measured, stored, float(selection.spans[index])), None
        follows = np.isfinite(self.series["wetted_fraction [1]"][index - 1])
        if before and follows and np.isfinite(step := float(selection.steps[index])):
            shared = overlaps(before.patches, now.patches)
            row |= self._change(before, now, measured, shared, stored.get("heat_flux"), step)
        self.tracker.add(index, now.patches, shared)
        for name, value in row.items():
            self.series[name][index] = value
        self.last = now

    def _state(
        self, now: Outline, measured: Mask, stored: Mapping[str, Array], span: float
    ) -> dict[str, float]:
        dry, pixels, flux = (
            now.frame.dry & measured,
            np.count_nonzero(measured),
            stored.get("heat_flux"),
        )
        row = {
            "measured_area [m^2]": pixels * self._pixel_area,
            "wetted_fraction [1]": 1 - np.count_nonzero(dry) / pixels,
            "contact_line_length [m]": now.lengths.sum(),
            "contact_line_density [1/m]": now.lengths.sum() / (pixels * self._pixel_area),
            "dry_patches [1]": len(now.patches) - 1,
        }
        if (temperature := stored.get("wall_temperature")) is not None:
            row["wall_temperature [degC]"] = _mean(temperature, measured)
            row["wetted_wall_temperature [degC]"] = _mean(temperature, measured & ~dry)
        if flux is not None:
            row["heat_flux [W/m^2]"] = _mean(flux, measured)
            flux = flux if pixels == flux.size else np.where(measured, flux, 0)
        self.maps.add_frame(dry, measured, flux, span)
        self.distributions.add_patches(diameter_of(now.patches.areas[1:] * self._pixel_area), span)
        return row

    def _change(
        self,
        before: Outline,
        now: Outline,
        measured: Mask,
        shared: Array,
        flux: Floats | None,
        step: float,
    ) -> dict[str, float]:
        watched = measured & before.frame.measured
        dry, flipped = now.frame.dry & measured, (now.frame.dry != before.frame.dry) & watched
        dried = flipped & dry
        self.maps.add_interval(now.frame, dried, watched, step)
        swept = sweep(before, now, shared, watched, self._pixel_area)
        self.distributions.add_sweep(swept, step)
        row, motion = {}, now.motion[now.cells]
        for (name, sign), area, length in zip(
            DIRECTIONS.items(), swept.areas.sum(axis=1), swept.lengths.sum(axis=1), strict=True
        ):
            row[f"{name}_line_length [m]"] = now.lengths[motion == sign].sum()
            row[f"{name}_area [m^2]"] = area
            row[f"{name}_speed [m/s]"] = float(ratio(area or np.nan, length * step))
        if flux is not None:
            parts = measured & ~(dry | flipped), flipped & ~dry, dried, dry & ~flipped
            for name, part in zip(statistics.MECHANISMS, parts, strict=True):
                share = np.count_nonzero(part) / np.count_nonzero(measured)
                row[f"{name}_flux [W/m^2]"] = share and share * _mean(flux, part)
        return row


def _never_rewetted(
    done: _Pass, patches: pd.DataFrame, selection: Selection, limit: float | None
) -> pd.Series:
    """The dry time of each patch that outlasts all that is usual, by its id, the longest first."""
    assert done.last is not None
    ids = done.tracker.live_ids
    labels = np.arange(1, len(ids) + 1)
    dry_for = ndimage.maximum(done.maps.dry_at_end, done.last.patches.labels, labels) if ids else []
    if limit is None:
        longest = np.nan_to_num(patches["lifetime [s]"][patches["fate"] == "rewetted"].max())
        frame = float(np.median(selection.spans))
        throughout = selection.spans.sum() - frame / 2
        limit = max(min(2 * longest, throughout), (_FEWEST_DRY_FRAMES - 0.5) * frame)
    times = pd.Series(dry_for, ids, float).sort_values(ascending=False)
    return times[times >= limit]


def _describe_burnout(times: pd.Series, patches: pd.DataFrame) -> str:
    worst = patches.set_index("patch").loc[times.index[0]]
    others = f" and {len(times) - 1} more" if len(times) > 1 else ""
    return (
        f"{times.index[0]}{others}; at row {worst['end_row']:.0f}, column "
        f"{worst['end_column']:.0f}, it has been dry for {1e3 * times.iloc[0]:.4g} ms when the "
        "analysed frames end"
    )


def analyse_dryout(
    stored: xr.Dataset,
    scope: Scope = _DEFAULTS.scope,
    *,
    margin: float = _DEFAULTS.margin,
    irreversible_after: float | None = None,
    key: str = f"{KEY}.scope",
) -> Summary:
    """Wetted fraction, contact lines, dryout maps, patches and the flux's partition.

    `stored` has `dry` with the dimensions time, y and x, and their coordinates in seconds and
    metres. It may be lazy. `heat_flux` and `wall_temperature` add their statistics. The line is
    placed between pixels by `heat_flux` with a series `dry_threshold`, or by `liquid_fraction`,
    which is ½ on it; NaN there marks what was not measured. `key` names the scope in errors.
    """
    selection = Selection.of(stored, scope, key=key)
    done = _Pass(selection, margin)
    for index, frame in enumerate(selection.read(_VARIABLES)):
        done.add(index, frame)
    if done.last is None:
        raise InputError("no pixel was measured in this region and range of time. Widen them.", key)

    series, fields = selection.series().assign(**done.series), done.maps.fields()
    patches = done.tracker.patches()
    lasting = _never_rewetted(done, patches, selection, irreversible_after)
    patches["never_rewets"] = patches["patch"].isin(lasting.index)
    tables = {
        "dryout_series": series,
        "dryout_means": statistics.means(series, selection, fields),
        "dryout_correlations": statistics.correlations(series),
        "dry_patch_sizes": done.distributions.sizes(),
        "contact_line_speeds": done.distributions.speeds(),
        "dry_patches": patches,
        "dry_patch_links": done.tracker.links(),
        "dry_patch_paths": done.tracker.paths(),
    }
    if "heat_flux" in stored:
        tables["flux_partition"] = statistics.partition(series, selection.spans)
    facts = {"Dryout is analysed in": selection.describe(), **statistics.facts(tables)}
    if (counted := done.maps.counted_share) < 1:
        facts["Dryout frequency"] += (
            f"; {1 - counted:.0%} of the threshold's crossings stay within the margin, and are "
            "not counted"
        )
    if not done.tracker.has_all_paths:
        last = tables["dry_patch_paths"]["frame"].max()
        facts["Patch paths"] = f"listed up to frame {last}; start the range later for the rest"
    if len(lasting):
        facts["Never rewets"] = text = _describe_burnout(lasting, patches)
        warnings.warn(f"A dry patch never rewets: {text}.", InputWarning, stacklevel=2)
    return Summary(fields, tables, facts)
