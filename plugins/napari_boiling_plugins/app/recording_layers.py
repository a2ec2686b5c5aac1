"""A recording as the data of one napari layer."""

from pathlib import Path
from typing import Any

from napari_boiling.errors import noting
from napari_boiling.experiment.source import Source
from napari_boiling.recordings.clock import frame_times
from napari_boiling.recordings.opening import open_recording, variables
from napari_boiling_plugins.workspace.clock import Clock
from napari_boiling_plugins.workspace.stack import lazy_stack, sampled_limits
from napari_boiling_plugins.workspace.user_layers import FILE, FileOrigin

LayerData = tuple[Any, dict[str, Any], str]


def recording_layers(path: Path) -> list[LayerData]:
    """A layer for the recording, or for each array of a file that holds several."""
    names = variables(path)
    return [_layer(path, name) for name in names] if len(names) > 1 else [_layer(path, None)]


def _layer(path: Path, variable: str | None) -> LayerData:
    """The camera's counts, as (time, row, column), in milliseconds where the rate is known."""
    warnings: list[str] = []
    with noting(warnings, show=False):
        recording = open_recording(path, variable=variable)
        timed = recording.frame_rate is not None
        clock = Clock(frame_times(recording, None)) if timed else Clock.counting(len(recording))
    data = lazy_stack(recording.__getitem__, clock, recording[0])
    rgb = data.ndim == 4
    settings = {
        "name": f"{path.name}: {variable}" if variable else path.name,
        "rgb": rgb,
        "contrast_limits": sampled_limits(recording.__getitem__, clock) or (0, 1),
        "scale": (clock.interval, 1, 1),
        "translate": (clock.start, 0, 0),
        "units": ("ms" if timed else "pixel", "pixel", "pixel"),
        "axis_labels": ("time" if timed else "frame", "y", "x"),
        "metadata": {
            FILE: FileOrigin(Source(path=path, variable=variable), clock, data.name),
            "recording": recording,
            "warnings": warnings,
        },
    }
    return data, settings, "image"
