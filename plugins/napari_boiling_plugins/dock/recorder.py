"""What the window shows, as a movie or a still: its layers, colours, camera and overlays."""

import time

import imageio.v3 as imageio
from qtpy.QtWidgets import QApplication

from napari_boiling.arrays import Array
from napari_boiling.exports.movies import MOVIE_FORMATS, movie_file
from napari_boiling.exports.request import Offer, Request
from napari_boiling_plugins.workspace.shown import shown_group
from napari_boiling_plugins.workspace.workspace import Workspace

_SECONDS_BETWEEN_LOOKS = 0.005


def _picture(workspace: Workspace, group: str, frame: int) -> Array:
    clock = workspace.pipelines[group].clock
    assert clock is not None
    workspace.stage.go_to(clock.time_of(frame))
    # What is drawn over a frame, such as its annotations, follows by the event loop.
    QApplication.processEvents()
    while workspace.background.busy:
        time.sleep(_SECONDS_BETWEEN_LOOKS)
        QApplication.processEvents()
    for error in workspace.stage.errors.values():
        raise error
    picture: Array = workspace.viewer.screenshot(canvas_only=True, flash=False)
    return picture


def window_offer(workspace: Workspace) -> Offer | None:
    """Its writers move the slider, so they must run on the main thread."""
    if (group := shown_group(workspace)) is None or workspace.pipelines[group].clock is None:
        return None

    def record(request: Request) -> None:
        frames, before = range(request.frames[0] or 0, request.frames[1] or 1), workspace.stage.time
        try:
            if request.format not in MOVIE_FORMATS:
                with request.file() as scratch:
                    picture = _picture(workspace, group, frames.start)
                    imageio.imwrite(scratch, picture, extension=".png")
                return
            with movie_file(request) as add:
                for frame in request.counted("Movie", frames):
                    add(_picture(workspace, group, frame))
                    QApplication.processEvents()
        finally:
            workspace.stage.go_to(before)

    return Offer("window", dict.fromkeys((*MOVIE_FORMATS, "png"), record), group)
