"""The results' own experiment file: every setting as it was used."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from napari_boiling.experiment.fields import Section
from napari_boiling.experiment.file import FILE_NAME, ExperimentFile
from napari_boiling.experiment.settings import input_paths
from napari_boiling.experiment.source import Source
from napari_boiling.paths import relative_path
from napari_boiling.results.fingerprint import fingerprint
from napari_boiling.results.store import original_of
from napari_boiling.version import VERSION


def _every_setting(section: Section, prefix: str = "") -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for name, value in section:
        if isinstance(value, Section) and not isinstance(value, Source):
            settings |= _every_setting(value, f"{prefix}{name}.")
        elif value is not None:
            settings[prefix + name] = value
    return settings


def as_used(
    file: ExperimentFile, folder: Path, estimates: Iterable[Mapping[str, Any]]
) -> ExperimentFile:
    """The experiment as a file in `folder`, with its defaults and estimates written out."""
    found = {key: value for group in estimates for key, value in group.items()}
    experiment = file.experiment.model_copy(update={"provenance": None})
    provenance = {
        "version": VERSION,
        "experiment": relative_path(original_of(file), folder),
        "inputs": [[key, fingerprint(path)] for key, path in input_paths(experiment)],
        "estimated": list(found),
    }
    return ExperimentFile.new(folder / FILE_NAME).changed(
        _every_setting(experiment) | found | {"provenance": provenance}
    )
