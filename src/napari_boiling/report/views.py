"""The viewer's views, drawn without a display for movies, stills and the report's key frames."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colorizer import Colorizer
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from skimage.segmentation import find_boundaries

from napari_boiling.arrays import Array, Floats
from napari_boiling.recordings.opening import open_source
from napari_boiling.report.view_parts import (
    Show,
    add_colour_bar,
    add_scale_bar,
    colour_scale,
    sampled,
    with_time,
)
from napari_boiling.results.stack import StoredStack, spacing, stored_stack
from napari_boiling.results.store import Results
from napari_boiling.stereo.views import open_views
from napari_boiling.wetting.contact_lines import (
    ADVANCING,
    RECEDING,
    contact_lines_of,
    line_variables,
)

_SHOWN_UNITS = {"W/m^2": ("W/cm²", 1e-4), "degC": ("°C", 1.0), "m": ("mm", 1e3)}
_LINES = {
    ADVANCING: ("#1ae6ff", "advancing"),
    RECEDING: ("#ff4040", "receding"),
    0: ("0.85", "still"),
}


@dataclass(frozen=True)
class PictureView:
    title: str
    group: str
    """The group whose frames are the view's."""
    draw: Callable[[Results, Figure, range], Show]
    """Lays an empty figure out for some of the stored frames."""


def _picture(axes: Axes, read: Callable[[int], Array], scale: Colorizer) -> Show:
    image = axes.imshow(read(0), colorizer=scale, interpolation="nearest")
    axes.set(xticks=[], yticks=[], facecolor="0.6", autoscale_on=False)

    def show(position: int) -> list[Artist]:
        image.set_data(read(position))
        return [image]

    return show


def _field(axes: Axes, stack: StoredStack, colours: str) -> Show:
    unit, factor = _SHOWN_UNITS.get(stack.units, (stack.units, 1.0))

    def read(position: int) -> Floats:
        return np.multiply(stack.read(position), factor, dtype=np.float32)

    scale = colour_scale(map(read, sampled(len(stack))), colours)
    add_colour_bar(axes, scale, f"{stack.name.replace('_', ' ')} [{unit}]")
    show = _picture(axes, read, scale)
    axes.set_aspect((spacing(stack.rows) or 1) / (spacing(stack.columns) or 1))
    return show


def _bar_of(axes: Axes, stack: StoredStack) -> Show:
    unit, factor = {"m": ("mm", 1e3), "1": ("", 1.0)}.get(stack.columns.units, ("px", 1.0))
    step = spacing(stack.columns)
    bars = [add_scale_bar(axes, step * factor, unit)] if step else []
    return lambda position: bars


def draw_field(figure: Figure, stack: StoredStack) -> Show:
    axes = figure.subplots()
    colours = "inferno" if stack.units == "degC" else "viridis"
    return with_time(figure, stack, [_field(axes, stack, colours), _bar_of(axes, stack)])


def _contact_lines(axes: Axes, results: Results, positions: range) -> Show:
    drawn = {
        motion: axes.plot([], [], color=colour, linewidth=1.2, label=label)[0]
        for motion, (colour, label) in _LINES.items()
    }
    axes.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        frameon=False,
        borderpad=0,
        fontsize="small",
        columnspacing=1,
    )

    def show(position: int) -> list[Artist]:
        stored = results.groups["wall"]
        lines = contact_lines_of(stored.frame(positions[position], line_variables(stored.fields)))
        for motion, line in drawn.items():
            # One line with breaks draws far faster than thousands of segments.
            ends = lines.segments[lines.motion == motion]
            broken = np.pad(ends, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
            line.set_data(*broken.reshape(-1, 2).T[::-1])
        return list(drawn.values())

    return show


def draw_wall(results: Results, figure: Figure, positions: range) -> Show:
    if "heat_flux" not in results.fields("wall"):
        axes, wet = figure.subplots(), stored_stack(results, "wall", "liquid_fraction", positions)
        parts = [_field(axes, wet, "gray_r"), _contact_lines(axes, results, positions)]
        return with_time(figure, wet, [*parts, _bar_of(axes, wet)])
    first, second = figure.subplots(1, 2)
    temperature, flux = (
        stored_stack(results, "wall", name, positions) for name in ("wall_temperature", "heat_flux")
    )
    parts = [_field(first, temperature, "inferno"), _field(second, flux, "viridis")]
    if "line_motion" in results.fields("wall"):
        parts.append(_contact_lines(second, results, positions))
    return with_time(figure, flux, [*parts, _bar_of(first, temperature)])


def _pixel_size(results: Results, positions: range) -> float | None:
    """The left camera's, in millimetres at the interface's median distance."""
    group, camera = results.groups["stereo"], results.table("calibration_parameters").iloc[0]
    centre = camera[["x0 [mm]", "y0 [mm]", "z0 [mm]"]].to_numpy(float)
    for position in sampled(len(positions)):
        points = 1e3 * np.stack(list(group.frame(positions[position], "xyz").values()), axis=-1)
        distances = np.linalg.norm(points - centre, axis=-1)
        if np.isfinite(distances).any():
            return float(np.nanmedian(distances) / camera["fx [px]"])
    return None


def draw_cameras(results: Results, figure: Figure, positions: range) -> Show:
    """Both views, read from the recording, and the disparity."""
    assert results.experiment.stereo is not None
    views = open_views(results.experiment.stereo)
    mask, disparity = (
        stored_stack(results, "stereo", name, positions) for name in ("vapor_mask", "disparity")
    )
    frames = mask.series["frame"].tolist()
    left, right, third = figure.subplots(1, 3)
    grey = colour_scale((views[frames[at]][0] for at in sampled(len(frames))), "gray")
    tint = Colorizer("winter_r", Normalize(0, 1))
    parts = [
        _picture(left, lambda at: views[frames[at]][0], grey),
        _picture(left, lambda at: np.where(mask.read(at), 0.5, np.nan), tint),
        _picture(right, lambda at: views[frames[at]][1], grey),
        _field(third, disparity, "viridis"),
    ]
    left.images[-1].set_alpha(0.25)
    left.set_xlabel("left, with the vapor mask")
    right.set_xlabel("right")
    size = _pixel_size(results, positions)
    bar = add_scale_bar(left, size or 1, "mm" if size else "px")
    return with_time(figure, mask, [*parts, lambda position: [bar]])


def draw_bubbles(results: Results, figure: Figure, positions: range) -> Show:
    """The recording, with each bubble's outline."""
    settings, axes = results.experiment.bubbles, figure.subplots()
    source = settings and (settings.recording or settings.mask)
    assert source
    recording = open_source(source)
    labels = stored_stack(results, "bubbles", "bubble_labels", positions)
    frames = labels.series["frame"].tolist()
    grey = colour_scale((recording[frames[at]] for at in sampled(len(frames))), "gray")
    add_colour_bar(axes, grey, "counts", "right")

    def outlines(position: int) -> Floats:
        return np.where(find_boundaries(labels.read(position), mode="inner"), 0.5, np.nan)

    parts = [
        _picture(axes, lambda at: recording[frames[at]], grey),
        _picture(axes, outlines, Colorizer("autumn", Normalize(0, 1))),
    ]
    return with_time(figure, labels, [*parts, _bar_of(axes, labels)])
