"""Fixed colours for the values of a labels layer."""

from collections.abc import Mapping

from napari.utils.colormaps import CyclicLabelColormap

from napari_boiling.flags import Flag


def label_colours(colours: Mapping[int, str], others: str = "transparent") -> CyclicLabelColormap:
    """Zero is transparent. For its direct colour maps, napari freezes the window to compile."""
    values = range(1, 2 * max(Flag))  # the colours repeat beyond every sum of flags
    return CyclicLabelColormap(colors=["transparent", *(colours.get(v, others) for v in values)])


VAPOR_COLOUR = "#29b6f6"
VAPOR_STYLE = {"colormap": label_colours({1: VAPOR_COLOUR}), "opacity": 0.4}
DRY_COLOUR = "#d9d9d9"
DRY_STYLE = {"colormap": label_colours({1: DRY_COLOUR}), "opacity": 0.35}
