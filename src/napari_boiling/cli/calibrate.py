"""The `calibrate` command."""

from pathlib import Path
from typing import Annotated

import typer

from napari_boiling.cli.experiments import ExperimentPath
from napari_boiling.cli.progress import progress_bars
from napari_boiling.errors import required


def calibrate(
    experiment: ExperimentPath,
    out: Annotated[
        Path | None,
        typer.Option(help="Save it: as .json for reuse, or as .yml in OpenCV's stereo form."),
    ] = None,
) -> None:
    """Calibrate the stereo cameras, and print the residuals and the parameters."""
    from napari_boiling.experiment.file import load_experiment
    from napari_boiling.stereo import calibration as calibrating

    stereo = required(load_experiment(experiment).stereo, "stereo", "Add a [stereo] table.")
    with progress_bars() as progress:
        calibration = calibrating.calibrate(stereo, progress)
    summary = calibrating.calibration_summary(calibration)
    for name in ("calibration_images", "calibration_terms"):
        if name in summary.tables:
            typer.echo(summary.tables[name].to_string(index=False, float_format="%.3f") + "\n")
    parameters = summary.tables["calibration_parameters"].set_index("camera")
    typer.echo(parameters.T.to_string(float_format="%.6g") + "\n")
    for label, value in summary.facts.items():
        typer.echo(f"{label}: {value}")
    if out:
        calibrating.save_calibration(calibration, out)
        typer.echo(f"Wrote {out}.")
