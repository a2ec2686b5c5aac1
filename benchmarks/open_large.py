"""Opening a 10 GB recording and showing its last frame, against the same for 100 MB.

    python -m benchmarks.open_large [FOLDER]

The files are synthetic, with 1280 × 800 frames of 16 bits. They are sparse: only the headers and
the last frame are written, so they need about 30 MB where the file system allows holes.
"Showing" is napari's viewer model with this plugin's layer, up to the slice that it would draw.
"""

import struct
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from napari.components import ViewerModel

from napari_boiling import open_recording
from napari_boiling_plugins.app.recording_layers import recording_layers
from tests.recordings.cameras import cine_preamble, scene, write_cihx

FRAME = scene(1, 800, 1280)[0]
SIZES = 100e6, 10e9
REPEATS = 15


def write_cine(stem: Path, count: int) -> Path:
    preamble = cine_preamble((count, *FRAME.shape), stamps=np.arange(count) / 2000)
    offsets = len(preamble) + 8 * count + np.arange(count) * (8 + FRAME.nbytes)
    with stem.with_suffix(".cine").open("wb") as file:
        file.write(preamble + offsets.astype("<i8").tobytes())
        for offset in offsets:
            file.seek(offset)
            file.write(struct.pack("<2I", 8, FRAME.nbytes))
        file.write(FRAME[::-1].tobytes())
    return stem.with_suffix(".cine")


def write_mraw(stem: Path, count: int) -> Path:
    with stem.with_suffix(".mraw").open("wb") as file:
        file.seek((count - 1) * FRAME.nbytes)
        file.write(FRAME.tobytes())
    return write_cihx(stem.with_suffix(".cihx"), (count, *FRAME.shape))


def read_last(path: Path) -> np.ndarray:
    return open_recording(path)[-1]


def show_last(path: Path) -> np.ndarray:
    viewer = ViewerModel()
    ((data, settings, _),) = recording_layers(path)
    layer = viewer.add_image(data, **settings)
    viewer.dims.set_current_step(0, viewer.dims.nsteps[0] - 1)
    return layer._slice.image.raw


def best_times(job: Callable[[Path], np.ndarray], paths: list[Path]) -> np.ndarray:
    """The files take turns, so that a busy spell slows both."""
    seconds = np.empty((REPEATS, len(paths)))
    for repeat, which in np.ndindex(seconds.shape):
        start = time.perf_counter()
        frame = job(paths[which])
        seconds[repeat, which] = time.perf_counter() - start
        np.testing.assert_array_equal(frame, FRAME)
    return seconds.min(axis=0)


def main() -> None:
    with tempfile.TemporaryDirectory(dir=sys.argv[1] if len(sys.argv) > 1 else None) as folder:
        for write in (write_cine, write_mraw):
            paths = [write(Path(folder, f"{n:.0f}"), round(n / FRAME.nbytes)) for n in SIZES]
            for job in (read_last, show_last):
                small, large = 1e3 * best_times(job, paths)
                print(
                    f"{paths[0].suffix} {job.__name__}: 100 MB in {small:.1f} ms, "
                    f"10 GB in {large:.1f} ms, ratio {large / small:.2f}"
                )


if __name__ == "__main__":
    main()
