"""Plots."""

from napari_boiling.results.plots import Plot

PLOTS: tuple[Plot, ...] = ()
