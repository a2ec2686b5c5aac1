"""Running every experiment of a campaign, and drawing them together."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from napari_boiling.errors import InputError, collect, combine, noting, warn
from napari_boiling.experiment.campaign import CampaignFile
from napari_boiling.experiment.file import ExperimentFile, load_experiment
from napari_boiling.experiment.models import JetArray
from napari_boiling.models.fluids import saturated
from napari_boiling.models.tables import jet_model
from napari_boiling.paths import resolved
from napari_boiling.pipeline.checking import check_experiment
from napari_boiling.pipeline.processors import groups_of
from napari_boiling.pipeline.staleness import is_stale
from napari_boiling.pipeline.starting import run_file
from napari_boiling.processing import Frames, Progress, no_progress
from napari_boiling.report.campaign_page import write_campaign_report
from napari_boiling.report.campaign_tables import campaign_tables
from napari_boiling.results import campaign_store
from napari_boiling.results.campaign_store import EXPERIMENTS, WARNINGS, Tables
from napari_boiling.results.store import REPORT, Results, is_results


@contextmanager
def _naming(name: str) -> Iterator[None]:
    """Give an experiment's warnings its name."""
    notices: list[str] = []
    try:
        with noting(notices, show=False):
            yield
    finally:
        for notice in notices:
            warn(f"{name}: {notice}")


def _progress_of(progress: Progress, place: str) -> Progress:
    return lambda task, done, total: progress(f"{place}: {task}", done, total)


def run_campaign(
    path: Path,
    out: Path,
    frames: Frames = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Path:
    """Run each experiment into a subfolder, then write the tables and the report.

    One experiment's bad input does not stop the others. It is raised when they are reported.
    """
    file, folder = CampaignFile.open(path), resolved(out)
    runs, problems, notices = {}, [], list[str]()
    with campaign_store.claimed(file, folder) as summary, noting(notices):
        for number, (name, source) in enumerate(file.experiments.items(), 1):
            tell = _progress_of(progress, f"{name} ({number}/{len(file.experiments)})")
            place = folder / EXPERIMENTS / name
            try:
                with _naming(name):
                    run_file(ExperimentFile.open(source), place, frames, workers, scheduler, tell)
                    runs[name] = Results(place)
                    # Those of an earlier run still hold for what was kept of it.
                    for record in (group.record for group in runs[name].groups.values()):
                        for warning in record.warnings + record.frame_warnings:
                            warn(warning)
            except InputError as error:
                problems.append(InputError(f"{name} is left out. {error}"))
        if not runs:
            raise combine(problems, file.path)
        progress("Campaign report", 0, 1)
        tables = campaign_tables(file.campaign, runs)
        tables[WARNINGS] = pd.DataFrame({"warning": [*map(str, problems), *notices]})
        write_campaign_report(summary, file, tables)
        campaign_store.publish(folder, tables)
    progress("Campaign report", 1, 1)
    if problems:
        raise InputError(f"{combine(problems, file.path)}\nThe others are in {folder / REPORT}")
    return folder


def check_campaign(path: Path) -> list[str]:
    """Raise one `InputError` with the mistakes of every experiment, or return the warnings."""
    file = CampaignFile.open(path)
    campaign, notices = file.campaign, list[str]()

    def check_one(name: str, source: Path) -> None:
        with _naming(name):
            check_experiment(source)
        fluid = campaign.fluid_of(load_experiment(source))
        for lack in collect(lambda: saturated(fluid).saturation_temperature):
            warn(f"{name} has no superheat. {lack}")
        if campaign.jet_array != JetArray():
            jet_model(campaign.model_copy(update={"fluid": fluid}))

    with noting(notices):
        problems = collect(*(partial(check_one, *each) for each in file.experiments.items()))
    if problems:
        raise combine(problems, file.path)
    return notices


@dataclass(frozen=True)
class CampaignStatus:
    """How a results folder stands to a campaign as it is now."""

    file: CampaignFile
    states: Mapping[str, str]
    """For each experiment: not run, unfinished, stale, bad input or done."""
    tables: Tables
    """Empty unless they are current."""


def _state_of(source: Path, folder: Path) -> str:
    try:
        experiment = load_experiment(source)
        if not is_results(folder):
            return "not run"
        results = Results(folder)
        if is_stale(results, source):
            return "stale"
    except InputError:
        return "bad input"
    complete = {name for name, group in results.groups.items() if group.record.complete}
    return "done" if complete.issuperset(groups_of(experiment)) else "unfinished"


def status_of(path: Path, folder: Path) -> CampaignStatus:
    file, tables = CampaignFile.open(path), campaign_store.read_tables(folder)
    if file.campaign.provenance:  # the results' own copy, whose recordings may be far away
        return CampaignStatus(file, dict.fromkeys(file.experiments, ""), tables)
    states = {
        name: _state_of(source, folder / EXPERIMENTS / name)
        for name, source in file.experiments.items()
    }
    drawn = tables["statistics"]["experiment"] if tables else ()
    current = campaign_store.was_run_from(file, folder) and all(states[n] == "done" for n in drawn)
    return CampaignStatus(file, states, tables if current else {})
