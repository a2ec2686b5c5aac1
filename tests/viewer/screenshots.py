"""Take the manual's screenshots: python -m tests.viewer.screenshots [NAME...]"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import pandas as pd
from PIL import Image, ImageOps
from qtpy.QtCore import QEvent, Qt
from qtpy.QtWidgets import QApplication, QDialog, QLabel, QLineEdit

from napari_boiling.samples.catalogue import sample_path
from napari_boiling_plugins.dock.export import ExportDialog
from napari_boiling_plugins.workspace.docking import plugin_dock
from tests.viewer.shared_viewer import new_viewer, use_default_settings
from tests.viewer.tools import click, opened, settle, used
from tests.viewer.window import Window

FOLDER = Path(__file__).parents[2] / "docs" / "images"
MUSHROOM = 77
FREE_BUBBLE = (15, 32)
SEAM = 224
LAYER = {
    "thickness": "30 um",
    "conductivity": "0.21 W/(m*K)",
    "density": "1180 kg/m^3",
    "specific_heat": "1800 J/(kg*K)",
}


def shoot(window, name, folder):
    """Boxes and labels show their paths from `folder`, which is this machine's own."""
    # Only a running event loop removes the sliders that napari has discarded.
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    window.settle()
    widgets = (*window.dock.findChildren(QLineEdit), *window.dock.findChildren(QLabel))
    texts = {widget: widget.text() for widget in widgets}
    for widget, text in texts.items():
        widget.setText(text.replace(f"{folder}{os.sep}", ""))
    window.settle()
    picture = Image.fromarray(window.viewer.screenshot(canvas_only=False, flash=False))
    for dialog in filter(QDialog.isVisible, window.dock.findChildren(QDialog)):
        own = ImageOps.expand(Image.fromqpixmap(dialog.grab()), 1, "gray")
        picture.paste(own, (10, 60))
    for widget, text in texts.items():
        widget.setText(text)
    picture.convert("RGB").save(FOLDER / f"{name}.png", optimize=True)


def use(window, path, role):
    window.drop(path)
    window.use(role)


def export(window, kind):
    window.click("Export…")
    dialog = window.dock.findChild(ExportDialog)
    window.choose(dialog.kind, kind)
    return dialog


def fill(window, step, values):
    window.step(step)
    for key, text in values.items():
        window.type(key, text)


def copy_of(sample, folder):
    ignored = shutil.ignore_patterns("*.toml")
    return shutil.copytree(sample_path(sample).parent, folder / sample, ignore=ignored)


def stereo(window, folder):
    files = copy_of("stereo", folder)
    use(window, files / "recording.tif", "stereo, both views side by side")
    window.type("stereo.frame_rate", 500)
    fill(window, "Experiment", {"fluid.name": "water", "fluid.pressure": "1 atm"})
    fill(window, "Experiment", {"heater.width": 10, "heater.depth": 10})
    use(window, files / "calibration", "stereo calibration images")
    target = {"dot_spacing": 1.5, "first_plane": -7.4, "plane_spacing": 3.7, "anchor.y": 3}
    fill(window, "Calibration", {f"stereo.calibration.{key}": x for key, x in target.items()})
    window.click_canvas("left", 210, 104)
    window.click_canvas("right", 212, 343 - SEAM)
    shoot(window, "calibration", folder)
    use(window, files / "background.png", "stereo background")
    window.go_to_frame("stereo", MUSHROOM)
    fill(window, "Disparity", {"stereo.depth_range": "-11, 11"})
    shoot(window, "disparity", folder)
    window.step("Stereo corrections")
    window.click("Eraser")
    row, column = FREE_BUBBLE
    window.drag("left", *((row + y, column + x) for y in (-6, 0, 6) for x in (-6, 6)))
    shoot(window, "correction", folder)
    window.workspace.save_as(files / "experiment.toml")
    window.click("Run all")
    assert window.state("Interface analysis") == "done", window.message
    window.step("Mesh")
    export(window, "movie of the window")
    shoot(window, "export-movie", folder)


def wall(window, folder):
    files = copy_of("paint", folder)
    use(window, files / "intensity.tif", "wall thermography")
    fill(window, "Wall recording", {"wall.frame_rate": 1000, "wall.pixel_size": 120})
    fill(window, "Experiment", {"fluid.name": "HFE-7000", "fluid.pressure": "1 atm"})
    window.step("Sensor")
    window.choose("wall.sensor.kind", "paint")
    window.type("wall.sensor.depth", 5)
    use(window, files / "excitation.csv", "wall, log of the excitation")
    use(window, files / "calibration.tif", "wall calibration images")
    use(window, files / "calibration.csv", "wall calibration table")
    window.step("Dots and cracks")
    window.choose("wall.back.kind", "dots")
    shoot(window, "dots", folder)
    window.workspace.set({"wall.layers": [LAYER]})
    fill(window, "Heat flux", {"heater.flux": 16})
    window.workspace.save_as(files / "experiment.toml")
    window.click("Run all")
    window.step("Contact lines")
    window.go_to_frame("wall", 40)
    shoot(window, "wall", folder)
    window.click("Annotate")
    for frame, key in ((12, Qt.Key.Key_F1), (30, Qt.Key.Key_F3), (48, Qt.Key.Key_F4)):
        window.go_to_frame("wall", frame)
        window.press(key)
    window.click("Run all")
    assert window.state("Wall analysis") == "done", window.message
    shoot(window, "annotations", folder)
    dialog = export(window, "table")
    window.click("Export", dialog)
    assert "annotations" in pd.ExcelFile(files / "tables.xlsx").sheet_names
    shoot(window, "export-tables", folder)


def scene(window, folder):
    window.drop(sample_path("combined"))
    window.click("Run all")
    assert window.state("Wall analysis") == "done", window.message
    window.go_to_frame("stereo", MUSHROOM)
    window.step("Mesh")
    camera = window.viewer.scene.camera
    camera.set_view_direction((-1, -0.42, -0.36), (0, 1, 0))
    camera.center, camera.zoom = (0, 6.2, -1.2), 29
    shoot(window, "scene", sample_path("combined").parents[1])


def phase(window, folder):
    window.drop(sample_path("phase"))
    window.click("Run all")
    window.step("Dry map and lines")
    window.choose(window.dock.panel.choice, "dry map")
    window.go_to_frame("wall", 30)
    shoot(window, "phase", sample_path("phase").parents[1])


def tools(viewer, folder):
    """Down the wall's chain by its own buttons."""
    viewer.open_sample("napari-boiling", "wall-layers")
    click(used(viewer, "Heat flux"), "next_button")
    used(viewer, "Contact lines")
    plugin_dock(viewer, "Heat flux", front=True)
    viewer.layers.selection.active = viewer.layers["heat flux [W/cm²]"]
    viewer.fit_to_view()
    settle(opened(viewer, "Heat flux"))
    picture = Image.fromarray(viewer.screenshot(canvas_only=False, flash=False))
    picture.convert("RGB").save(FOLDER / "tools.png", optimize=True)


def main(names):
    FOLDER.mkdir(exist_ok=True)
    use_default_settings()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        os.environ["NAPARI_BOILING_HOME"] = str(folder / "home")
        for follow in (tools, phase, scene, stereo, wall):
            if names and follow.__name__ not in names:
                continue
            viewer = new_viewer()
            follow(viewer if follow is tools else Window(viewer), folder)
            viewer.close()


if __name__ == "__main__":
    main(sys.argv[1:])
