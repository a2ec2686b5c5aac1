"""The time and the frames' numbers, in a corner of the canvas."""

from collections.abc import Sequence

import napari

# In pixels of the screen.
_LETTER, _SCALE_BAR = 10, 240


def show_caption(viewer: "napari.Viewer", parts: Sequence[str]) -> None:
    """In one line, or in several where that would reach the scale bar."""
    line = ",  ".join(parts)
    fits = _LETTER * len(line) + _SCALE_BAR < viewer.canvas.size[1]
    text = line if fits else "\n".join(parts)
    viewer.canvas.overlays.text.update(
        {"text": text, "position": "bottom_left", "visible": bool(parts)}
    )
