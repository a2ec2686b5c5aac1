"""The campaign file: the experiments of a sweep, and the models to draw over them."""

import glob
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import tomlkit

from napari_boiling.errors import InputError, combine
from napari_boiling.experiment import file as experiment_file
from napari_boiling.experiment.backslashes import spell_out_controls
from napari_boiling.experiment.fields import FilePath, format_number
from napari_boiling.experiment.file import read_document
from napari_boiling.experiment.fluid import Fluid
from napari_boiling.experiment.models import ModelSettings, overlaid
from napari_boiling.experiment.schema import Experiment, Provenance
from napari_boiling.experiment.validation import validate
from napari_boiling.paths import relative_path, resolved
from napari_boiling.text import natural_order, read_text
from napari_boiling.version import VERSION

FORMAT = 1
FILE_NAME = "campaign.toml"
_LARGEST_FILE = 2**20


class Campaign(ModelSettings):
    """Operating points that differ in heat flux. A key of its `[fluid]` holds for all of them."""

    format: Annotated[int, format_number(FORMAT)] = FORMAT
    """The version of this file's format."""
    name: str = ""
    """A title for the viewer and the report."""
    experiments: tuple[FilePath, ...] = ()
    """The experiment files, or their folders. A * stands for any part of a name."""
    provenance: Provenance | None = None

    def fluid_of(self, experiment: Experiment) -> Fluid:
        return overlaid(experiment.fluid, self.fluid)


def _file_at(path: Path, name: str) -> Path:
    place = resolved(path)
    return place / name if place.is_dir() else place


def is_campaign(path: Path) -> bool:
    """Whether a file, valid or not, is meant as a campaign, or a folder holds only such a one."""
    place = _file_at(path, FILE_NAME)
    if place.suffix.lower() != ".toml" or (path / experiment_file.FILE_NAME).is_file():
        return False
    try:
        text = read_text(place, _LARGEST_FILE)
    except InputError:
        return False
    return place.name == FILE_NAME or bool(re.search(r"^[ \t\[]*experiments\b", text, re.M))


def _matches(entry: Path) -> list[Path]:
    """The experiment files that one item of the list names."""
    if "*" not in str(entry):
        return [file] if (file := _file_at(entry, experiment_file.FILE_NAME)).is_file() else []
    pattern = "*".join(map(glob.escape, str(entry).split("*")))
    files = (_file_at(Path(name), experiment_file.FILE_NAME) for name in glob.glob(pattern))  # noqa: PTH207
    # A pattern easily takes in results, which hold a copy of their experiment, and campaigns.
    wanted = [
        file
        for file in files
        if file.is_file() and file.suffix.lower() == ".toml" and not is_campaign(file)
        if not (file.parent / "fields.zarr").exists()
    ]
    return sorted(wanted, key=natural_order)


def _names_of(files: Sequence[Path]) -> list[str]:
    """Each file's name, or its folder's for an experiment.toml; with more folders where needed."""
    places = [f.parent if f.name == experiment_file.FILE_NAME else f.with_suffix("") for f in files]
    names = []
    for place in places:
        namesakes = [other for other in places if other.name.lower() == place.name.lower()]
        levels = enumerate(zip(*(other.parts for other in namesakes), strict=False))
        parting = next((level for level, parts in levels if len(set(parts)) > 1), -1)
        names.append("-".join(place.parts[parting:]))
    return names


@dataclass(frozen=True)
class CampaignFile:
    """A valid campaign with its text and its place."""

    path: Path
    text: str
    campaign: Campaign

    @classmethod
    def open(cls, path: Path) -> "CampaignFile":
        """Read a file, or the campaign.toml in a folder."""
        place, document = read_document(_file_at(path, FILE_NAME))
        result = validate(document.unwrap(), place.parent, Campaign)
        if isinstance(result, list):
            raise combine(result, place)
        return cls(place, tomlkit.dumps(document), result)

    @cached_property
    def experiments(self) -> dict[str, Path]:
        """Each experiment's file, by the name that its results get."""
        found = {entry: _matches(entry) for entry in self.campaign.experiments}
        files = list(dict.fromkeys(file for matches in found.values() for file in matches))
        names = _names_of(files)
        problems = [
            f"there is no experiment file at {entry}. Check the path."
            for entry, matches in found.items()
            if not matches
        ]
        if not found:
            problems.append('missing. List them, as in experiments = ["low.toml", "high.toml"].')
        if not all(names) or len({name.lower() for name in names}) < len(names):
            problems.append("two of them have the same name. Rename one.")
        if problems:
            raise combine([InputError(problem, "experiments") for problem in problems], self.path)
        return dict(zip(names, files, strict=True))

    def as_run(self, folder: Path, experiments: Sequence[str]) -> str:
        """The text of the results' own copy in `folder`, which lists their subfolders."""
        values: dict[str, Any] = tomlkit.parse(self.text).unwrap() | {
            "format": FORMAT,
            "experiments": list(experiments),
            "provenance": {"version": VERSION, "experiment": relative_path(self.path, folder)},
        }
        if measured := self.campaign.jet_array.measured:
            values["jet_array"]["measured"] = relative_path(measured, folder)
        return spell_out_controls(tomlkit.dumps(values))
