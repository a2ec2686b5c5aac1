"""Telling a click from a drag, which is napari's to pan, turn or draw with."""

from collections.abc import Generator
from typing import Any

import numpy as np

_SLACK = 3  # pixels of the screen


def is_click(event: Any) -> Generator[None, None, bool]:
    """For `yield from` in a mouse callback. It returns when the button is let go."""
    pressed, strayed = np.array(event.pos), False
    while True:
        yield
        strayed |= bool(np.abs(event.pos - pressed).max() > _SLACK)
        if event.type != "mouse_move":
            return not strayed
