import numpy as np
import tifffile

from napari_boiling.experiment.file import load_experiment
from napari_boiling_plugins.correct.step import CorrectionsControls
from tests.vapor.scenes import murky, overlap, scatter


def test_two_strokes_and_a_click_teach_every_frame(window, tmp_path):
    images, labels, fibres = map(np.array, zip(*map(murky, range(6)), strict=True))
    tifffile.imwrite(tmp_path / "all.tif", images, photometric="minisblack")
    file = tmp_path / "experiment.toml"
    file.write_text('format = 1\n[bubbles]\nrecording = "all.tif"\nframe_rate = "1 kHz"\n')
    window.drop(file)
    window.step("Bubble corrections")
    control = window.dock.panel.findChild(CorrectionsControls)
    window.choose(control.choice, "vapor mask")
    window.click("Learn from my painting")
    assert "Paint where the mask is wrong" in window.message

    window.click("Brush")
    control.mode.layer.brush_size = 4
    for row, column, radius in scatter(0)[0:4:2]:
        window.drag("bubbles", (row, column - radius + 3), (row, column + radius - 3))
    window.click("Learn from my painting")
    window.go_to_frame("bubbles", 3)
    learned = window.frame("mask to paint") == 1
    assert overlap(learned & ~fibres[3], labels[3] > 0) > 0.8
    assert len(load_experiment(file).bubbles.mask_examples) == 1

    window.click("Forget")
    assert load_experiment(file).bubbles.mask_examples == ()
