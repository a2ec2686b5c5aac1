"""How the viewer responds on a long recording. It needs a display, and long_run.py's results.

python benchmarks/long_viewer.py FOLDER [FRAMES]
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from long_recording import long_experiment
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication

from napari_boiling import run
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling_plugins.app.catalogue import STEPS, VIEWS
from napari_boiling_plugins.app.launch import open_window
from napari_boiling_plugins.workspace.docking import steps_dock

STEP_COUNT = 40
CHANGES = (
    ("Vapor mask", "stereo.masking.contrast", np.linspace(0.25, 0.6, 7)),
    ("Disparity", "stereo.disparity.smoothing", (1, 2, 3, 4, 3, 2, 3)),
    ("Mesh", "stereo.mesh.max_skewness", np.linspace(0.7, 0.55, 7)),
    ("Heat flux", "wall.conduction.smoothing", np.linspace(1.1, 2.5, 7)),
    ("Contact lines", "wall.dry.threshold", np.linspace(2e5, 2.6e5, 7)),
    # These need other frames too: the ensemble's, and those of the wall's memory.
    ("Disparity", "stereo.masking.contrast", np.linspace(0.25, 0.6, 7)),
    ("Disparity", "stereo.disparity.window", range(20, 34, 2)),
    ("Heat flux", "wall.layers.0.thickness", np.linspace(200e-6, 260e-6, 7)),
)


def milliseconds_until(done, action=lambda: None) -> float:
    start = time.perf_counter()
    action()
    while not done():
        QTest.qWait(1)
    QApplication.processEvents()  # which draws the outcome
    return (time.perf_counter() - start) * 1e3


def settle(workspace, action=lambda: None) -> float:
    return milliseconds_until(lambda: not workspace.background.busy, action)


def step_time(viewer, step) -> float:
    """The median time of a step, drawn."""
    times = []
    for index in range(STEP_COUNT):
        start = time.perf_counter()
        step(index)
        QApplication.processEvents()
        times.append(time.perf_counter() - start)
    return float(np.median(times)) * 1e3


def bare_step_time(viewer, stage) -> float:
    """The same layers without the plugin, each given one frame from memory."""
    layers = [layer.as_layer_data_tuple() for layer in viewer.layers if layer.visible]
    ndisplay = viewer.dims.ndisplay
    stage.clear()
    frames = []
    for data, settings, kind in layers:
        if kind in ("image", "labels"):
            data = np.asarray(data[0] if data.ndim == 3 else data)
        keep = ("name", "colormap", "contrast_limits", "shading", "edge_width", "vector_style")
        add = getattr(viewer, f"add_{kind}")
        frames.append((add(data, **{key: settings[key] for key in keep if key in settings}), data))
    viewer.dims.ndisplay = ndisplay
    viewer.fit_to_view()

    def step(index):
        for layer, data in frames:
            layer.data = data

    figure = step_time(viewer, step)
    viewer.layers.clear()
    return figure


def slider(viewer, dock, root: Path, frames: int) -> None:
    for view in VIEWS[:3]:
        figures = []
        for count in (100, frames):
            settle(dock.workspace, lambda count=count: drop(viewer, long_experiment(root, count)))
            settle(dock.workspace, lambda view=view: dock.show_view(view.name))
            first = count - 2 * STEP_COUNT
            figures.append(
                step_time(viewer, lambda i, at=first: viewer.dims.set_current_step(0, at + i))
            )
        bare = bare_step_time(viewer, dock.workspace.stage)
        print(
            f"Slider step, {view.name}: {figures[1]:.0f} ms, {figures[1] / figures[0]:.2f} times "
            f"that on 100 frames, {figures[1] / bare:.2f} times napari's own"
        )


def drop(viewer, path: Path) -> None:
    viewer.open(str(path), plugin="napari-boiling")


def previews(dock) -> None:
    workspace, redrawn = dock.workspace, []
    for title, key, values in CHANGES:
        step = next(step for step in STEPS if step.title == title)
        settle(workspace, lambda step=step: dock.show_step(step))
        jobs = ["inspect", *(f"layer {source.name}" for source in workspace.stage.sources)]
        times = []
        for layer in workspace.viewer.layers:
            layer.events.data.connect(lambda event: redrawn.append(event))
        for value in np.asarray(values).tolist():
            redrawn.clear()
            taken = milliseconds_until(
                lambda jobs=jobs: not any(map(workspace.background.is_doing, jobs)),
                lambda key=key, value=value: workspace.set({key: value}),
            )
            # A change that leaves every layer as it is would flatter the figure.
            if redrawn:
                times.append(taken)
            settle(workspace)
        print(
            f"Preview after a change of {key}: {np.median(times):.0f} ms, at most {max(times):.0f}"
        )


def running(viewer, workspace) -> None:
    workspace.run_all()
    gaps, end = [], time.perf_counter() + 30
    while (before := time.perf_counter()) < end:
        QApplication.processEvents()
        time.sleep(0.005)
        gaps.append(time.perf_counter() - before)
    assert workspace.runner.running
    print(f"Longest freeze during a run: {max(gaps) * 1e3:.0f} ms")
    cancel = milliseconds_until(lambda: not workspace.runner.running, workspace.runner.cancel)
    print(f"Cancel: {cancel:.0f} ms")
    settle(workspace)
    workspace.run_all()
    milliseconds_until(lambda: len(psutil.Process().children(recursive=True)) > 2)
    family = psutil.Process().children(recursive=True)
    closing = milliseconds_until(lambda: not any(map(is_working, family)), viewer.close)
    print(f"From closing the window until its work has stopped: {closing:.0f} ms")


def is_working(process) -> bool:
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def main(root: Path, frames: int) -> None:
    for count in (100, frames):
        run(long_experiment(root, count), out=root / str(count) / "results")
    experiment = long_experiment(root, frames)
    for path in (experiment, experiment.with_name("stereo")):
        subprocess.run(
            [sys.executable, Path(__file__).with_name("first_frame.py"), path], check=True
        )
    viewer = open_window([])
    viewer.window.resize(1366, 768)
    dock = steps_dock(viewer)
    slider(viewer, dock, root, frames)
    scratch = Path(tempfile.mkdtemp(dir=root))
    ExperimentFile.open(experiment).moved(scratch / "experiment.toml").save()
    settle(dock.workspace, lambda: drop(viewer, scratch))
    dock.workspace.stage.go_to(frames / 4)
    previews(dock)
    running(viewer, dock.workspace)
    shutil.rmtree(scratch)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 8000)
