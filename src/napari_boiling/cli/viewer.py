"""The commands that open the window: the one place where the science starts the plugins."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from napari_boiling.cli import experiments
from napari_boiling.errors import InputError
from napari_boiling.samples.catalogue import DEFAULT_SAMPLE, sample_path


def _has_display() -> bool:
    return sys.platform in ("win32", "darwin") or any(
        os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY")
    )


def _launch(paths: list[Path]) -> None:
    if not any(find_spec(binding) for binding in ("PyQt6", "PySide6", "PyQt5")):
        raise InputError('The viewer needs Qt. Install it with: pip install "napari[pyqt6]"')
    from napari_boiling_plugins.app.launch import launch

    launch(paths)


def demo(name: Annotated[str, typer.Argument(help="Which sample.")] = DEFAULT_SAMPLE) -> None:
    """Open a synthetic sample in the viewer or, with no display, process it."""
    path = sample_path(name)
    if _has_display():
        _launch([path])
        return
    from napari_boiling.experiment.places import results_folder, working_folder

    typer.echo(f"There is no display, so the synthetic sample {name!r} runs without the viewer.")
    experiments.run(path, results_folder(working_folder(path) / path.name))


def view(
    paths: Annotated[
        list[Path] | None, typer.Argument(help="An experiment, results, or recordings.")
    ] = None,
) -> None:
    """Open an experiment, results or recordings in the viewer."""
    if not _has_display():
        raise InputError("There is no display. Use `run` here, and view the results elsewhere.")
    _launch(paths or [])
