"""The window of the `view` and `demo` commands."""

import gc
from collections.abc import Sequence
from pathlib import Path

import napari
from napari.settings import get_settings

from napari_boiling.experiment.campaign import CampaignFile, is_campaign
from napari_boiling_plugins.readers.hooks import is_experiment
from napari_boiling_plugins.readers.layers import recording_layers
from napari_boiling_plugins.readers.opening import open_campaign, steps_dock
from napari_boiling_plugins.workspace.document import Document

# napari's own reader claims these too, and gives other values than the camera's linear counts.
_OURS = ("*.cine", "*.seq", "*.fff")
_SIZE = (1600, 950)


def open_window(paths: Sequence[Path]) -> "napari.Viewer":
    """A viewer with the steps dock and these files. Bad input is refused before it opens."""
    campaigns = [CampaignFile.open(path) for path in paths if is_campaign(path)]
    document = Document.open_all([p for p in paths if is_experiment(p) and not is_campaign(p)])
    recordings = [path.absolute() for path in paths if not is_experiment(path)]
    layers = [layer for path in recordings for layer in recording_layers(path)]
    plugins = get_settings().plugins
    plugins.extension2reader = dict.fromkeys(_OURS, "napari-boiling") | plugins.extension2reader
    # napari collects garbage whenever a layer goes, which is slow if it walks all the modules.
    gc.freeze()
    viewer = napari.Viewer(title="napari-boiling", show=False)
    dock = steps_dock(viewer)
    if get_settings().application.window_size is None:
        # napari's first window is too low for a step's form.
        screen = dock.screen().availableGeometry()
        viewer.window.resize(min(screen.width(), _SIZE[0]), min(screen.height(), _SIZE[1]))
    viewer.show()
    if document:
        dock.workspace.open(document)
    for campaign in campaigns:
        open_campaign(viewer, campaign)
    for data, settings, _ in layers:
        viewer.add_image(data, **settings)
    return viewer


def launch(paths: Sequence[Path]) -> None:
    viewer = open_window(paths)
    napari.run()
    del viewer  # napari closes a viewer that nothing refers to
