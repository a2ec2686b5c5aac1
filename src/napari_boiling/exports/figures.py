"""Figures for a paper: two columns wide, with text that stays text in SVG and PDF."""

import matplotlib
from matplotlib.figure import Figure

from napari_boiling.exports.request import Request

FIGURE_FORMATS = ("png", "svg", "pdf")

_INCHES = (7.2, 3.8)
_DPI = 300


def paper_figure() -> Figure:
    return Figure(figsize=_INCHES, layout="constrained")


def write_figure(figure: Figure, request: Request) -> None:
    # Publishers refuse the Type 3 fonts that are matplotlib's default.
    fonts = matplotlib.rc_context({"pdf.fonttype": 42, "svg.fonttype": "none"})
    with request.file() as scratch, fonts:
        figure.savefig(scratch, format=request.format, dpi=_DPI, bbox_inches="tight")
