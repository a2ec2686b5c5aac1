"""Every view and plot, in the report's order."""

from napari_boiling.report import (
    body_plots,
    bubble_plots,
    calibration_plots,
    cycle_plots,
    droplet_plots,
    dryout_plots,
    flow_plots,
    footprint_plots,
    interface_plots,
    jet_plots,
    place_plots,
    sensor_plots,
    stereo_plots,
    wall_plots,
)
from napari_boiling.report.plots import Plot
from napari_boiling.report.scene_view import draw_scene
from napari_boiling.report.views import PictureView, draw_bubbles, draw_cameras, draw_wall
from napari_boiling.results.stack import field_names
from napari_boiling.results.store import Results

_MODULES = (
    *(stereo_plots, interface_plots, body_plots, calibration_plots),
    *(
        wall_plots,
        dryout_plots,
        footprint_plots,
        place_plots,
        cycle_plots,
        droplet_plots,
        sensor_plots,
    ),
    *(bubble_plots, jet_plots, flow_plots),
)
PLOTS = tuple(plot for module in _MODULES for plot in module.PLOTS)
_VIEWS = (
    PictureView("Cameras", "stereo", draw_cameras),
    PictureView("Wall", "wall", draw_wall),
    PictureView("Scene", "stereo", draw_scene),
    PictureView("Bubbles", "bubbles", draw_bubbles),
)


def views_of(results: Results) -> list[PictureView]:
    """A rake's results have no maps, and so no view."""
    return [v for v in _VIEWS if v.group in results.groups and field_names(results, v.group)]


def plots_of(results: Results) -> list[Plot]:
    return [plot for plot in PLOTS if plot.applies_to(results)]
