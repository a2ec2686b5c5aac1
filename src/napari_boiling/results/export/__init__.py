"""Results in formats that other programs read, with one module for each kind."""

from napari_boiling.results.export.command import export

__all__ = ["export"]
