import pytest

from napari_boiling.experiment.file import load_experiment
from napari_boiling_plugins.wall.fit import LayerFitControls
from tests.wall.dry_heating import TRUE, write_heating_test


def test_fitted_properties_go_into_the_file(window, tmp_path):
    file = write_heating_test(tmp_path)
    window.drop(file)
    window.step("Heat flux")
    control = window.dock.panel.findChild(LayerFitControls)
    control.fold.expand(animate=False)
    window.settle()

    control.table.setText("absent.csv")
    window.click("Fit")
    assert "absent.csv" in window.message

    control.table.clear()
    window.click("Fit")
    window.click("Use these values")
    (layer,) = load_experiment(file).wall.layers
    assert layer.conductivity == pytest.approx(TRUE.conductivity, rel=0.005)
    assert layer.specific_heat == pytest.approx(TRUE.specific_heat, rel=0.005)
    assert 0 < layer.specific_heat_uncertainty < 20
    # The top is insulated, so with the right properties no heat goes into the fluid.
    window.go_to_frame("wall", 60)
    assert abs(window.frame("heat flux [W/cm²]").mean()) < 0.05
