"""What keeps a user from losing work or missing a warning."""

import shutil

import pytest
from napari._qt.dialogs.confirm_close_dialog import ConfirmCloseDialog
from qtpy.QtGui import QCloseEvent
from qtpy.QtWidgets import QApplication, QFileDialog, QMessageBox, QWidget

from napari_boiling.edits.annotations import Annotation, adding
from napari_boiling.edits.store import EditStore
from napari_boiling.experiment.file import load_experiment
from napari_boiling.samples.catalogue import sample_path
from napari_boiling_plugins.workspace.docking import main_window_of
from napari_boiling_plugins.workspace.document import Document
from tests.pipeline.cases import write_wall

BUTTONS = QMessageBox.StandardButton


def test_a_warning_stays_until_its_cause_is_gone(window, tmp_path):
    file = shutil.copytree(sample_path("paint").parent, tmp_path / "paint") / "experiment.toml"
    file.write_text(file.read_text().replace('kind = "dots"', ""))
    window.drop(file)
    assert "Dots and cracks > Back kind: missing" in window.dock.warnings.text()
    window.step("Heat flux")
    window.type("heater.flux", 17)
    assert "⚠ Back kind: missing" in window.dock.warnings.text()
    assert not window.dock.panel.findChild(QWidget, "wall.heater_depth").isVisible()
    window.choose("wall.back.kind", "adiabatic")
    assert "Back kind" not in window.dock.warnings.text()

    window.step("Contact lines")
    window.go_to_frame("wall", 3)
    assert not window.viewer.layers["dry map"].editable


def answer(monkeypatch, button):
    """Have this button clicked in our questions, and return the list that they go into."""
    asked = []
    monkeypatch.setattr(QMessageBox, "warning", lambda *box: asked.append(box[2]) or button)
    return asked


class TitleBarClose(QCloseEvent):
    def spontaneous(self):
        return True


def close_by_title_bar(window, monkeypatch):
    """Whether the window is told to close. It stays, for the test to look at."""
    frame, event, closed = main_window_of(window.dock), TitleBarClose(), []
    with monkeypatch.context() as patch:
        patch.setattr(frame, "close", lambda: closed.append(True))
        QApplication.sendEvent(frame, event)
        window.settle()
    return event.isAccepted() or bool(closed)


def test_closing_a_draft_asks_once_and_can_save_it(window, tmp_path, monkeypatch):
    window.drop(sample_path("wall").with_name("temperature.tif"))
    window.click("Use")
    monkeypatch.setattr(ConfirmCloseDialog, "exec_", lambda _: pytest.fail("napari asks too"))
    asked = answer(monkeypatch, BUTTONS.Cancel)
    assert not close_by_title_bar(window, monkeypatch)
    assert "only a draft" in asked[0]

    asked = answer(monkeypatch, BUTTONS.Save)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "mine"), ""))
    assert close_by_title_bar(window, monkeypatch)
    assert len(asked) == 1
    assert load_experiment(tmp_path / "mine.toml").wall.recording.path.name == "temperature.tif"


def test_unsaved_edits_hold_the_window_and_the_experiment(window, tmp_path, monkeypatch):
    experiment = write_wall(tmp_path, frames=20)
    window.drop(experiment)
    corrections = window.workspace.pipelines["wall"].corrections
    (tmp_path / "edits").write_text("a file in the folder's place")
    assert not window.workspace.edit(adding(corrections, Annotation(tag="kept"), range(1)))

    asked = answer(monkeypatch, BUTTONS.Cancel)
    assert not close_by_title_bar(window, monkeypatch)
    assert not main_window_of(window.dock).close()
    assert [question.partition(":")[0] for question in asked] == ["1 edit is NOT saved"] * 2
    window.drop(sample_path("wall"))
    assert window.workspace.document.file.path == experiment.resolve()

    (tmp_path / "edits").unlink()
    window.drop(sample_path("wall"))
    assert window.workspace.document.is_draft
    assert len(EditStore(experiment).read().edits) == 1


def test_a_fresh_draft_leaves_the_earlier_one(tmp_path, monkeypatch):
    monkeypatch.setenv("NAPARI_BOILING_HOME", str(tmp_path))
    first = Document.open(sample_path("wall")).changed({})
    assert Document.open(sample_path("wall")).file.path == first.file.path
    first.changed({"heater.flux": "1 W/cm^2"})
    second = Document.open(sample_path("wall")).changed({"name": "other"})
    assert second.earlier_draft == first.file.path
    assert Document.open(first.file.path).file.experiment.heater.flux == pytest.approx(1e4)
