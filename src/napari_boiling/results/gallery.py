"""Every plot, in the report's order."""

from napari_boiling.results import (
    calibration_plots,
    cycle_plots,
    droplet_plots,
    dryout_plots,
    interface_plots,
    sensor_plots,
    stereo_plots,
    wall_plots,
)
from napari_boiling.results.plots import Plot
from napari_boiling.results.store import Results

_MODULES = (
    *(stereo_plots, interface_plots, calibration_plots),
    *(wall_plots, dryout_plots, cycle_plots, droplet_plots, sensor_plots),
)


def plots_of(results: Results) -> list[Plot]:
    return [plot for module in _MODULES for plot in module.PLOTS if plot.applies_to(results)]
