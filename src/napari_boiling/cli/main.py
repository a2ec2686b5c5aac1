"""The `napari-boiling` command: its subcommands, and how it ends."""

import sys
import warnings
from typing import Annotated, Any

import typer

from napari_boiling.cli import calibrate, experiments, export, fit, models, viewer
from napari_boiling.errors import InputError, InputWarning
from napari_boiling.version import VERSION

app = typer.Typer(
    name="napari-boiling",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    viewer.demo,
    viewer.view,
    experiments.init,
    experiments.info,
    experiments.check,
    calibrate.calibrate,
    experiments.run,
    export.export,
    export.annotations,
    fit.fit_layer,
    models.models,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(VERSION)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Print it and end."),
    ] = False,
) -> None:
    """From recordings of boiling to 3-D interfaces, heat flux and contact lines."""


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 when done, 2 on bad input and 1 otherwise."""
    # A redirected stream on Windows cannot encode every unit's symbol.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    with warnings.catch_warnings():
        display = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
            if issubclass(category, InputWarning):
                print(f"Warning: {message}", file=sys.stderr)
            else:
                display(message, category, *place)

        warnings.showwarning = show  # type: ignore[assignment]
        try:
            # On Windows, a pattern such as "frames/*.png" would arrive as its thousand files.
            app(arguments, windows_expand_args=False)
        except InputError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(2)
        except SystemExit as end:
            if end.code == 130:  # typer's status for Ctrl-C
                sys.exit("Interrupted.")
            raise
