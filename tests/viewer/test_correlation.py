import numpy as np

from napari_boiling.flags import Flag
from napari_boiling.stereo.processor import StereoProcessor
from napari_boiling_plugins.stereo.correlation import CorrelationControls
from tests.stereo.scenes import BALL, MM, write_bubbles


def plotted(control):
    (axes,) = control.pane.figure.axes
    return {line.get_label(): line.get_xydata().T for line in axes.lines}


def test_a_click_plots_the_curves_and_every_field_has_a_layer(window, tmp_path):
    approaching = [BALL + MM * np.array([0, 0, k, 0]) for k in range(3)]
    file = write_bubbles(tmp_path, approaching, depth_range=(-10 * MM, 15 * MM))
    rectification = StereoProcessor(file.experiment).rectification
    window.drop(file.path)
    window.step("Disparity")
    control = window.dock.panel.findChild(CorrelationControls)

    def truth(index):
        x, y, z, radius = approaching[index][0]
        return rectification.project(np.array([x, y, z + radius]))

    window.click_canvas("left rectified", *truth(0)[:2])
    for index in (0, 2):
        window.go_to_frame("stereo", index)
        disparities, single = plotted(control)["this frame"]
        assert abs(disparities[single.argmax()] - truth(index)[2]) < 0.7
        assert not np.allclose(plotted(control)["ensemble"][1], single, atol=0.05)
        assert "peak ratio" in control.caption.text()

    window.type("stereo.disparity.ensemble_frames", 1)
    np.testing.assert_allclose(
        plotted(control)["ensemble"], plotted(control)["this frame"], atol=1e-6
    )

    window.click_canvas("left rectified", 8, 8)
    assert "no vapor" in control.caption.text()
    assert not control.pane.isVisible()

    def shown(choice, name):
        window.choose(window.dock.panel.choice, choice)
        return window.frame(name)

    assert abs(np.nanmax(shown("disparity", "disparity [px]")) - truth(2)[2]) < 0.15
    assert abs(np.nanmax(shown("depth", "z [mm]")) - 9.5) < 0.15
    assert 0.005 < np.nanmedian(shown("depth uncertainty", "depth uncertainty [mm]")) < 0.2
    assert np.nanmedian(shown("peak ratio", "peak ratio")) > 1.5
    assert shown("validity flags", "validity flags")[0, 0] == Flag.MASKED
    assert shown("features", "left features").shape == rectification.shape
