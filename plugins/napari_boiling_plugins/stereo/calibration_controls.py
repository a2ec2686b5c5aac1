"""The calibration step's controls: clicks on the target, the fit's figures, and its files."""

from functools import partial
from pathlib import Path

import numpy as np
from napari.utils.notifications import show_info
from qtpy.QtWidgets import QComboBox, QFileDialog, QFormLayout, QPushButton, QSpinBox

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError
from napari_boiling.experiment.calibration import Pixel
from napari_boiling.stereo.calibration import calibration_summary, save_calibration
from napari_boiling.stereo.calibration.plausibility import warnings_of_fit, warnings_of_views
from napari_boiling.stereo.calibration.procedure import recorded_views
from napari_boiling.stereo.calibration.target import TABLE
from napari_boiling.stereo.views import SIDES
from napari_boiling_plugins.stereo.calibration_clicks import ACTIONS, ANCHOR, Click
from napari_boiling_plugins.stereo.calibration_layers import (
    TargetLayers,
    calibration_of,
    full_scale,
    stereo_of,
    uses_target,
    views_of,
)
from napari_boiling_plugins.stereo.layers import CAMERAS
from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.layouts import button, row
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.shown import dialog_folder
from napari_boiling_plugins.workspace.steps import Controls
from napari_boiling_plugins.workspace.workspace import Workspace

_INSPECT = "see a dot's residual"


def _describe(pipeline: PipelineState) -> tuple[str, str]:
    """The calibration's figures, and its warnings."""
    calibration = calibration_of(pipeline)
    summary = calibration_summary(calibration)
    lines = [f"{label}: {value}" for label, value in summary.facts.items()]
    for camera, parameters in (
        summary.tables["calibration_parameters"].set_index("camera").iterrows()
    ):
        values = ", ".join(f"{name} {value:.4g}" for name, value in parameters.items())
        lines.append(f"The {camera} camera: {values.replace(' [1]', '')}")
    if calibration.fits:
        lines.append(
            f"Residuals run from blue to yellow at {full_scale(calibration):g} px, where the line "
            "reaches the next dot. Red dots are left out."
        )
    stereo = stereo_of(pipeline.experiment)
    views, file = recorded_views(stereo), stereo.calibration.file
    warnings = (*warnings_of_fit(calibration), *warnings_of_views(calibration, views, file))
    return "\n".join(lines), "\n".join(warning[0].upper() + warning[1:] for warning in warnings)


