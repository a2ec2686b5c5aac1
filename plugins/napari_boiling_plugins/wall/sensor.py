"""The steps from the wall's recording to temperature."""

from napari_boiling.recordings.opening import open_source
from napari_boiling_plugins.wall.layers import WALL
from napari_boiling_plugins.workspace.branch import Branch
from napari_boiling_plugins.workspace.feeds import Content, Feed, movie
from napari_boiling_plugins.workspace.steps import Step


def _raw(branch: Branch) -> Content | None:
    wall = branch.experiment.wall
    if wall is None or wall.recording is None:
        return None
    recording = open_source(wall.recording)
    return movie(recording.__getitem__, len(recording), branch.clock)


RAW = Feed("wall recording", "wall", "image", "recording", stack=_raw, colour_bar="top_left")

SENSOR_STEPS = (
    Step(
        "Wall recording",
        "wall",
        "The camera's view of the wall, and its scale in time and space.",
        ("wall.recording", "wall.frame_rate", "wall.pixel_size", "wall.start_time"),
        WALL,
        {"recording": (RAW,)},
    ),
    Step("Sensor", "wall", "", ("wall.sensor",), WALL, {"recording": (RAW,)}),
)
