"""The events of a bubble's life, from the tracks of its dry spot.

Nothing else reads the tracks: the cycles are built from this table alone, so that it can be
corrected, or replaced by a person's own tags.
"""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

KINDS = ("nucleation", "maximum", "coalescence", "departure")
_PLACE = ("frame", "time [s]", "row", "column")
# A spot that lasts this many frames is resolved, so one of a single frame beside it is no bubble.
_RESOLVED = 4
# A patch is a few pixels large when it appears or goes, and for this many frames noise can hide it.
_NEAR_PIXELS, _NEAR_FRAMES = 3, 2


def find_bubble_events(
    patches: pd.DataFrame, links: pd.DataFrame, smallest_area: float = 0.0
) -> pd.DataFrame:
    """One row for each event, in order of time, from the tables dry_patches and dry_patch_links.

    A bubble nucleates when its dry spot appears, has its maximum when the spot is largest,
    coalesces when the spot merges into another, and departs when it is rewetted (Myers 2005,
    4.1 and 4.2). Pieces that split off are not bubbles, nor are spots below `smallest_area`, in m².
    """
    bubbles = patches[(patches["origin"] != "split") & (patches["peak_area [m^2]"] > smallest_area)]
    merges = links[links["kind"] == "merge"].set_index("patch")
    partners = {
        name: bubbles["patch"].map(merges[column])
        for name, column in (
            ("dry_diameter [m]", "diameter [m]"),
            ("other_bubble", "other_patch"),
            ("other_dry_diameter [m]", "other_diameter [m]"),
        )
    }
    seen_growing = (bubbles["origin"] != "unseen") | (
        bubbles["peak_frame"] > bubbles["start_frame"]
    )
    seen_after = bubbles["end_frame"] > bubbles["peak_frame"]
    found: tuple[tuple[str, pd.Series, dict[str, pd.Series]], ...] = (
        ("start", bubbles["origin"] == "nucleated", {}),
        ("peak", seen_growing & seen_after, {"dry_diameter [m]": bubbles["peak_diameter [m]"]}),
        ("end", bubbles["fate"] == "merged", partners),
        ("end", bubbles["fate"] == "rewetted", {}),
    )
    events = [
        pd.DataFrame(
            {
                "event": bubbles["patch"].astype(str) + f"-{kind}",
                "kind": kind,
                "bubble": bubbles["patch"],
                **{name: bubbles[f"{moment}_{name}"] for name in _PLACE},
                **more,
            }
        )[happened]
        for kind, (moment, happened, more) in zip(KINDS, found, strict=True)
    ]
    return pd.concat(events).sort_values("time [s]", kind="stable").reset_index(drop=True)


def without_flickers(events: pd.DataFrame) -> pd.DataFrame:
    """Leave out a bubble of one frame just where and when a lasting one begins or ends."""
    starts, ends = (events[events["kind"] == kind] for kind in ("nucleation", "departure"))
    lives = ends.set_index("bubble")["frame"] - starts.set_index("bubble")["frame"]
    # The life of a bubble whose start or end was not seen is NaN, and counts as long.
    limits = pd.concat([starts, ends])
    life = limits["bubble"].map(lives)
    brief, lasting = limits[life <= 1], limits[~(life < _RESOLVED)]
    if brief.empty or lasting.empty:
        return events
    scale = np.array([_NEAR_FRAMES, _NEAR_PIXELS, _NEAR_PIXELS])
    near, far = (x[["frame", "row", "column"]].to_numpy(float) / scale for x in (brief, lasting))
    flickers = brief["bubble"][KDTree(far).query(near, p=np.inf)[0] <= 1]
    return events[~events["bubble"].isin(flickers)].reset_index(drop=True)
