"""A recording's first frame, to look at while the inputs are checked and estimates are made."""

from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import input_paths, value_at
from napari_boiling.recordings.opening import open_source
from napari_boiling_plugins.workspace.sources import Content, picture

FIRST_FRAME = "first frame"


def first_frame(experiment: Experiment, group: str) -> Content | None:
    """As it was recorded, or None if this pipeline has no recording."""
    for key, _ in input_paths(experiment):
        if key.startswith(f"{group}.") and key.endswith((".recording", ".left")):
            return picture(open_source(value_at(experiment, key))[0])
    return None
