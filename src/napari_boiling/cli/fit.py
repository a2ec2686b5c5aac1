"""The `fit-layer` command."""

from pathlib import Path
from typing import Annotated

import typer

from napari_boiling.cli.experiments import ExperimentPath
from napari_boiling.cli.progress import progress_bars
from napari_boiling.errors import blaming


def fit_layer(
    experiment: ExperimentPath,
    table: Annotated[
        Path | None,
        typer.Option(help="Temperature over time or position. Left out, the recording is used."),
    ] = None,
    layer: Annotated[int, typer.Option(min=1, help="Which layer, from 1 at the fluid.")] = 1,
    conductivity: Annotated[bool, typer.Option(help="Fit the conductivity.")] = True,
    specific_heat: Annotated[bool, typer.Option(help="Fit the specific heat.")] = True,
    bar_conductivity: Annotated[
        str | None, typer.Option(help='For a sample between bars: theirs, as "121 W/(m*K)".')
    ] = None,
    sample_position: Annotated[
        str | None, typer.Option(help='Where the sample begins along the bars, as "37.5 mm".')
    ] = None,
) -> None:
    """Fit a layer's conductivity and specific heat, and print them as lines for the file."""
    from napari_boiling.experiment.file import load_experiment
    from napari_boiling.experiment.units import parse_quantity
    from napari_boiling.wall import layer_fit
    from napari_boiling.wall.layer_properties import FITTED

    def quantity(option: str, text: str | None, unit: str) -> float | None:
        with blaming(option):
            return None if text is None else parse_quantity(text, unit)

    chosen = zip(FITTED, (conductivity, specific_heat), strict=True)
    with progress_bars() as progress:
        fit = layer_fit.fit_layer(
            load_experiment(experiment),
            layer - 1,
            table,
            properties=[name for name, wanted in chosen if wanted],
            bar_conductivity=quantity("--bar-conductivity", bar_conductivity, "W/(m*K)"),
            sample_position=quantity("--sample-position", sample_position, "m"),
            progress=progress,
        )
    typer.echo(
        f"# Layer {layer}: {len(fit.measured)} temperatures, off by {fit.residual:.2g} K rms"
    )
    for name, text in fit.as_settings().items():
        typer.echo(f'{name} = "{text}"')