class CalibrationControls(Controls):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.layers = TargetLayers()
        self._clicks: list[Click] = []
        self._seam = 0
        self._active = False
        self.image = QSpinBox(keyboardTracking=False)
        self.action = QComboBox()
        self.action.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self._clear = QPushButton("Clear", toolTip="Remove what such clicks have set.")
        self.instruction, self.figures, self.warnings = note(), note(), note(warning=True)
        files = row(
            button("Save…", partial(self._save, "calibration.json")),
            button("To OpenCV…", partial(self._save, "stereo.yml")),
            button("Import…", self._import),
        )
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.addRow("Image", self.image)
        self._form.addRow("Click to", row(self.action, self._clear, grow=self.action))
        for part in (self.instruction, self.warnings, self.figures, files):
            self._form.addRow(part)
        self.image.valueChanged.connect(self._begin_again)
        self.action.activated.connect(self._begin_again)
        self._clear.clicked.connect(self._clear_action)
        workspace.inspected.connect(self._refresh)

    def activate(self) -> None:
        self._active = True
        self.workspace.stage.show(CAMERAS, self.layers.sources)
        self._refresh()

    def deactivate(self) -> None:
        self._active = False
        self._clicks.clear()
        self.layers.pending.clear()

    def _refresh(self) -> None:
        if self._active:
            self._offer_actions()
            self._show_figures(("", ""))
            self.workspace.compute("calibration images", "stereo", _layout, self._take_layout)
            self.workspace.compute("calibration figures", "stereo", _describe, self._show_figures)

    @property
    def _is_anchored(self) -> bool:
        anchor = stereo_of(self.workspace.experiment).calibration.anchor
        return bool(anchor.left and anchor.right)

    def _offer_actions(self) -> None:
        settings = stereo_of(self.workspace.experiment).calibration
        names = [name for name, each in ACTIONS.items() if each.on_heater or uses_target(settings)]
        names = [
            _INSPECT,
            *(name for name in names if name != ANCHOR or settings.target == "planes"),
        ]
        if names != [self.action.itemText(k) for k in range(self.action.count())]:
            self.action.clear()
            self.action.addItems(names)
            if not self._is_anchored:
                self.action.setCurrentText(ANCHOR)
            self._form.setRowVisible(self.image, uses_target(settings))
            self._begin_again()

    def _take_layout(self, layout: tuple[int, int]) -> None:
        count, self._seam = layout
        self.image.setMaximum(count - 1)
        self.image.setSuffix(f" (the last is {count - 1})")

    def _show_figures(self, texts: tuple[str, str]) -> None:
        for label, text in zip((self.figures, self.warnings), texts, strict=True):
            label.setText(text)
            label.setVisible(bool(text))

    def _begin_again(self) -> None:
        action = ACTIONS.get(self.action.currentText())
        self.instruction.setText(action.instruction if action else "Click a dot.")
        self._clear.setEnabled(action is not None)
        self._clicks.clear()
        self.layers.pending = []
        self.layers.image = self.image.value()
        self.layers.shows_recording = action is not None and action.on_heater
        for source in self.layers.sources:
            self.workspace.stage.reload(source)

    def _clear_action(self) -> None:
        keys = ACTIONS[self.action.currentText()].keys
        self.workspace.set({f"{TABLE}.{key}": None for key in keys})
        self._begin_again()

    def take_click(self, panel: str, row: float, column: float) -> None:
        if panel in SIDES:
            self._clicked(int(panel == "right"), np.array([row, column]))

    def _clicked(self, view: int, spot: Floats) -> None:
        def on_sensor(row_and_column: Floats) -> Pixel:
            row, column = row_and_column.tolist()
            return round(column + view * self._seam, 2), round(row, 2)

        dots = self.workspace.stage.canvas.layer(self.layers.dots[view])
        nearest = None if dots is None else np.linalg.norm(dots.data - spot, axis=1).argmin()
        if (action := ACTIONS.get(self.action.currentText())) is None:
            if dots is not None and len(dots.features.columns):
                values = dots.features.iloc[nearest].items()
                self.instruction.setText(", ".join(f"{name} = {x:.4g}" for name, x in values))
            return
        if dots is None and not action.on_heater and self.workspace.background.busy:
            self.workspace.say("The dots are still being found. Click again when they show.")
            return
        image, dot = self.image.value(), None if dots is None else on_sensor(dots.data[nearest])
        self._clicks.append(Click(view, image, image == self.image.maximum(), on_sensor(spot), dot))
        try:
            if changes := action.apply(self.workspace.experiment, self._clicks):
                self._clicks.clear()
                was_anchored = self._is_anchored
                self.workspace.set({f"{TABLE}.{key}": value for key, value in changes.items()})
                if self._is_anchored and not was_anchored:
                    # A stray click would move the anchor in one view, and with it every depth.
                    self.action.setCurrentText(_INSPECT)
                    self._begin_again()
        except InputError as error:
            self._clicks.clear()
            self.workspace.say(error)
        self.layers.pending = [(click.view, click.pixel) for click in self._clicks]
        for source in self.layers.marks:
            self.workspace.stage.reload(source)

    def _save(self, suggestion: str) -> None:
        suffix, start = Path(suggestion).suffix, str(dialog_folder(self.workspace) / suggestion)
        if name := QFileDialog.getSaveFileName(self, "Calibration", start, f"*{suffix}")[0]:
            path = Path(name if Path(name).suffix else name + suffix)
            self.workspace.compute(
                f"save {path}",
                "stereo",
                lambda pipeline: save_calibration(calibration_of(pipeline), path),
                lambda _: show_info(f"Wrote {path}"),
            )

    def _import(self) -> None:
        kinds = "Calibrations (*.json *.yml *.yaml *.xml)"
        start = str(dialog_folder(self.workspace))
        if name := QFileDialog.getOpenFileName(self, "Calibration", start, kinds)[0]:
            self.workspace.set({f"{TABLE}.file": Path(name)})


def _layout(pipeline: PipelineState) -> tuple[int, int]:
    """How many images of the target there are, and their seam."""
    views = views_of(pipeline)
    return len(views) if uses_target(stereo_of(pipeline.experiment).calibration) else 1, views.seam
