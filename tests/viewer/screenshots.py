"""Make the manual's screenshots again: xvfb-run python -m tests.viewer.screenshots"""

import os
import tempfile
from pathlib import Path

import napari
from PIL import Image

from tests.viewer.window import Window

FOLDER = Path(__file__).parents[2] / "docs" / "images"
MUSHROOM = 47


def main():
    viewer = napari.Viewer(show=False)
    window = Window(viewer)
    viewer.window.resize(1366, 768)
    viewer.show()
    viewer.open_sample("napari-boiling", "combined")
    window.settle()
    window.click("Run all")
    window.go_to_frame("stereo", MUSHROOM)
    shots = {"Rectification": "rectification", "Disparity": "disparity", "Contact lines": "wall"}
    for step, name in {**shots, "Mesh": "scene"}.items():
        window.step(step)
        path = FOLDER / f"{name}.png"
        window.screenshot(path)
        Image.open(path).convert("RGB").save(path, optimize=True)
    viewer.close()


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as home:
        os.environ["NAPARI_BOILING_HOME"] = home
        main()
