"""The functions of `vapor/` that are public under `stereo`."""

from napari_boiling.vapor.background import estimate_background
from napari_boiling.vapor.features import masked_features
from napari_boiling.vapor.masking import vapor_mask

__all__ = ["estimate_background", "masked_features", "vapor_mask"]
