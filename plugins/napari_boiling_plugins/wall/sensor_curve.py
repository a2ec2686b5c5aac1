"""The calibration curve of whatever is clicked: a pixel, a heater or a thermocouple."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.layouts import column
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.steps import Controls
from napari_boiling_plugins.workspace.workspace import Workspace


@dataclass(frozen=True)
class Curve:
    """Calibration points: a signal, the true temperature, and the one that the fit gives."""

    title: str
    signal_label: str
    signal: Floats
    temperature: Floats
    fitted: Floats


CurveAt = Callable[[PipelineState, float, float], Curve | str]
"""The curve at a panel's row and column, or why there is none."""


class CurveControls(Controls):
    def __init__(self, curve_at: CurveAt, workspace: Workspace) -> None:
        from napari_boiling_plugins.workspace.figure import FigurePane

        super().__init__(workspace)
        self.curve: Curve | None = None
        self._curve_at = curve_at
        self._place: tuple[float, float] | None = None
        self.caption = note()
        self._pane = FigurePane(workspace.stage, height=200)
        self.setLayout(column(self.caption, self._pane))
        self._pane.hide()
        workspace.inspected.connect(self._update)

    def activate(self) -> None:
        self._show("")

    def deactivate(self) -> None:
        self.workspace.background.drop("calibration curve")
        self._place = None

    def take_click(self, panel: str, row: float, column: float) -> None:
        self._place = row, column
        self._update()

    def _update(self) -> None:
        if (place := self._place) is not None:
            self.workspace.compute(
                "calibration curve", "wall", lambda b: self._curve_at(b, *place), self._show
            )

    def _show(self, curve: Curve | str) -> None:
        self.curve = None if isinstance(curve, str) else curve
        self.caption.setText(curve if isinstance(curve, str) else curve.title)
        self._pane.setVisible(self.curve is not None)
        if isinstance(curve, str):
            return
        upper, lower = self._pane.clear().subplots(2, sharex=True, height_ratios=(2, 1))
        order = np.argsort(curve.fitted)
        upper.plot(curve.fitted[order], curve.signal[order], color="C1", linewidth=1)
        upper.plot(curve.temperature, curve.signal, ".")
        upper.set_ylabel(curve.signal_label)
        lower.axhline(0, color="C1", linewidth=1)
        lower.plot(curve.temperature, curve.fitted - curve.temperature, ".")
        lower.set(xlabel="temperature [°C]", ylabel="residual [K]")
        self._pane.finish()
