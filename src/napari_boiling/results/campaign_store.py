"""A campaign's results folder.

campaign.toml         the campaign as it was run; it lists the folders below
experiments/NAME/     each experiment's results
tables/*.csv          written, with report.html, when every experiment has been tried
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from napari_boiling.atomic import remove, write_file
from napari_boiling.errors import InputError
from napari_boiling.experiment.campaign import FILE_NAME, CampaignFile
from napari_boiling.results import staging
from napari_boiling.results.spreadsheet import as_csv, restored
from napari_boiling.results.store import TABLES, UNFINISHED, files_of
from napari_boiling.results.writing import foreign_file, locked

EXPERIMENTS = "experiments"
WARNINGS = "warnings"
"""The table that every finished campaign has."""

Tables = Mapping[str, pd.DataFrame]


def _table_files(folder: Path) -> dict[str, Path]:
    models = ("limits", "boiling_curve", "jet_curve", "jet_error", "recoil")
    names: tuple[str, ...] = (WARNINGS, "boiling_curve", "statistics", "dry_patch_sizes")
    names += ("dry_patch_areas", "wetting_histories")
    names += tuple(f"model_{name}" for name in models)
    return {name: folder / TABLES / f"{name}.csv" for name in names}


def _holds_campaign_results(folder: Path) -> bool:
    try:
        return CampaignFile.open(folder / FILE_NAME).campaign.provenance is not None
    except InputError:
        return False


def _as_run(file: CampaignFile, folder: Path) -> str:
    return file.as_run(folder, [f"{EXPERIMENTS}/{name}" for name in file.experiments])


def was_run_from(file: CampaignFile, folder: Path) -> bool:
    """Whether the folder's last run, from this file's settings and names, has ended."""
    if (folder / UNFINISHED).exists() or not _holds_campaign_results(folder):
        return False
    return CampaignFile.open(folder / FILE_NAME).text == _as_run(file, folder)


@contextmanager
def claimed(file: CampaignFile, folder: Path) -> Iterator[Path]:
    """Hold a folder that is new, empty or an earlier campaign's.

    This yields the folder for the new summary. The old one stays until `publish`.
    """
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give a folder for the results.")
    if file.path.parent == folder:
        raise InputError(f"{folder} holds the campaign file. Give another folder for results.")
    if (foreign := foreign_file(folder)) and not _holds_campaign_results(folder):
        raise InputError(
            f"{folder} holds files that are not a campaign's results, such as {foreign}. "
            "Give a new or empty folder."
        )
    text, new = _as_run(file, folder).encode(), folder / UNFINISHED
    with locked(folder):
        if not _table_files(folder)[WARNINGS].exists():
            write_file(folder / FILE_NAME, text)
        write_file(new / FILE_NAME, text)
        yield new


def publish(folder: Path, tables: Tables) -> None:
    """Put these tables, and the report that is waiting, in the place of the old ones."""
    files = _table_files(folder / UNFINISHED)
    for name in files.keys() - tables.keys():
        remove(files[name])
    for name, table in tables.items():
        write_file(files[name], as_csv(table).encode())
    staging.publish(folder, files)


def read_tables(folder: Path) -> dict[str, pd.DataFrame]:
    """A finished campaign's tables by name, or none."""
    files = _table_files(files_of(folder))
    if not files[WARNINGS].is_file():
        return {}
    try:
        return {
            name: pd.read_csv(file, converters={"experiment": restored})
            for name, file in files.items()
            if file.is_file()
        }
    except (OSError, ValueError) as error:
        raise InputError(f"The tables in {folder} are damaged. Run the campaign again.") from error
