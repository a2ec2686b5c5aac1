"""Fitting a layer's conductivity and specific heat."""

from functools import partial
from typing import TYPE_CHECKING

from qtpy.QtWidgets import (
    QComboBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from napari_boiling.experiment.units import parse_quantity
from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.layouts import button, column, folded, row
from napari_boiling_plugins.workspace.shown import dialog_folder
from napari_boiling_plugins.workspace.steps import Controls
from napari_boiling_plugins.workspace.workspace import Workspace

if TYPE_CHECKING:
    from napari_boiling.wall.layer_properties import LayerFit

_CHOICES = {
    "both": ("conductivity", "specific_heat"),
    "conductivity": ("conductivity",),
    "specific heat": ("specific_heat",),
}


class LayerFitControls(Controls):
    def __init__(self, workspace: Workspace) -> None:
        from napari_boiling_plugins.workspace.figure import FigurePane

        super().__init__(workspace)
        self._found: dict[str, str] = {}
        self.layer, self.properties = QComboBox(), QComboBox()
        self.properties.addItems(list(_CHOICES))
        self.table = QLineEdit(placeholderText="empty: the recording")
        self.bar_conductivity = QLineEdit(placeholderText="as 121 W/(m*K)")
        self.sample_position = QLineEdit(placeholderText="as 37.5 mm")
        self.outcome = note("")
        self.pane = FigurePane(workspace.stage)
        self._use = button("Use these values", lambda: workspace.set(self._found))

        body = QWidget()
        form = QFormLayout(body)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow(
            note(
                "Needs a test in which the heater warms the dry wall from rest, or a table of "
                "temperatures along two bars that clamp the layer."
            )
        )
        form.addRow("Layer", self.layer)
        form.addRow("Property", self.properties)
        form.addRow("Table", row(self.table, button("…", self._browse)))
        form.addRow("Bars' conductivity", self.bar_conductivity)
        form.addRow("Sample begins at", self.sample_position)
        for widget in (button("Fit", self._fit), self.pane, self.outcome, self._use):
            form.addRow(widget)
        self.fold = folded("Fit a layer's properties", body)
        self.setLayout(column(self.fold))
        workspace.changed.connect(self._list_layers)
        self._list_layers()

    def _list_layers(self) -> None:
        """A fit belongs to the settings that it was made with."""
        self.workspace.background.drop("layer fit")
        self._use.setEnabled(False)
        wall, chosen = self.workspace.experiment.wall, self.layer.currentIndex()
        self.layer.clear()
        for number, layer in enumerate(wall.layers if wall else (), 1):
            self.layer.addItem(f"{number}: {layer.thickness * 1e6:g} µm {layer.material or ''}")
        self.layer.setCurrentIndex(min(max(chosen, 0), self.layer.count() - 1))

    def _browse(self) -> None:
        title, start = "Temperatures over time or position", str(dialog_folder(self.workspace))
        if name := QFileDialog.getOpenFileName(self, title, start)[0]:
            self.table.setText(name)

    def _fit(self) -> None:
        if (document := self.workspace.document) is None:
            return
        self._use.setEnabled(False)
        self.outcome.setText("")
        experiment, layer = self.workspace.experiment, self.layer.currentIndex()
        properties = _CHOICES[self.properties.currentText()]
        table, bars, position = (
            line.text().strip()
            for line in (self.table, self.bar_conductivity, self.sample_position)
        )

        def work() -> "LayerFit":
            from napari_boiling.wall.layer_fit import fit_layer

            return fit_layer(
                experiment,
                layer,
                document.file.path.parent / table if table else None,
                properties=properties,
                bar_conductivity=parse_quantity(bars, "W/(m*K)") if bars else None,
                sample_position=parse_quantity(position, "m") if position else None,
                progress=self.workspace.background.progress,
            )

        self.workspace.background.submit(
            "layer fit", work, partial(self._show, layer), self.workspace.say
        )

    def _show(self, layer: int, fit: "LayerFit") -> None:
        settings = fit.as_settings()
        self._found = {f"wall.layers.{layer}.{name}": text for name, text in settings.items()}
        lines = [f"{name.replace('_', ' ')}: {text}" for name, text in settings.items()]
        self.outcome.setText("\n".join([*lines, f"residual: {fit.residual:.2g} K", *fit.warnings]))
        self._use.setEnabled(True)
        axes = self.pane.clear().subplots()
        axes.plot(fit.abscissa * 1e3, fit.measured, ".", label="measured")
        axes.plot(fit.abscissa * 1e3, fit.fitted, "-" if fit.along == "time" else "+", label="fit")
        axes.set(xlabel="time [ms]" if fit.along == "time" else "position [mm]", ylabel="°C")
        axes.legend()
        self.pane.finish()
        # The fold keeps the height that it was opened with, which the outcome has outgrown.
        self.fold.expand(animate=False)
