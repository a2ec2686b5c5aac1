"""Two samples as plain arrays, to try the tools on. Their settings fill in the tools' forms."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from napari_boiling.experiment.fields import Section
from napari_boiling.experiment.file import load_experiment
from napari_boiling.experiment.source import Source
from napari_boiling.recordings.opening import open_source
from napari_boiling.samples.catalogue import sample_path
from napari_boiling_plugins.app.recording_layers import LayerData
from napari_boiling_plugins.workspace.axes import AXIS_LABELS
from napari_boiling_plugins.workspace.user_layers import SETTINGS


def _flattened(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Without the calibration, which the experiment file lends as a whole."""
    is_tables = isinstance(value, tuple) and all(isinstance(item, Section) for item in value)
    if not (is_tables or isinstance(value, Section)):
        yield key, value
    elif key != "stereo.calibration":
        for name, item in enumerate(value) if is_tables else value:
            yield from _flattened(f"{key}.{name}".lstrip("."), item)


def _frames(source: Source | None) -> Any:
    assert source is not None
    return np.array(list(open_source(source)))


def stereo_layers() -> list[LayerData]:
    path = sample_path("stereo")
    experiment = load_experiment(path)
    stereo, settings = experiment.stereo, dict(_flattened("", experiment))
    assert stereo is not None and stereo.frame_rate is not None
    recording = {
        "name": "both views",
        "scale": (1e3 / stereo.frame_rate, 1, 1),
        "units": ("ms", "pixel", "pixel"),
        "axis_labels": AXIS_LABELS[3],
        "metadata": {SETTINGS: settings | {"stereo.calibration.file": path}},
    }
    return [
        (_frames(stereo.background)[0], {"name": "background", "visible": False}, "image"),
        (_frames(stereo.recording), recording, "image"),
    ]


def wall_layers() -> list[LayerData]:
    experiment = load_experiment(sample_path("wall"))
    wall = experiment.wall
    assert wall is not None and wall.frame_rate is not None and wall.pixel_size is not None
    recording = {
        "name": "temperature [°C]",
        "colormap": "inferno",
        "scale": (1e3 / wall.frame_rate, 1e3 * wall.pixel_size, 1e3 * wall.pixel_size),
        "units": ("ms", "mm", "mm"),
        "axis_labels": AXIS_LABELS[3],
        "metadata": {SETTINGS: dict(_flattened("", experiment))},
    }
    return [(_frames(wall.recording), recording, "image")]
