"""What every view has: one colour scale for all frames, a scale bar and the time."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colorizer import Colorizer, ColorizingArtist
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from napari_boiling.arrays import Array, colour_range
from napari_boiling.recordings.selection import spread_frames
from napari_boiling.results.stack import StoredStack

Show = Callable[[int], list[Artist]]
"""Sets a figure to one of the frames that it was made for, and returns what has changed."""

_SAMPLED_FRAMES = 9


def sampled(count: int) -> list[int]:
    """A few of so many frames, from the first to the last."""
    return spread_frames(count, _SAMPLED_FRAMES)


def colour_scale(samples: Iterable[Array], colours: str) -> Colorizer:
    """One scale for all frames, which a few wild pixels do not stretch."""
    low, high = colour_range(samples) or (0, 1)
    return Colorizer(colours, Normalize(low, high if high > low else low + 1e-9))


def add_colour_bar(axes: Axes, scale: Colorizer, label: str, side: str = "bottom") -> None:
    axes.figure.colorbar(
        ColorizingArtist(scale), ax=axes, label=label, location=side, shrink=0.8, extend="both"
    )
    axes.set_anchor("C")


def add_scale_bar(axes: Axes, step: float, unit: str) -> Artist:
    """A round length of about a quarter of the width. One along the x axis is `step` units."""
    quarter = abs(np.ptp(axes.get_xlim())) * step / 4
    decade = 10 ** np.floor(np.log10(quarter))
    length = max(digit * decade for digit in (1, 2, 5) if digit * decade <= quarter)
    label, thickness = f"{length:g} {unit}".strip(), quarter / step / 30
    bar = AnchoredSizeBar(
        axes.transData, length / step, label, "lower right", 0.3, 0.4, 3, size_vertical=thickness
    )
    bar.patch.set(alpha=0.8, linewidth=0)
    return axes.add_artist(bar)


def with_time(figure: Figure, stack: StoredStack, parts: Sequence[Show]) -> Show:
    """The parts together, under the time of a stack's frames."""
    title = figure.suptitle(" ")

    def show(position: int) -> list[Artist]:
        words = []
        if stack.time:
            time = stack.time.values[position]
            words.append(f"{time * 1e3:.2f} ms" if stack.time.units == "s" else f"time {time:.4g}")
        if "frame" in stack.series:
            words.append(f"frame {stack.series['frame'][position]}")
        if "edited" in stack.series and stack.series["edited"][position]:
            words.append("edited")
        title.set_text(",  ".join(words))
        return [title, *(artist for part in parts for artist in part(position))]

    return show
