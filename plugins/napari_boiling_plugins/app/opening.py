"""Opening a file into the present window."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import napari
import numpy as np

from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.campaign import CampaignFile, is_campaign
from napari_boiling.experiment.file import read_leniently
from napari_boiling.samples.catalogue import is_sample
from napari_boiling_plugins.app.recording_layers import LayerData, recording_layers
from napari_boiling_plugins.workspace.canvas import PLACEHOLDER
from napari_boiling_plugins.workspace.docking import steps_dock
from napari_boiling_plugins.workspace.document import Document

# How far into the recording a sample's vapor is at its tallest.
_STRIKING = dict.fromkeys(("combined", "stereo"), 0.865)


def open_campaign(viewer: "napari.Viewer", file: CampaignFile) -> None:
    """The dock's imports and the first reading of units take seconds, so they come first."""
    workspace = steps_dock(viewer).workspace

    def load() -> Any:
        from napari_boiling_plugins.campaign.dock import campaign_dock

        with suppress(InputError):
            read_leniently(next(iter(file.experiments.values())))
        return campaign_dock

    workspace.background.submit(
        "open", load, lambda dock: dock(workspace).open(file), workspace.say
    )


def open_document(viewer: "napari.Viewer", document: Document, path: Path) -> None:
    """A sample opens where there is something to see, and any other at its start."""
    share = _STRIKING.get(path.parent.name, 0.5) if is_sample(path) else 0.0
    steps_dock(viewer, front=True).workspace.open(document, share)


def _window_for(path: Path) -> "napari.Viewer":
    if (viewer := napari.current_viewer()) is None:
        raise InputError(f"{path} opens only in a napari window. Use `napari-boiling view`.")
    return viewer


def open_recording(path: Path) -> list[LayerData]:
    layers = recording_layers(path)
    if viewer := napari.current_viewer():
        steps_dock(viewer).make_way()
    else:
        for warning in layers[0][1]["metadata"]["warnings"]:
            warn(warning)
    return layers


def open_table(path: Path) -> list[tuple[None]]:
    steps_dock(_window_for(path), front=True).dropped.offer(path)
    return [(None,)]


def open_experiment(path: Path) -> list[tuple[None]]:
    """The dock adds the layers itself, since they change with the view and the settings."""
    viewer = _window_for(path)
    if is_campaign(path):
        open_campaign(viewer, CampaignFile.open(path))
    else:
        open_document(viewer, Document.open(path), path)
    return [(None,)]


def open_sample(path: Path) -> list[LayerData]:
    """napari insists that a sample returns a layer, so it gets one that the dock drops again."""
    open_experiment(path)
    units = _window_for(path).layers.units or ("pixel", "pixel")
    settings = {"name": "opening", "units": units[-2:], "metadata": {PLACEHOLDER: True}}
    return [(np.empty((0, 2)), settings, "points")]
