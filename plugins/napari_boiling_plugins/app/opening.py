"""Opening a file into the present window."""

from pathlib import Path

import napari
import numpy as np

from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.campaign import CampaignFile, is_campaign
from napari_boiling_plugins.app.recording_layers import LayerData, recording_layers
from napari_boiling_plugins.workspace.docking import steps_dock
from napari_boiling_plugins.workspace.document import Document

PLACEHOLDER = "napari-boiling placeholder"


def open_campaign(viewer: "napari.Viewer", file: CampaignFile) -> None:
    from napari_boiling_plugins.campaign.dock import campaign_dock

    campaign_dock(steps_dock(viewer).workspace).open(file)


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
    steps_dock(_window_for(path)).dropped.offer(path)
    return [(None,)]


def open_experiment(path: Path) -> list[tuple[None]]:
    """The dock adds the layers itself, since they change with the view and the settings."""
    viewer = _window_for(path)
    if is_campaign(path):
        open_campaign(viewer, CampaignFile.open(path))
    else:
        steps_dock(viewer).workspace.open(Document.open(path))
    return [(None,)]


def open_sample(path: Path) -> list[LayerData]:
    """napari insists that a sample returns a layer, so it gets one that the dock drops again."""
    open_experiment(path)
    settings = {"name": "opening", "metadata": {PLACEHOLDER: True}}
    return [(np.empty((0, 2)), settings, "points")]
