"""How long a new window takes from a drop until it shows a frame. It needs a display.

python benchmarks/first_frame.py PATH
"""

import sys
from pathlib import Path

from long_viewer import drop, milliseconds_until, settle
from qtpy.QtTest import QTest

from napari_boiling_plugins.app.launch import open_window
from napari_boiling_plugins.workspace.docking import steps_dock


def main(path: Path) -> None:
    viewer = open_window([])
    viewer.window.resize(1366, 768)
    workspace = steps_dock(viewer).workspace
    QTest.qWait(2000)  # while the user looks for the file
    first = milliseconds_until(
        lambda: any(layer.visible for layer in viewer.layers), lambda: drop(viewer, path)
    )
    rest = settle(workspace)
    print(f"Drop of {path.name}: a frame in {first:.0f} ms, every layer in {first + rest:.0f} ms")
    viewer.close()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
