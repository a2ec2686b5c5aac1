"""A plot of the correlation curves at a clicked pixel."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from napari.layers import Points

from napari_boiling.arrays import Floats
from napari_boiling.flags import Flag
from napari_boiling_plugins.stereo.layers import processor_of
from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.layouts import column
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.steps import Controls
from napari_boiling_plugins.workspace.workspace import Workspace

_PANEL = "left rectified"
_MARKER = "correlation window"
_INVITATION = "Click on the vapor in the left view to plot its correlation."


@dataclass(frozen=True)
class _Curves:
    """What is known at the node nearest to a pixel."""

    pixel: tuple[float, float]
    window: int
    disparities: range
    curves: dict[str, Floats]
    """By label; none outside the vapor."""
    disparity: float
    caption: str


def _curves_at(index: int, pixel: tuple[float, float], pipeline: PipelineState) -> _Curves:
    pipeline.prepare()
    single, ensemble = processor_of(pipeline).correlations(index)
    grid = single.grid
    node = int(np.abs(grid.rows - pixel[0]).argmin()), int(np.abs(grid.columns - pixel[1]).argmin())
    pixel = float(grid.rows[node[0]]), float(grid.columns[node[1]])
    caption = f"Row {pixel[0]:g}, column {pixel[1]:g}: "
    if (slot := single.slots[node]) < 0:
        return _Curves(
            pixel, grid.window, single.disparities, {}, np.nan, caption + "no vapor in this frame."
        )
    frame = pipeline.frame(index, ("disparity", "peak_ratio", "flags"))
    disparity, flags = float(frame["disparity"][node]), Flag(int(frame["flags"][node]))
    facts = [f"disparity {disparity:.2f} px" if np.isfinite(disparity) else "no match"]
    facts += [str(flag.name).lower() for flag in flags]
    if np.isfinite(ratio := frame["peak_ratio"][node]):
        facts.append(f"peak ratio {ratio:.2f}")
    curves = {"this frame": single.curves[slot], "ensemble": ensemble.curves[slot]}
    return _Curves(
        pixel, grid.window, single.disparities, curves, disparity, caption + ", ".join(facts) + "."
    )


class CorrelationControls(Controls):
    """Follows the clicked pixel through the frames and through changes of the settings."""

    def __init__(self, workspace: Workspace) -> None:
        from napari_boiling_plugins.workspace.figure import FigurePane

        super().__init__(workspace)
        self._pixel: tuple[float, float] | None = None
        self.caption = note(_INVITATION)
        self.pane = FigurePane(workspace.stage, 145)
        self.pane.hide()
        self._marker: Points | None = None
        self.setLayout(column(self.caption, self.pane))
        workspace.opened.connect(self._forget)
        workspace.inspected.connect(self._update)
        workspace.stage.time_changed.connect(self._update)

    def activate(self) -> None:
        self._marker = Points(ndim=2, name=_MARKER, symbol="ring", face_color="red", border_width=0)
        self.workspace.stage.canvas.lend(self._marker, _PANEL)
        self._update()

    def deactivate(self) -> None:
        self.workspace.background.drop(_MARKER)
        self.workspace.stage.canvas.remove(_MARKER)
        self._marker = None

    def _forget(self) -> None:
        self._pixel = None
        self.caption.setText(_INVITATION)
        self.pane.hide()

    def take_click(self, panel: str, row: float, column: float) -> None:
        if panel == _PANEL:
            self._pixel = row, column
            self._update()

    def _update(self) -> None:
        index = self.workspace.stage.frame_index("stereo")
        if self._marker is not None and self._pixel is not None and index is not None:
            work = partial(_curves_at, index, self._pixel)
            self.workspace.compute(_MARKER, "stereo", work, self._show)

    def _show(self, found: _Curves) -> None:
        if self._marker is not None:
            self._marker.data, self._marker.size = [found.pixel], found.window
        self.caption.setText(found.caption)
        self.pane.setVisible(bool(found.curves))
        if not found.curves:
            return
        axes = self.pane.clear().subplots()
        for (label, curve), colour in zip(found.curves.items(), ("0.6", "C0"), strict=True):
            axes.plot(found.disparities, curve, color=colour, label=label)
        if np.isfinite(found.disparity):
            axes.axvline(found.disparity, color="C3", linewidth=1)
        axes.set(xlabel="disparity [px]", ylabel="correlation", ylim=(-1, 1))
        axes.legend(loc="lower center", ncols=2, fontsize="small", frameon=False)
        self.pane.finish()
