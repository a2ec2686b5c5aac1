"""The statistics of dryout (Al Hashimi 2017, 5.5.2 and 6), in one pass over the frames."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import starmap
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.arrays import Array, Floats, diameter_of, ratio
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.dryout import WallAnalysis
from napari_boiling.experiment.scope import Scope
from napari_boiling.processing import Summary
from napari_boiling.wetting import statistics
from napari_boiling.wetting.distributions import Distributions
from napari_boiling.wetting.frames import AnalysedFrames
from napari_boiling.wetting.motion import LOOKAHEAD, History, Motion
from napari_boiling.wetting.patches import DRY_VARIABLES, DryFrame, overlaps
from napari_boiling.wetting.resolution import barely_dry, level_noise, warn_if_unresolved
from napari_boiling.wetting.speeds import Speeds
from napari_boiling.wetting.sweeping import DIRECTIONS, FrameLines, Sweep, sweep
from napari_boiling.wetting.tally import MECHANISMS, Tally
from napari_boiling.wetting.tracks import Tracker

T = TypeVar("T")
_Stored = Mapping[str, Array]

_DEFAULTS = WallAnalysis()
_VARIABLES = (*DRY_VARIABLES, "wall_temperature")
# In fewer frames, no patch has had the time to rewet.
_FEWEST_DRY_FRAMES = 10
_THREADS = 2


def _outlines(
    selection: AnalysedFrames, margin: float, noise: float
) -> Iterator[tuple[_Stored, FrameLines, Motion | None]]:
    """Each frame with its outline, which other threads trace while the next frames are read."""
    history, starts = (
        History(),
        np.append(np.flatnonzero(np.isnan(selection.steps)), len(selection)),
    )

    def trace(stored: _Stored) -> tuple[_Stored, FrameLines]:
        return stored, FrameLines.of(DryFrame.of(stored, margin), selection, noise)

    def judged(
        index: int, stored: _Stored, now: FrameLines
    ) -> tuple[_Stored, FrameLines, Motion | None]:
        run = range(*starts[np.searchsorted(starts, index, "right") - 1 :][:2])
        if index == run[0]:
            return stored, now, None
        return stored, now, history.motion(index, run, now.corners, now.deviations)

    def remembered(
        traced: Iterable[tuple[_Stored, FrameLines]],
    ) -> Iterator[tuple[int, _Stored, FrameLines]]:
        for index, (stored, outline) in enumerate(traced):
            history.add(index, outline.frame)
            yield index, stored, outline

    with ThreadPoolExecutor(_THREADS) as pool:
        futures = (pool.submit(trace, stored) for stored in selection.read(_VARIABLES))
        traced = (future.result() for future in _ahead(futures, 2 * _THREADS))
        yield from starmap(judged, _ahead(remembered(traced), LOOKAHEAD))


def _ahead(items: Iterable[T], count: int) -> Iterator[T]:
    """The same items, each given only once so many more have been drawn."""
    waiting: deque[T] = deque()
    for item in items:
        waiting.append(item)
        if len(waiting) > count:
            yield waiting.popleft()
    yield from waiting


class _Pass:
    """Takes the counted frames in order."""

    def __init__(self, selection: AnalysedFrames, noise: float) -> None:
        self._selection = selection
        self.last: FrameLines | None = None
        self._last_index = -1
        self.tally, self.distributions = Tally(selection.region.shape, noise), Distributions()
        self.tracker = Tracker(selection)
        self.speeds = Speeds(len(selection))
        self.barely_dry = np.zeros(2, np.int64)
        self.series = {name: np.full(len(selection), np.nan) for name in statistics.SERIES}

    def add(self, index: int, stored: _Stored, now: FrameLines, motion: Motion | None) -> None:
        selection, before = self._selection, self.last
        measured = now.frame.measured & selection.region
        if not measured.any():
            return
        span = float(selection.spans[index])
        step = float(selection.steps[index]) if self._last_index == index - 1 else np.nan
        # A field that is not stored has a stand-in here, and no column in the end.
        flux, temperature = (
            stored.get(x, now.frame.level) for x in ("heat_flux", "wall_temperature")
        )
        counts, fluxes, temperatures = self.tally.add(
            now.frame, measured, flux, temperature, span, step
        )
        self.barely_dry += barely_dry(now.frame, selection.region)
        pixels, wet = counts.sum(), counts[:2].sum()
        area = pixels * selection.pixel_area
        row = {
            "measured_area [m^2]": area,
            "wetted_fraction [1]": wet / pixels,
            "contact_line_length [m]": now.lengths.sum(),
            "contact_line_density [1/m]": now.lengths.sum() / area,
            "dry_patches [1]": len(now.patches) - 1,
            "wall_temperature [degC]": temperatures.sum() / pixels,
            "wetted_wall_temperature [degC]": temperatures[:2].sum() / (wet or np.nan),
            "heat_flux [W/m^2]": fluxes.sum() / pixels,
        }
        shared = swept = None
        if before and motion and np.isfinite(step):
            shared = overlaps(before.patches, now.patches)
            watched = measured & before.frame.measured
            swept = sweep(before, now, motion, shared, watched, selection.pixel_area, step)
            row |= self._moved(index, swept, now, motion, step)
            row |= {
                f"{x}_flux [W/m^2]": q / pixels for x, q in zip(MECHANISMS, fluxes, strict=True)
            }
        areas, perimeters = now.patches.areas[1:] * selection.pixel_area, now.perimeters
        row |= _sizes(areas, perimeters[1:])
        self.distributions.add_sweep(swept)
        self.distributions.add_patches(diameter_of(areas), span)
        self.tracker.add(index, now.patches, perimeters, shared)
        for name, value in row.items():
            self.series[name][index] = value
        self.last, self._last_index = now, index

    def _moved(
        self, index: int, swept: Sweep, now: FrameLines, motion: Motion, step: float
    ) -> dict[str, float]:
        sums = swept.sums.sum(axis=-1)
        self.speeds.add(index, sums, now.lengths.sum() * step)
        row = {}
        for (name, way), area in zip(DIRECTIONS.items(), sums[0], strict=True):
            row[f"{name}_line_length [m]"] = np.sum(now.lengths * (motion.ways == way))
            row[f"{name}_area [m^2]"] = area
        return row


def _sizes(areas: Floats, perimeters: Floats) -> dict[str, float]:
    second, largest = np.sort(np.append(areas, [0, 0]))[-2:]
    return {
        "patch_area [m^2]": areas.mean() if len(areas) else np.nan,
        "patch_perimeter [m]": perimeters.mean() if len(areas) else np.nan,
        "largest_patch_area [m^2]": largest,
        "second_largest_patch_area [m^2]": second,
    }


def _never_rewetted(
    done: _Pass, patches: pd.DataFrame, selection: AnalysedFrames, limit: float | None
) -> pd.Series:
    """The dry time of each patch that outlasts all that is usual, by its id, the longest first."""
    assert done.last is not None
    dry_for = np.zeros(len(done.last.patches))
    np.maximum.at(dry_for, done.last.patches.labels, done.tally.dry_spells)
    if limit is None:
        longest = np.nan_to_num(patches["lifetime [s]"][patches["fate"] == "rewetted"].max())
        frame = float(np.median(selection.spans))
        throughout = selection.spans.sum() - frame / 2
        limit = max(min(2 * longest, throughout), (_FEWEST_DRY_FRAMES - 0.5) * frame)
    times = pd.Series(dry_for[1:], done.tracker.live_ids).sort_values(ascending=False)
    return times[times >= limit]


def _describe_burnout(times: pd.Series, patches: pd.DataFrame) -> str:
    worst = patches.set_index("patch").loc[times.index[0]]
    others = f", and {len(times) - 1} more" if len(times) > 1 else ""
    return (
        f"row {worst['end_row']:.0f}, column {worst['end_column']:.0f} has been dry for "
        f"{1e3 * times.iloc[0]:.4g} ms when the analysed frames end "
        f"(patch {times.index[0]}{others})"
    )


def analyse_dryout(
    stored: xr.Dataset,
    scope: Scope = _DEFAULTS.scope,
    *,
    margin: float = _DEFAULTS.margin,
    irreversible_after: float | None = None,
) -> Summary:
    """Wetted fraction, contact lines, dryout maps, patches and the flux's partition.

    `stored` has `dry` with the dimensions time, y and x, and their coordinates in seconds and
    metres. It may be lazy. `heat_flux` and `wall_temperature` add their statistics. The line is
    placed between pixels by `heat_flux` with a series `dry_threshold`, or by `liquid_fraction`,
    which is ½ on it; NaN there marks what was not measured. A series `heat_flux_noise` or
    `liquid_fraction_noise` gives that field's noise at the line; without one it is measured.
    """
    return dryout_in(AnalysedFrames.of(stored, scope), margin, irreversible_after)


def dryout_in(
    selection: AnalysedFrames, margin: float = 0.0, irreversible_after: float | None = None
) -> Summary:
    noise = level_noise(selection)
    done, stored = _Pass(selection, noise), selection.stored
    for index, frame in enumerate(_outlines(selection, margin, noise)):
        done.add(index, *frame)
    if done.last is None:
        raise InputError(
            "no pixel was measured in this region and range of time. Widen them.", selection.key
        )

    done.series |= done.speeds.series()
    columns = {name: done.series[name] for name, x in statistics.SERIES.items() if x in stored}
    series, fields = selection.series().assign(**columns), done.tally.maps()
    patches = done.tracker.patches()
    lasting = _never_rewetted(done, patches, selection, irreversible_after)
    patches["never_rewets"] = patches["patch"].isin(lasting.index)
    tables = {
        "dryout_series": series,
        "dryout_means": statistics.means(series, selection, fields, done.speeds.means(), patches),
        "dryout_correlations": statistics.correlations(series),
        "dry_patch_sizes": done.distributions.sizes(),
        "dry_patch_areas": done.distributions.areas(),
        "contact_line_speeds": done.distributions.speeds(),
        "dry_patches": patches,
        "dry_patch_links": done.tracker.links(),
        "dry_patch_paths": done.tracker.paths(),
    }
    if "heat_flux" in stored:
        tables["flux_partition"] = statistics.partition(series, selection.spans)
    else:
        del fields["time_mean_heat_flux"]
    facts = {"Dryout is analysed in": selection.describe(), **statistics.facts(tables)}
    if (counted := done.tally.counted_share) < 1:
        facts["Dryout frequency"] += (
            f"; {1 - counted:.0%} of the threshold's crossings stay within the margin, and are "
            "not counted"
        )
    if not done.tracker.has_all_paths:
        last = tables["dry_patch_paths"]["frame"].max()
        facts["Patch paths"] = f"listed up to frame {last}; start the range later for the rest"
    close = float(ratio(*done.barely_dry))
    warn_if_unresolved(tables, fields["dryout_duration"].values, close, selection)
    if len(lasting):
        facts["Never rewets"] = text = _describe_burnout(lasting, patches)
        warn(f"A dry patch never rewets: {text}.")
    return Summary(fields, tables, facts)
