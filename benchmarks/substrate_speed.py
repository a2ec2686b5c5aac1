"""What the substrate's glow costs, against a plain opaque wall.

    python benchmarks/substrate_speed.py [FRAMES]

The recording is that of wall_speed.py, taken as an apparent temperature. Times are the CPU's.
"""

import sys
import tempfile
import time
from pathlib import Path

from wall_speed import write_experiment

import napari_boiling

RADIATION = """absorption = "absorption.csv"

[wall.sensor.radiation]
band = ["3 um", "5 um"]
film_reflectivity = 0.75
"""
ABSORPTION = "wavelength [um],absorption [1/cm]\n3,0.004\n4,0.06\n4.6,0.4\n5,1.15\n"


def seconds_per_frame(file: Path, frames: int) -> float:
    """Up to the last stored frame."""
    start, reached = time.process_time(), {}
    napari_boiling.run(
        file,
        file.with_suffix(""),
        workers=1,
        progress=lambda task, done, total: reached.update({task: time.process_time()}),
    )
    return (reached["Wall frames"] - start) / frames


def main(frames: int = 200) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = write_experiment(Path(name) / "wall", frames)
        (folder / "absorption.csv").write_text(ABSORPTION)
        plain = (folder / "experiment.toml").read_text("utf-8")
        texts = {
            "opaque": plain,
            "glowing": plain.replace("\n[wall.back]", f"{RADIATION}\n[wall.back]"),
        }
        for label, text in texts.items():
            (folder / f"{label}.toml").write_text(text, "utf-8")
        # Imports and compilation happen once, and are no part of a frame's cost.
        napari_boiling.run(folder / "glowing.toml", folder / "warm", frames=(0, 2), workers=1)
        opaque, glowing = (seconds_per_frame(folder / f"{label}.toml", frames) for label in texts)
    print(f"`run`, opaque: {opaque * 1e3:.1f} ms a frame")
    print(f"`run`, through the substrate: {glowing / opaque:.2f} times that (target 3)")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
