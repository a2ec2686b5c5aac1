"""The stereo pipeline's speed on 1280 × 800 frames, against OpenCV's 3-way SGBM.

    python benchmarks/stereo_speed.py [THREADS]

Both run in one process, on the same synthetic frames, with 48 disparities and the same number of
OpenCV threads: every core by default. The pipeline is timed inside `run`, from reading an
uncompressed TIFF to the stored mesh, once the cameras are calibrated and the kernels compiled.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import psutil
import tifffile

import napari_boiling
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.samples.stereo_camera import Rig
from napari_boiling.samples.stereo_render import Renderer
from napari_boiling.stereo.correlation import correlate, ensemble_mean
from napari_boiling.stereo.processor import StereoProcessor

RIG = Rig(shape=(800, 640), pixel_size=1e-4, distance=0.33, baseline=0.02, height=0.03)
SPHERES = 1e-3 * np.array(
    [
        [0, 11, 0, 13],
        [-11, 8, 4, 8],
        [10, 9, 3, 9],
        [1, 25, -2, 10],
        [-12, 45, 6, 5],
        [9, 52, -8, 6],
    ]
)
GROWTH = 1e-3 * np.array([0, 0.15, 0, 0.05])
RENDERED, FRAMES, DISPARITIES = 8, 100, 48


def write_known_points(folder: Path) -> dict[str, Path]:
    """Tables to calibrate from, and their keys."""
    points = 1e-3 * np.mgrid[-20:21:10, 10:51:10, -15:16:10].reshape(3, -1).T
    keys = {}
    for side, camera in zip(("left", "right"), RIG.cameras, strict=True):
        path = keys[f"stereo.calibration.{side}_points"] = folder / f"{side}.csv"
        table = np.hstack([points, camera.project(points)])
        np.savetxt(path, table, delimiter=",", header="x [m],y [m],z [m],column,row", comments="")
    return keys


def write_experiment(folder: Path) -> ExperimentFile:
    """A growing mushroom of vapor with two free bubbles, played forward and back."""
    renderer = Renderer(RIG, noise=2)
    rendered = np.array([renderer.vapor(SPHERES + k * GROWTH, k) for k in range(RENDERED)])
    tifffile.imwrite(folder / "background.tif", renderer.vapor([]))
    order = np.pad(np.arange(RENDERED), (0, FRAMES - RENDERED), "reflect")
    tifffile.imwrite(folder / "recording.tif", rendered[order], photometric="minisblack")
    keys = {f"stereo.{name}": f"{name}.tif" for name in ("recording", "background")}
    keys |= {"stereo.frame_rate": 2000, **write_known_points(folder)}
    file = ExperimentFile.new(folder / "experiment.toml").changed(keys)
    middle = round(StereoProcessor(file.experiment).rectification.project(SPHERES[0, :3])[2].item())
    # The search reaches one pixel beyond each end of the range.
    limits = middle - DISPARITIES // 2 + 1, middle + DISPARITIES // 2 - 2
    file = file.changed({"stereo.disparity.search_range": limits})
    file.save()
    return file


def seconds(work: Callable[[], object]) -> float:
    """The median of several calls, after a first one that sets everything up."""
    work()
    durations = []
    for _ in range(15):
        start = time.perf_counter()
        work()
        durations.append(time.perf_counter() - start)
    return float(np.median(durations))


def ensemble_correlation(processor: StereoProcessor, nodes: np.ndarray) -> float:
    """What each new frame costs: its own correlation, and the mean with six others'."""
    frame = processor.correlations(3)[0]
    assert len(frame.disparities) == DISPARITIES

    def curves(index: int):
        return correlate(*features[index], nodes, frame.grid, frame.disparities)

    features = [processor.features(index) for index in range(7)]
    neighbours = [curves(index) for index in (0, 1, 2, 4, 5, 6)]
    return seconds(lambda: ensemble_mean(curves(3), neighbours))


def whole_pipeline(file: ExperimentFile) -> float:
    stamps = {}

    def note(task: str, done: int, total: int) -> None:
        if task == "Stereo frames":
            stamps[done] = time.perf_counter()

    napari_boiling.run(file.path, out=file.path.parent / "results", workers=1, progress=note)
    return (stamps[FRAMES] - stamps[0]) / FRAMES


def main(threads: int) -> None:
    # The pipeline has a thread of its own besides OpenCV's, so the cores are limited too.
    process = psutil.Process()
    if hasattr(process, "cpu_affinity"):
        process.cpu_affinity(process.cpu_affinity()[:threads])
    cv2.setNumThreads(threads)
    with tempfile.TemporaryDirectory() as folder:
        file = write_experiment(Path(folder))
        processor = StereoProcessor(file.experiment)
        vapor = next(processor.frames(3, 4))["vapor_mask"]
        left, right = (np.ascontiguousarray(view) for view in processor.views[3])
        matcher = cv2.StereoSGBM.create(
            -DISPARITIES // 2, DISPARITIES, 9, 8 * 81, 32 * 81, mode=cv2.STEREO_SGBM_MODE_SGBM_3WAY
        )
        nodes = processor.correlations(3)[0].slots >= 0
        times = {
            "SGBM": seconds(lambda: matcher.compute(left, right)),
            "ensemble correlation": ensemble_correlation(processor, nodes),
            "the same, were all the view vapor": ensemble_correlation(processor, nodes | True),
            "whole pipeline": whole_pipeline(file),
        }
    print(f"{threads} thread(s); vapor covers {vapor.mean():.0%} of a view")
    for name, duration in times.items():
        print(f"{name:35}{1e3 * duration:7.1f} ms a frame{duration / times['SGBM']:7.2f} × SGBM")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else cv2.getNumberOfCPUs())
