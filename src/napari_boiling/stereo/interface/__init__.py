"""What is measured on the reconstructed interface (Mira-Hernández 2019, 3.3 and appendix A)."""

from napari_boiling.stereo.interface.summary import summarise_interface

__all__ = ["summarise_interface"]
