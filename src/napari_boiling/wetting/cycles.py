"""What the events alone tell of bubble cycles: their sites, their times and their frequency."""

import numpy as np
import pandas as pd

from napari_boiling.arrays import Floats
from napari_boiling.errors import warn
from napari_boiling.facts import figure
from napari_boiling.processing import Summary
from napari_boiling.wetting.frames import AnalysedFrames
from napari_boiling.wetting.sites import Bubble

# Of the dry spots' area: with more in merged or lasting ones, as many nucleations go unseen.
_CROWDED = 0.2
_MEDIANS = ["growth_time [s]", "contact_time [s]", "waiting_time [s]", "dry_diameter [m]"]


def site_names(sites: Floats) -> list[str]:
    return [f"r{row:.1f}c{column:.1f}" for row, column in sites]


def cycle_times(bubble: Bubble, selection: AnalysedFrames) -> dict[str, float]:
    """A cycle that a break or the end cuts off has no period."""
    times, start, end = selection.times, bubble.nucleation, bubble.next_nucleation

    def age(moment: int | None) -> float:
        return np.nan if moment is None else float(times[moment] - times[start])

    is_whole = end is not None and np.isfinite(selection.steps[start + 1 : end + 1]).all()
    period = age(end) if is_whole else np.nan
    waiting = period - age(bubble.departure)
    return {
        "nucleation_time [s]": times[start],
        "growth_time [s]": age(bubble.maximum),
        "contact_time [s]": age(bubble.departure),
        "waiting_time [s]": waiting if waiting >= 0 else np.nan,
        "period [s]": period,
        "coalescences [1]": len(bubble.coalescences),
        "dry_diameter [m]": bubble.dry_diameter,
    }


def warn_if_sites_hide(patches: pd.DataFrame) -> None:
    """`patches` is the table of tracks."""
    merged = (patches["mergers [1]"] > 0) | patches["never_rewets"]
    areas = patches["peak_area [m^2]"]
    if areas[merged].sum() > _CROWDED * areas.sum():
        warn(
            "Dry spots run into each other or stay, so sites are hidden under their neighbours' "
            "spots, or a spot's pieces pass for sites. Their number and frequency may be far off."
        )


def summarise_sites(
    sites: Floats, cycles: pd.DataFrame, selection: AnalysedFrames, area: float
) -> Summary:
    """`cycles` has each one's site and `cycle_times`, and `area` is the one that was measured."""
    by_site = cycles.groupby("site")
    columns = {
        "nucleations [1]": by_site.size(),
        "frequency [Hz]": 1 / by_site["period [s]"].mean(),
        **{name: by_site[name].median() for name in ("waiting_time [s]", "dry_diameter [m]")},
    }
    table = pd.DataFrame({"site": site_names(sites), **selection.places(*sites.T)})
    table = table.join(pd.DataFrame(columns), on="site")
    mean = {
        "nucleation_sites [1]": len(sites),
        "site_density [1/m^2]": len(sites) / area,
        "bubble_frequency [Hz]": table["frequency [Hz]"].mean(),
        **cycles[_MEDIANS].median(),
    }
    tables = {
        "nucleation_sites": table,
        "bubble_cycles": cycles,
        "cycle_means": pd.DataFrame([mean]),
    }
    facts = {
        "Nucleation sites": f"{len(sites)}, or {len(sites) / area / 1e4:.3g} per cm²",
        "Bubble cycles": f"{len(cycles)}, of which {cycles['period [s]'].count()} are seen whole",
        "Bubble frequency": figure(mean["bubble_frequency [Hz]"], "Hz"),
    }
    return Summary(tables=tables, facts=facts)
