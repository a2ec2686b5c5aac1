import pandas as pd
import pytest
from qtpy.QtCore import Qt
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QFileDialog, QLineEdit, QWidget

from napari_boiling.experiment.model_file import load_model_settings


def test_the_models_follow_their_settings_and_are_saved(window, tmp_path, monkeypatch):
    _, dock = window.viewer.window.add_plugin_dock_widget("napari-boiling", "Models")
    window.settle()

    def enter(key, text):
        window.type(key, text, dock)
        # With no window manager a floating dock has no focus to lose, so Tab commits nothing.
        QTest.keyClick(dock.findChild(QWidget, key).findChild(QLineEdit), Qt.Key.Key_Enter)
        window.settle()

    def curves():
        return {line.get_label(): line for line in dock.pane.figure.axes[0].lines}

    assert curves()["CHF, Zuber"].get_ydata()[0] == pytest.approx(110.8, abs=0.05)
    assert "CHF, Kandlikar" not in curves()
    enter("surface.contact_angle", 45)
    assert "CHF, Kandlikar" in curves()
    enter("fluid.pressure", -3)
    assert "must be >" in dock.message.text()
    enter("fluid.name", "HFE-7100")
    assert "Cooper's correlation holds for a molar mass" in dock.message.text()
    enter("surface.roughness", 3)
    enter("surface.roughness", "")
    assert dock.settings.surface.roughness == 1e-6

    window.choose(dock.choice, "Jet array: boiling curve")
    assert "Diameter: missing" in dock.message.text()
    (tmp_path / "curve.csv").write_text("heat flux [W/cm^2],superheat [K]\n4,3\n16,15\n")
    array = {"diameter": 2, "pitch": 10, "gap": 8, "orifice_length": 4, "velocity": 1}
    (tmp_path / "rings.csv").write_text("r [mm],h [kW/(m^2*K)],q [W/cm^2]\n0,5,8\n3,4,8\n")
    array["measured_profile"] = tmp_path / "rings.csv"
    for name, value in (array | {"subcooling": 8, "measured": tmp_path / "curve.csv"}).items():
        enter(f"jet_array.{name}", value)
    assert "jets: partial boiling" in curves()
    for index in range(dock.choice.count()):
        window.choose(dock.choice, dock.choice.itemText(index))
        assert dock.figures.isVisible() or curves()
    window.choose(dock.choice, "Jet array: error against a measured curve")
    assert "Mean absolute error of 2 points" in dock.pane.figure.axes[0].get_title()

    def choose_file(parent, title, name, pattern):
        return str(tmp_path / name), pattern

    monkeypatch.setattr(QFileDialog, "getSaveFileName", choose_file)
    window.click("Save table…", dock)
    window.click("Save settings…", dock)
    assert list(pd.read_csv(tmp_path / "jet-error.csv")["measured_superheat [K]"]) == [3, 15]
    assert load_model_settings(tmp_path / "models.toml").model_dump() == dock.settings.model_dump()
