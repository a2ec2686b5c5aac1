"""The window of the `view` and `demo` commands."""

import gc
from collections.abc import Sequence
from pathlib import Path

import napari
from napari.settings import get_settings

from napari_boiling.experiment.campaign import CampaignFile, is_campaign
from napari_boiling.samples.catalogue import is_sample
from napari_boiling_plugins.app.opening import open_campaign, open_document
from napari_boiling_plugins.app.readers import is_experiment, is_table
from napari_boiling_plugins.app.recording_layers import recording_layers
from napari_boiling_plugins.workspace.docking import steps_dock
from napari_boiling_plugins.workspace.document import Document

_SIZE = (1600, 950)


def open_window(paths: Sequence[Path]) -> "napari.Viewer":
    """A viewer with the steps dock and these files. Bad input is refused before it opens."""
    campaigns = [CampaignFile.open(path) for path in paths if is_campaign(path)]
    document = Document.open_all([p for p in paths if is_experiment(p) and not is_campaign(p)])
    files = [path.absolute() for path in reversed(paths) if not is_experiment(path)]
    recordings = {path: [] if is_table(path) else recording_layers(path) for path in files}
    # napari collects garbage whenever a layer goes, which is slow if it walks all the modules.
    gc.freeze()
    viewer = napari.Viewer(title="napari-boiling", show=False)
    dock = steps_dock(viewer)
    screen, is_first = dock.screen().availableSize(), not get_settings().application.window_size
    viewer.show()
    if is_first:
        # napari sizes its very first window as it shows it, and too low for a step's form.
        viewer.window.resize(min(screen.width(), _SIZE[0]), min(screen.height(), _SIZE[1]))
    if is_first and screen.height() <= _SIZE[1]:
        # The title bar would push the status bar off the screen.
        dock.window().showMaximized()
    if document:
        open_document(viewer, document, paths[0].resolve())
        if is_sample(paths[0].resolve()):
            dock.workspace.run_when_idle()
    for campaign in campaigns:
        open_campaign(viewer, campaign)
    for path, layers in recordings.items():
        for data, settings, _ in layers:
            viewer.add_image(data, **settings)
        if not layers:
            dock.dropped.offer(path)
    return viewer


def launch(paths: Sequence[Path]) -> None:
    viewer = open_window(paths)
    napari.run()
    del viewer  # napari closes a viewer that nothing refers to
