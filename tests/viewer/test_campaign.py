import pytest
from qtpy.QtCore import Qt
from qtpy.QtTest import QTest

from tests.campaign.rakes import write_sweep


def states(dock):
    items = map(dock.experiments.topLevelItem, range(dock.experiments.topLevelItemCount()))
    return {item.text(0): item.text(1) for item in items}


def test_a_dropped_campaign_is_run_plotted_and_browsed(window, qtbot, tmp_path):
    window.drop(write_sweep(tmp_path))
    dock = window.viewer.window.dock_widgets["Campaign"]
    assert states(dock) == {"q4": "not run", "q12": "not run"}

    window.click("Run campaign", dock)
    window.click("Cancel", dock)
    assert "Cancelled" in dock.message.text()
    with qtbot.waitSignal(dock.runner.ended, timeout=240_000):
        window.click("Run campaign", dock)
    window.settle()
    assert states(dock) == {"q4": "done", "q12": "done"}
    (axes,) = dock.pane.figure.axes
    assert list(axes.containers[0].lines[0].get_xdata()) == pytest.approx([10, 15])
    assert "CHF, Zuber" in axes.get_legend_handles_labels()[1]

    place = dock.experiments.visualItemRect(dock.experiments.topLevelItem(1)).center()
    QTest.mouseClick(dock.experiments.viewport(), Qt.MouseButton.LeftButton, pos=place)
    window.settle()
    assert window.workspace.results.folder == tmp_path / "sweep-results" / "experiments" / "q12"

    window.workspace.set({"wall.rake.temperature_uncertainty": "0.2 K"})
    window.settle()
    assert states(dock) == {"q4": "done", "q12": "stale"}
    assert not dock.pane.figure.axes

    window.drop(tmp_path / "sweep-results")
    assert dock.choice.currentText() == "Boiling curve"

    window.viewer.open_sample("napari-boiling", "campaign")
    window.settle()
    assert len(states(dock)) == 5
    assert window.workspace.document.is_draft
