"""The commands that take results and annotations to other programs, and back."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from napari_boiling.cli.experiments import ExperimentPath, parse_frames
from napari_boiling.cli.progress import progress_bars
from napari_boiling.errors import InputError


def _list_offers(results: Path) -> None:
    from napari_boiling.exports.offers import offers_of
    from napari_boiling.pipeline.exporting import finished_results

    lists: dict[str, list[str]] = {}
    for name, offer in offers_of(finished_results(results)).items():
        lists.setdefault(", ".join(offer.writers), []).append(name)
    for formats, names in lists.items():
        typer.echo(f"As {formats}:" + "".join(f"\n  {name}" for name in names))


def export(
    results: Annotated[Path, Argument(help="The folder that `run` wrote.")],
    what: Annotated[
        str | None,
        Argument(help="mesh, bodies, a field, a table, a view or a plot. Without it, a list."),
    ] = None,
    out: Annotated[Path | None, Option(help="A folder for meshes, otherwise a file.")] = None,
    format: Annotated[
        str | None, Option(help="Left out, that of the file's suffix, or else ply, tiff or csv.")
    ] = None,
    frames: Annotated[
        str, Option(metavar="A:B", help="Only frames A to B - 1. A still shows frame A.")
    ] = ":",
    flags: Annotated[bool, Option("--flags", help="Add a field's or a mesh's flags.")] = False,
    playback_rate: Annotated[int | None, Option(help="Frames in a second of a movie.")] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace what is there.")] = False,
) -> None:
    """Write meshes, fields, tables, movies or figures for other programs."""
    from napari_boiling.exports.request import PLAYBACK_RATE
    from napari_boiling.pipeline import exporting

    if what is None:
        _list_offers(results)
        return
    if out is None:
        raise InputError(f"Say with --out where to write {what}.")
    with progress_bars() as progress:
        path = exporting.export(
            results,
            what,
            out=out,
            format=format,
            overwrite=overwrite,
            frames=parse_frames(frames),
            flags=flags,
            playback_rate=PLAYBACK_RATE if playback_rate is None else playback_rate,
            progress=progress,
        )
    typer.echo(f"Wrote {path}")


def annotations(
    experiment: ExperimentPath,
    out: Annotated[Path | None, Option(help="Write them to this CSV or xlsx file.")] = None,
    add: Annotated[Path | None, Option(help="Import those of this CSV or xlsx file.")] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace what is there.")] = False,
) -> None:
    """Export or import an experiment's tags, notes and shapes."""
    from napari_boiling.pipeline.annotating import export_annotations, import_annotations

    if not (out or add):
        raise InputError("Give --out to export the annotations, or --add to import some.")
    if add:
        typer.echo(f"New annotations: {import_annotations(experiment, add)}")
    if out:
        count = export_annotations(experiment, out, overwrite=overwrite)
        typer.echo(f"Wrote {count} annotation{'s' * (count != 1)} to {out}")
