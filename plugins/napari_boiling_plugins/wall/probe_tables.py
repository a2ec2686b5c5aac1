"""What the probe plots: a place's temperature and flux over time, or along a line."""

from collections.abc import Callable, Iterator, Mapping

import pandas as pd

from napari_boiling.arrays import Array, Floats
from napari_boiling.errors import InputError
from napari_boiling.outlines import pixels_within
from napari_boiling.wall.probe import line_profile, region_means
from napari_boiling.wall.stack import WallSurface
from napari_boiling_plugins.wall.layers import WALL
from napari_boiling_plugins.workspace.pipeline_state import PipelineState

PREVIEW_FRAMES = 200
"""Without stored results, this many frames around the present one are computed."""
TIME = "time [ms]"


def _table(along: str, abscissa: Floats, surface: WallSurface) -> pd.DataFrame:
    return pd.DataFrame(
        {
            along: abscissa,
            "wall temperature [degC]": surface.wall_temperature,
            "heat flux [W/m^2]": surface.heat_flux,
        }
    )


def profile(ends: Floats, index: int, pipeline: PipelineState) -> pd.DataFrame:
    distance, surface = line_profile(pipeline.frame(index, WallSurface._fields), ends)
    size = WALL.pixel_size(pipeline) if WALL.pixel_size else None
    along = "distance [mm]" if size else "distance [px]"
    return _table(along, distance * (size * 1e3 if size else 1), surface)


def series(
    outline: Floats, index: int, is_wanted: Callable[[], bool], pipeline: PipelineState
) -> pd.DataFrame:
    region = pixels_within(outline, pipeline.frame(index, ["heat_flux"])["heat_flux"].shape)
    frames: Iterator[Mapping[str, Array]]
    if pipeline.stored and pipeline.stored.record.complete and not pipeline.edits_changed:
        times = pipeline.stored.fields["time"].values
        frames = (pipeline.stored.frame(i, WallSurface._fields) for i in range(len(times)))
    else:
        latest = len(pipeline.processor.times) - PREVIEW_FRAMES
        first = max(min(index - PREVIEW_FRAMES // 2, latest), 0)
        times = pipeline.processor.times[first : first + PREVIEW_FRAMES]
        frames = pipeline.processor.frames(first, first + len(times))

    def while_wanted() -> Iterator[Mapping[str, Array]]:
        for done, frame in enumerate(frames):
            if not is_wanted():
                raise InputError("the probe was moved.")
            pipeline.progress("Probing", done, len(times))
            yield frame

    return _table(TIME, times * 1e3, region_means(while_wanted(), region))
