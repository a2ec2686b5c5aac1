"""The calibration step's layers: the target, its dots and their residuals, and the user's marks."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np
from napari.utils.colormaps import ensure_colormap

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError
from napari_boiling.experiment.calibration import CalibrationSettings, Pixel
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.stereo import Stereo
from napari_boiling.outlines import spacing_of
from napari_boiling.stereo.calibration import Calibration
from napari_boiling.stereo.calibration.target import TABLE, find_target, in_view
from napari_boiling.stereo.views import SIDES, Views, open_target_views
from napari_boiling_plugins.stereo.layers import processor_of
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import Content, LayerSource, picture

_LINES = {"vector_style": "line", "opacity": 1}
_RINGS = {"face_color": "transparent", "border_color": "magenta", "border_width": 0.05}
_STYLES: dict[str, tuple[Literal["image", "points", "vectors"], dict[str, object]]] = {
    "view": ("image", {}),
    "dots": (
        "points",
        {"border_width": 0, "border_color": "transparent", "canvas_size_limits": (3, 14)},
    ),
    "residuals": ("vectors", {**_LINES, "edge_color": "orange"}),
    "marks": ("points", {**_RINGS, "canvas_size_limits": (18, 19)}),
    "region": ("vectors", {**_LINES, "edge_color": "magenta"}),
}


def stereo_of(experiment: Experiment) -> Stereo:
    return experiment.stereo or Stereo()


def uses_target(settings: CalibrationSettings) -> bool:
    return not settings.file and any((settings.images, settings.left_images, settings.right_images))


def views_of(pipeline: PipelineState) -> Views:
    """The images that the calibration's pixels refer to."""
    stereo = stereo_of(pipeline.experiment)
    return (
        open_target_views(stereo)
        if uses_target(stereo.calibration)
        else processor_of(pipeline).views
    )


def calibration_of(pipeline: PipelineState) -> Calibration:
    stereo = stereo_of(pipeline.experiment)
    is_ready = not any((problem.key or "").startswith(TABLE) for problem in pipeline.problems)
    if is_ready and uses_target(stereo.calibration):
        find_target(stereo, pipeline.progress)  # the slow part, which so gets a progress bar
    return processor_of(pipeline).calibration


def full_scale(calibration: Calibration) -> float:
    """The residual at the top of the colours, in pixels."""
    return float(f"{3 * max(fit.rms for fit in calibration.fits):.1g}")


def _spacing(pixels: Floats) -> float:
    return spacing_of(pixels) if len(pixels) > 1 else 10.0


def _segments(corners: Floats) -> Floats:
    """A Vectors layer's data for the line through (column, row) pairs."""
    return np.stack([corners[:-1], np.diff(corners, axis=0)], axis=1)[..., ::-1]


@dataclass
class TargetLayers:
    """The sources, and what the control has chosen for them to show."""

    image: int = 0
    shows_recording: bool = False
    pending: list[tuple[int, Pixel]] = field(default_factory=list)
    """The view and the pixel on the sensor of each click that is not yet a setting."""

    def __post_init__(self) -> None:
        def both(
            name: str, content: Callable[[int, PipelineState, int], Content | None]
        ) -> list[LayerSource]:
            kind, style = _STYLES[name]
            return [
                LayerSource(
                    f"{side} {name}",
                    "stereo",
                    kind,
                    side,
                    partial(content, view),
                    style=style,
                    follows_time=False,
                )
                for view, side in enumerate(SIDES)
            ]

        self.pictures = both("view", self._picture)
        self.marks = both("marks", self._marks) + both("region", self._region)
        self.dots = both("dots", self._dots)
        self.residuals = both("residuals", self._residuals)
        self.sources = (*self.pictures, *self.dots, *self.residuals, *self.marks)

    def _picture(self, view: int, pipeline: PipelineState, _: int) -> Content:
        if self.shows_recording:
            with suppress(InputError):
                return picture(processor_of(pipeline).views[0][view])
        views = views_of(pipeline)
        return picture(views[min(self.image, len(views) - 1)][view])

    def _dots(self, view: int, pipeline: PipelineState, _: int) -> Content | None:
        if self.shows_recording:
            return None
        try:
            calibration = calibration_of(pipeline)
        except InputError:
            return self._unfitted_dots(view, pipeline)
        if not calibration.fits:
            return None
        fit = calibration.fits[view]
        if not (own := fit.seen.images == self.image).any():
            return self._unfitted_dots(view, pipeline)
        pixels, misses = fit.seen.pixels[own], fit.misses[own]
        colours = ensure_colormap("viridis").map(np.nan_to_num(misses) / full_scale(calibration))
        colours[~fit.used[own]] = (1, 0, 0, 1)
        features = {f"{a} [mm]": fit.seen.points[own, k] * 1e3 for k, a in enumerate("xyz")}
        features["residual [px]"] = misses
        options = {"features": features, "face_color": colours, "size": 0.4 * _spacing(pixels)}
        return Content(pixels[:, ::-1], options)

    def _unfitted_dots(self, view: int, pipeline: PipelineState) -> Content | None:
        """They show what to click, and what was missed, before any fit is possible."""
        stereo = stereo_of(pipeline.experiment)
        if not uses_target(stereo.calibration):
            return None
        target = find_target(stereo, pipeline.progress, most=self.image + 1)
        if (grid := target.grids[view].get(self.image)) is None:
            return None
        options = {"features": {}, "face_color": "cyan", "size": 0.4 * _spacing(grid.centres)}
        return Content(grid.centres[:, ::-1], options)

    def _residuals(self, view: int, pipeline: PipelineState, _: int) -> Content | None:
        with suppress(InputError):
            if not self.shows_recording and (calibration := calibration_of(pipeline)).fits:
                fit = calibration.fits[view]
                if (own := (fit.seen.images == self.image) & fit.used).any():
                    spacing = _spacing(fit.seen.pixels[own])
                    lines = fit.residuals[own] * spacing / full_scale(calibration)
                    data = np.stack([fit.seen.pixels[own], lines], axis=1)[..., ::-1]
                    return Content(data, {"edge_width": spacing / 15})
        return None

    def _marks(self, view: int, pipeline: PipelineState, _: int) -> Content | None:
        settings, side, views = (
            stereo_of(pipeline.experiment).calibration,
            SIDES[view],
            views_of(pipeline),
        )
        pixels = [pixel for own, pixel in self.pending if own == view]
        pixels += [getattr(landmark, side) for landmark in settings.landmarks]
        if uses_target(settings) and settings.target == "planes" and not self.shows_recording:
            names = {len(views) - 1: f"last_{side}", 0: side}
            pixels += [getattr(settings.anchor, names[self.image])] if self.image in names else []
        own = [in_view(pixel, view, views.seam)[::-1] for pixel in pixels if pixel is not None]
        return Content(np.array(own)) if own else None

    def _region(self, view: int, pipeline: PipelineState, _: int) -> Content | None:
        views = views_of(pipeline)
        outlines = [
            np.column_stack([region.columns, region.rows])[[*range(len(region.rows)), 0]]
            for region in stereo_of(pipeline.experiment).calibration.regions
            if region.view == SIDES[view]
        ]
        if len(drawn := [pixel for own, pixel in self.pending if own == view]) > 1:
            outlines.append(np.array(drawn))
        if not outlines:
            return None
        data = np.vstack([_segments(in_view(outline, view, views.seam)) for outline in outlines])
        return Content(data, {"edge_width": max(views.shapes[view]) / 250})
