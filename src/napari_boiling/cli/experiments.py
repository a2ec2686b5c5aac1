"""The commands that need no window. Each imports what it needs, so that --help stays quick."""

import json
import re
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from napari_boiling.cli.progress import progress_bars
from napari_boiling.errors import InputError

ExperimentPath = Annotated[Path, Argument(help="The experiment file.")]
JobPath = Annotated[Path, Argument(help="The experiment file, or a campaign file.")]


def init(
    paths: Annotated[
        list[Path] | None,
        Argument(help="Files. Flow fields go to flow, thermal ones to the wall, others to stereo."),
    ] = None,
    stereo: Annotated[
        list[Path] | None, Option(help="A stereo recording; twice for left and right.")
    ] = None,
    wall: Annotated[Path | None, Option(help="The wall's recording.")] = None,
    bubbles: Annotated[Path | None, Option(help="One camera's recording of bubbles.")] = None,
    out: Annotated[Path, Option(help="The file to write.")] = Path("experiment.toml"),
) -> None:
    """Write a commented experiment file for these recordings."""
    from napari_boiling.experiment.settings import input_paths
    from napari_boiling.pipeline.drafting import draft

    if out.exists():
        raise InputError(f"{out} exists. Choose another name with --out.")
    file = draft(out, paths or (), stereo or (), [wall] if wall else (), bubbles)
    file.save()
    for key, path in input_paths(file.experiment):
        typer.echo(f"{key}: {path}")
    typer.echo(f"Wrote {out}. `napari-boiling check` lists what it still needs.")


def info(
    file: Annotated[Path, Argument(help="A recording: a file, a folder of images or a pattern.")],
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    variable: Annotated[str | None, Option(help="The array, in a file of several.")] = None,
    time_axis: Annotated[int | None, Option(min=0, max=2, help="Its axis of time.")] = None,
) -> None:
    """Print a recording's frames, size, bit depth and frame rate."""
    from napari_boiling.recordings.description import describe
    from napari_boiling.recordings.opening import open_recording

    facts = describe(open_recording(file, variable=variable, time_axis=time_axis))
    if as_json:
        typer.echo(json.dumps(facts))
        return
    units = {"frame_rate": " Hz", "saved_frame_rate": " Hz", "exposure": " s", "trigger": " s"}
    units["pixel_size"] = " m"
    for name, value in facts.items():
        text = f"{value:.7g}" if isinstance(value, float) else str(value)
        shown = "not in the file" if value is None else text + units.get(name, "")
        typer.echo(f"{name.replace('_', ' '):<18}{shown}")


def check(experiment: JobPath) -> None:
    """Find every mistake in an experiment file and its inputs, without computing."""
    from napari_boiling.pipeline import jobs

    count = len(jobs.check(experiment))
    warned = f", with {count} warning{'s' * (count > 1)}" if count else ""
    typer.echo(f"{experiment} is ready to run{warned}.")


def parse_frames(text: str) -> tuple[int | None, int | None]:
    if not (match := re.fullmatch(r"(\d*):(\d*)", text.strip())):
        raise InputError(f"--frames {text} is not a range. Write A:B, such as 0:100.")
    start, stop = (int(number) if number else None for number in match.groups())
    return start, stop


def run(
    experiment: JobPath,
    out: Annotated[Path, Option(help="The results folder.")],
    frames: Annotated[
        str, Option(metavar="A:B", help="Only frames A to B - 1 of each recording, from 0.")
    ] = ":",
    workers: Annotated[
        int | None, Option(min=1, help="Local processes; all cores for a long recording.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler whose workers do the work.")
    ] = None,
) -> None:
    """Process an experiment or a campaign. The same command goes on with an interrupted run."""
    from napari_boiling.pipeline import jobs
    from napari_boiling.results.store import REPORT

    with progress_bars() as progress:
        folder = jobs.run(
            experiment,
            out,
            frames=parse_frames(frames),
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    typer.echo(f"The report is at {folder / REPORT}")
