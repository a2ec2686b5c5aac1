"""The functions of `wetting/` that are public under `wall`."""

from napari_boiling.wetting.contact_lines import (
    ContactLines,
    contact_lines_of,
    dry_map,
    find_contact_lines,
    line_motion,
)
from napari_boiling.wetting.dryout import analyse_dryout
from napari_boiling.wetting.events import find_bubble_events

__all__ = [
    "ContactLines",
    "analyse_dryout",
    "contact_lines_of",
    "dry_map",
    "find_bubble_events",
    "find_contact_lines",
    "line_motion",
]
