"""A matplotlib figure in a dock."""

from typing import Any

from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from qtpy.QtWidgets import QWidget

from napari_boiling_plugins.workspace.layouts import column
from napari_boiling_plugins.workspace.stage import Stage


class FigurePane(QWidget):
    """Draw on what `clear` returns, then call `finish`."""

    def __init__(self, stage: Stage, height: int = 200) -> None:
        super().__init__()
        self._stage = stage
        self.figure = Figure(figsize=(3, 2), dpi=80, layout="constrained")
        self.canvas: Any = FigureCanvasQTAgg(self.figure)
        self.canvas.setMinimumHeight(height)
        self.canvas.mpl_connect("button_press_event", self._go_to_click)
        self._cursors: list[Line2D] = []
        self.setLayout(column(self.canvas))
        stage.time_changed.connect(self._move_cursors)

    def clear(self) -> Figure:
        self._cursors = []
        self.figure.clear()
        return self.figure

    def finish(self, *, over_time: bool = False) -> None:
        """With x in milliseconds, a cursor follows the slider, and a click moves the slider."""
        for axes in self.figure.axes if over_time else ():
            limits = axes.get_xlim()
            self._cursors.append(axes.axvline(self._stage.time, color="0.4", linewidth=1))
            axes.set_xlim(limits)
        self._draw()

    def _move_cursors(self) -> None:
        for cursor in self._cursors:
            cursor.set_xdata([self._stage.time] * 2)
        if self._cursors:
            self._draw()

    def _draw(self) -> None:
        # A pane that is not on screen has no size to lay out in, and is drawn when it is shown.
        if self.isVisible():
            self.canvas.draw_idle()

    def showEvent(self, event: Any) -> None:
        self._draw()

    def _go_to_click(self, event: Any) -> None:
        if self._cursors and event.xdata is not None:
            self._stage.go_to(event.xdata)
