"""The analyses that an experiment asks for, or that apply to it."""

import xarray as xr

from napari_boiling.arrays import Floats
from napari_boiling.errors import required
from napari_boiling.experiment.schema import Experiment
from napari_boiling.processing import Summary
from napari_boiling.recordings.recording import Recording
from napari_boiling.wall.analysis.dryout import analyse_dryout


def summarise_wall(
    stored: xr.Dataset,
    experiment: Experiment,
    video: Recording | None = None,
    video_times: Floats | None = None,
) -> Summary:
    """`video` is a heater array's, in which the bubbles are measured."""
    settings = required(experiment.wall, "wall", "Add a [wall] table.").analysis
    if "dry" not in stored:
        return Summary(facts={"Dryout and bubble cycles": "not measured: give wall.dry.threshold"})
    return analyse_dryout(stored, settings.scope, irreversible_after=settings.irreversible_after)
