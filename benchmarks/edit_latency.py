"""From the end of a stroke until the window shows all that depends on it. It needs a display.

python benchmarks/edit_latency.py FOLDER [FRAMES]

The experiment is long_recording.py's, with the frames around the painted one stored. Each figure
is set against a change of the step's own threshold, in the same window.
"""

import shutil
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import napari
import numpy as np
from long_recording import long_experiment
from long_viewer import drop, milliseconds_until, settle
from qtpy.QtWidgets import QApplication

from napari_boiling import run
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling_plugins.stereo.corrections import STEREO_CORRECTIONS
from napari_boiling_plugins.wall.corrections import WALL_CORRECTIONS
from napari_boiling_plugins.workspace.docking import steps_dock

THRESHOLDS = {
    STEREO_CORRECTIONS: ("stereo.masking.contrast", (0.21, 0.22, 0.23)),
    WALL_CORRECTIONS: ("wall.dry.threshold", (2e5, 2.1e5, 2.2e5)),
}


def measure(dock, step, frame: int) -> None:
    workspace = dock.workspace
    settle(workspace, lambda: dock.show_step(step))
    workspace.stage.go_to(workspace.pipelines[step.group].clock.time_of(frame))
    looked = time.perf_counter() + 0.5
    milliseconds_until(lambda: time.perf_counter() > looked and not workspace.busy)
    layer = dock.panel.controls[0].mode.layer
    rows, columns = layer.data.shape

    def erase(row: float) -> None:
        layer.paint((row, columns / 2), 0)
        QApplication.processEvents()

    strokes = [settle(workspace, partial(erase, row)) for row in np.linspace(0.5, 0.8, 7) * rows]
    key, values = THRESHOLDS[step]
    changes = [
        settle(workspace, lambda value=value: workspace.set({key: value})) for value in values
    ]
    print(
        f"{step.title}, {columns} × {rows}: first stroke {strokes[0]:.0f} ms, later ones "
        f"{np.median(strokes[1:]):.0f} ms, {np.median(strokes[1:]) / np.median(changes):.2f} "
        f"times a change of {key}"
    )


def main(root: Path, frames: int) -> None:
    source, middle = ExperimentFile.open(long_experiment(root, frames)), frames // 2
    scratch = Path(tempfile.mkdtemp(dir=root))
    source.moved(scratch / "experiment.toml").save()
    run(scratch, out=scratch / "results", frames=(middle - 10, middle + 10))
    viewer = napari.Viewer()
    viewer.window.resize(1366, 768)
    dock = steps_dock(viewer)
    settle(dock.workspace, lambda: drop(viewer, scratch))
    for step in THRESHOLDS:
        measure(dock, step, middle)
    viewer.close()
    shutil.rmtree(scratch)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 8000)
