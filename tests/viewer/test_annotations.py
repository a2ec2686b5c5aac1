import numpy as np
import pandas as pd
import pytest
from qtpy.QtCore import QPoint, Qt
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QFileDialog, QLineEdit

from napari_boiling import run
from napari_boiling.edits.events import EVENT, EventChange
from napari_boiling.exports.request import Request
from napari_boiling.pipeline.annotating import export_annotations
from napari_boiling_plugins.dock.recorder import window_offer
from tests.edits.cases import add
from tests.exports.cases import write_dry_spot

LEFT, SHIFT = Qt.MouseButton.LeftButton, Qt.ShiftModifier


def listed(dock):
    model = dock.model
    return [[model.data(model.index(r, c)) for c in (1, 3, 4, 5)] for r in range(model.rowCount())]


def test_tagging_measuring_and_finding_again(window, bare_run_all, tmp_path, monkeypatch):
    experiment = write_dry_spot(tmp_path)
    experiment.write_text(experiment.read_text() + "[wall.analysis.cycles]")
    add(experiment, "wall", EVENT, 12, EventChange(action="add", event="nucleation", place=(6, 12)))
    run(experiment, out=tmp_path / "results")
    window.drop(experiment)
    dock = window.viewer.window.add_plugin_dock_widget("napari-boiling", "Annotations")[1]
    window.settle()
    assert window.viewer.window.geometry()[3] == 768
    assert listed(dock) == [["wall 12", "nucleation", "", ""], ["wall 12", "event", "", ""]]
    assert list(dock.model.rows["source"]) == ["detected events", "edits"]
    window.choose(dock.source, "annotations")

    window.go_to_frame("wall", 5)
    dock.marking.legend.linkActivated.emit("F6")
    window.settle()
    window.go_to_frame("wall", 20)
    window.press(Qt.Key.Key_F7, SHIFT)
    window.go_to_frame("wall", 30)
    QTest.keyClicks(dock.marking.note, "=churn <b>")
    window.press(Qt.Key.Key_F7, SHIFT)
    dock.marking.tag.setEditText("my own")
    window.press(Qt.Key.Key_F8)
    assert listed(dock) == [
        ["wall 5", "dryout", "", ""],
        ["wall 20 to 30", "flow regime", "", "=churn <b>"],
        ["wall 30", "my own", "", ""],
    ]
    window.press(Qt.Key.Key_F8)
    assert len(listed(dock)) == 2
    assert window.workspace.results, "no analysis reads these tags"

    # Six rows and eight columns of 0.1 mm make a millimetre.
    dock.marking.tag.setEditText("")
    window.choose(dock.marking.draw, "ruler")
    window.drag("flux", (3, 4), (9, 12))
    window.choose(dock.marking.draw, "point")
    window.click_canvas("temperature", 6, 12)
    window.choose(dock.marking.draw, "angle")
    for place in ((12, 18), (12, 8), (2, 18)):
        window.move(window.place_of("flux", *place))
        window.click_canvas("flux", *place)
    window.press(Qt.Key.Key_Escape)
    ruler, point, angle = (row[2] for row in listed(dock)[2:])
    assert float(ruler.removeprefix("ruler ").removesuffix(" mm")) == pytest.approx(1, abs=0.02)
    assert float(angle.removeprefix("angle ").removesuffix("°")) == pytest.approx(45, abs=1)
    assert point == "point"
    shapes = window.viewer.layers["annotated shapes"]
    assert list(shapes.text.values) == [ruler.removeprefix("ruler "), angle.removeprefix("angle ")]

    on_frames = []
    monkeypatch.setattr(
        type(window.viewer),
        "screenshot",
        lambda *_, **__: on_frames.append(len(shapes.data)) or np.zeros((16, 16, 4), "u1"),
    )
    here = window.workspace.stage.frame_index("wall")
    movie = Request(tmp_path / "view.mp4", "mp4", frames=(here - 1, here + 2))
    window_offer(window.workspace).writers["mp4"](movie)
    window.settle()
    assert on_frames == [0, 2, 0], "a movie has the shapes on their own frame"

    window.viewer.layers.selection.active = points = window.viewer.layers["annotated points"]
    points.mode = "select"
    window.drag("temperature", (6, 12), (10, 3))
    shapes.selected_data = {1}
    shapes.remove_selected()
    window.settle()

    QTest.keyClicks(dock.filter, "CHURN")
    assert len(listed(dock)) == 1
    place = dock.table.visualRect(dock.model.index(0, 5)).center()
    QTest.mouseClick(dock.table.viewport(), LEFT, pos=place)
    window.settle()
    assert window.workspace.stage.frame_index("wall") == 20
    assert len(shapes.data) == 0
    QTest.mouseDClick(dock.table.viewport(), LEFT, pos=place)
    editor = dock.table.findChild(QLineEdit)
    QTest.keyClicks(editor, "slug")
    QTest.keyClick(editor, Qt.Key.Key_Enter)
    window.settle()
    dock.filter.clear()
    window.settle()
    QTest.mouseClick(dock.strip, LEFT, pos=QPoint(round(dock.strip.x_of(5)) + 3, 6))
    assert window.workspace.stage.frame_index("wall") == 5

    export_annotations(experiment, tmp_path / "saved.csv")
    saved = pd.read_csv(tmp_path / "saved.csv", keep_default_na=False)
    assert list(saved["note"] + saved["shape"]) == ["", "slug", "ruler", "point"]
    assert list(map(float, saved["vertices [px]"][3].split())) == pytest.approx([3, 10], abs=0.2)

    # What is deleted comes back from the export, and nothing twice.
    dock.table.selectRow(0)
    window.click("Delete", dock)
    assert len(listed(dock)) == 3
    monkeypatch.setattr(
        QFileDialog, "getOpenFileName", lambda *_: (str(tmp_path / "saved.csv"), "")
    )
    window.click("Import…", dock)
    assert len(listed(dock)) == 4

    window.click("Plots")
    states = set()
    window.workspace.inspected.connect(lambda: states.add(window.state("Wall analysis")))
    window.press(Qt.Key.Key_F1)
    assert states == {"done"}, "the cycle analysis takes up this tag unasked"
    assert len(window.workspace.results.groups["wall"].record.edits) == 2
    axes = window.viewer.window.dock_widgets["Boiling plots"].pane.figure.axes[0]
    assert {text.get_text() for text in axes.texts} == {"dryout", "flow regime", "nucleation"}
    assert window.viewer.window.geometry()[3] == 768
