"""The analyses that an experiment asks for, or that apply to it."""

from collections.abc import Container, Sequence
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.arrays import Floats
from napari_boiling.edits.corrections import FittingEdit
from napari_boiling.errors import listening, required
from napari_boiling.experiment.dryout import CycleSettings
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.wall import Wall
from napari_boiling.processing import Summary
from napari_boiling.recordings.recording import Recording
from napari_boiling.wall.analysis.cycles import analyse_cycles
from napari_boiling.wall.analysis.droplet import analyse_droplets
from napari_boiling.wall.analysis.nucleation import with_measured_departures, with_true_nucleations
from napari_boiling.wall.analysis.problems import measured_diameters
from napari_boiling.wall.analysis.shadows import Shadows
from napari_boiling.wall.analysis.wet_bubbles import wet_bubble_events
from napari_boiling.wall.places import analyse_places
from napari_boiling.wetting.corrected_events import corrected_events
from napari_boiling.wetting.cycles import warn_if_sites_hide
from napari_boiling.wetting.dryout import analyse_dryout
from napari_boiling.wetting.events import find_bubble_events, without_flickers
from napari_boiling.wetting.frames import AnalysedFrames
from napari_boiling.wetting.tagged_events import Place, Tag, tagged_events, tags_of


def _on_grid(stored: xr.Dataset, wall: Wall, video: Recording | None, place: Place) -> Place:
    """A heater array is shown on its video, so shapes are in the video's pixels."""
    if not (wall.array and wall.pixel_size and video is not None):
        return place
    centre = wall.array.video_centre or (np.array(video.shape[:0:-1]) - 1) / 2
    y, x = (np.array(place) - np.array(centre)[::-1]) * wall.pixel_size
    rows, columns = stored["y"].values, stored["x"].values
    return (y - rows[0]) / (rows[1] - rows[0]), (x - columns[0]) / (columns[1] - columns[0])


def _tag_facts(detected: pd.DataFrame, tags: list[Tag], frames: Container[int]) -> dict[str, str]:
    if not (kinds := [tag.kind for tag in tags if tag.frame in frames]):
        return {}
    fact = f"{len(kinds)}"
    if "nucleation" in kinds:
        found = (detected["kind"] == "nucleation").sum()
        fact += f"; only the tagged bubbles are analysed, in place of the {found} detected"
    return {"Tagged events": fact}


def _detected_events(
    dryout: Summary, selection: AnalysedFrames, settings: CycleSettings
) -> pd.DataFrame:
    smallest = (settings.smallest_spot - 0.5) * selection.pixel_area
    tracks = dryout.tables["dry_patches"], dryout.tables["dry_patch_links"]
    events = without_flickers(find_bubble_events(*tracks, smallest))
    warn_if_sites_hide(tracks[0])
    if "heat_flux" not in selection.stored:
        return events
    diameters = measured_diameters(settings)
    events = with_true_nucleations(events, selection, diameters)
    if diameters:
        events = with_measured_departures(events, selection, diameters)
    if (wet := wet_bubble_events(selection, smallest)).empty:
        return events
    both = pd.concat([events, wet]) if len(events) else wet
    return without_flickers(both.sort_values("time [s]", kind="stable", ignore_index=True))


def summarise_wall(
    stored: xr.Dataset,
    experiment: Experiment,
    video: Recording | None = None,
    video_times: Floats | None = None,
    event_edits: Sequence[FittingEdit] = (),
    event_tags: Sequence[FittingEdit] = (),
) -> Summary:
    """`video` is a heater array's, in which the bubbles are measured."""
    wall = required(experiment.wall, "wall", "Add a [wall] table.")
    settings, scope = wall.analysis, wall.analysis.scope
    if min(stored.sizes["y"], stored.sizes["x"]) < 2:
        return Summary(facts={"Dryout": "not measured: it needs two rows and two columns"})
    if "liquid_fraction" in stored and np.isnan(stored["wetted_fraction"].values).all():
        return Summary(facts={"Dryout": "not measured: no frame has a dry map"})
    if settings.droplet and "heat_flux" in stored:
        # Its warnings speak of boiling: the bare wall around a droplet never rewets.
        with listening(lambda text: None):
            maps = analyse_dryout(stored, scope).fields
        droplets = analyse_droplets(stored, experiment.fluid, settings.droplet, scope)
        return Summary(maps, droplets.tables, droplets.facts)

    dryout = analyse_dryout(
        stored, scope, margin=settings.margin, irreversible_after=settings.irreversible_after
    )
    dryout |= analyse_places(stored, settings)
    # Without a heat flux, the cycles are only their events, and cost no pass over the frames.
    if not (settings.cycles or wall.array or event_tags or "heat_flux" not in stored):
        return dryout
    cycle_settings = settings.cycles or CycleSettings()
    pixel_area = float(np.prod([np.diff(stored[axis].values[:2]) for axis in "yx"]))
    events = _detected_events(dryout, AnalysedFrames.of(stored, scope), cycle_settings)
    times = dict(zip(stored["frame"].values.tolist(), stored["time"].values, strict=True))
    tags = tags_of(event_tags, partial(_on_grid, stored, wall, video))
    events, facts = tagged_events(events, tags, times), _tag_facts(events, tags, times)
    events = corrected_events(events, event_edits, stored, pixel_area)
    shadows = None
    if wall.array and wall.pixel_size and video is not None and video_times is not None:
        shadows = Shadows(video, video_times, wall.pixel_size, wall.array.video_centre)
    cycles = analyse_cycles(stored, events, experiment.fluid, cycle_settings, scope, shadows)
    return dryout | Summary(tables={"bubble_events": events}) | cycles | Summary(facts=facts)
