"""What keeps a user from losing work or missing a warning."""

import shutil

import pytest
from qtpy.QtWidgets import QMessageBox, QWidget

from napari_boiling.samples.catalogue import sample_path
from napari_boiling_plugins.workspace.docking import main_window_of
from napari_boiling_plugins.workspace.document import Document


def test_a_warning_stays_until_its_cause_is_gone(window, tmp_path):
    file = shutil.copytree(sample_path("paint").parent, tmp_path / "paint") / "experiment.toml"
    file.write_text(file.read_text().replace('kind = "dots"', ""))
    window.drop(file)
    assert "wall.back.kind" in window.dock.doubts.text()
    window.step("Heat flux")
    window.type("heater.flux", 17)
    assert "wall.back.kind" in window.dock.doubts.text()
    assert not window.dock.panel.findChild(QWidget, "wall.heater_depth").isVisible()
    window.choose("wall.back.kind", "adiabatic")
    assert "wall.back.kind" not in window.dock.doubts.text()

    window.step("Contact lines")
    window.go_to_frame("wall", 3)
    assert not window.viewer.layers["dry map"].editable


def test_drops_are_offered_free_roles_and_a_draft_is_not_closed_unasked(window, monkeypatch):
    folder = sample_path("stereo").parent
    window.drop(folder / "background.png")
    window.drop(folder / "recording.tif")
    assert [layer.name for layer in window.viewer.layers if layer.visible] == ["recording.tif"]
    window.click("Use")
    window.drop(folder / "calibration")
    assert window.dock.dropped.role.currentText() == "stereo calibration images"

    monkeypatch.setattr(QMessageBox, "warning", lambda *_: QMessageBox.StandardButton.Cancel)
    assert not main_window_of(window.dock).close()


def test_a_fresh_draft_leaves_the_earlier_one(tmp_path, monkeypatch):
    monkeypatch.setenv("NAPARI_BOILING_HOME", str(tmp_path))
    first = Document.open(sample_path("wall")).changed({})
    assert Document.open(sample_path("wall")).file.path == first.file.path
    first.changed({"heater.flux": "1 W/cm^2"})
    second = Document.open(sample_path("wall")).changed({"name": "other"})
    assert second.earlier_draft == first.file.path
    assert Document.open(first.file.path).file.experiment.heater.flux == pytest.approx(1e4)
