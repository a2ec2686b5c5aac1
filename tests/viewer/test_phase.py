import numpy as np
import pytest

from napari_boiling.samples import wall_phase
from tests.analysis.scenes import SAMPLES


def test_a_phase_recording_goes_to_lines_and_statistics(window):
    window.drop(SAMPLES / "phase" / "below.tif")
    window.use("wall, dry patches from below")
    window.type("wall.frame_rate", "5 kHz")
    window.type("wall.pixel_size", 50)
    window.step("Dry map and lines")
    window.go_to_frame("wall", 30)
    window.choose(window.dock.panel.choice, "dry map")
    true = wall_phase.boiling_cover()[30] > 0.5
    assert (window.frame("dry map") != true).sum() < 0.05 * true.sum()
    assert len(window.viewer.layers["contact lines"].data) > 100
    window.run()
    assert window.state("Bubble cycles") == "done"


def test_clicked_marks_align_a_phase_recording_with_a_thermal_one(window, tmp_path):
    below = {"recording": SAMPLES / "phase" / "below.tif", "frame_rate": "2500 Hz"}
    window.drop_changed(SAMPLES / "wall", {f"wall.dry.{k}": v for k, v in below.items()}, tmp_path)
    assert window.state("Phase alignment") == "needs input"
    window.step("Phase alignment")
    marks = [(10, 10), (10, 70), (70, 40)]
    for row, column in marks:
        window.click_canvas("recording", 1.2 * row, 1.2 * column)
        window.click_canvas("phase", row, column)
    dry = window.workspace.experiment.wall.dry
    assert np.array(dry.phase_points)[:, ::-1] == pytest.approx(np.array(marks), abs=0.5)
    assert np.array(dry.wall_points) == pytest.approx(1.2 * np.array(dry.phase_points), abs=1)
    assert window.state("Phase alignment") != "needs input"
