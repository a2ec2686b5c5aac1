"""A campaign's results folder.

campaign.toml         the campaign as it was run; it lists the folders below
experiments/NAME/     each experiment's results
tables/*.csv          written, with report.html, when every experiment has been tried
"""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from napari_boiling.atomic import replacing
from napari_boiling.errors import InputError
from napari_boiling.experiment.campaign import FILE_NAME, CampaignFile
from napari_boiling.results.spreadsheet import as_csv, restored
from napari_boiling.results.store import REPORT, TABLES

EXPERIMENTS = "experiments"
WARNINGS = "warnings"
"""The table that is written last."""

Tables = Mapping[str, pd.DataFrame]


def _table_files(folder: Path) -> dict[str, Path]:
    models = ("limits", "boiling_curve", "jet_curve", "jet_error")
    names: tuple[str, ...] = (WARNINGS, "boiling_curve", "statistics", "dry_patch_sizes")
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
    """Whether the folder's campaign has this file's settings and names of experiments."""
    if not _holds_campaign_results(folder):
        return False
    return CampaignFile.open(folder / FILE_NAME).text == _as_run(file, folder)


def begin(file: CampaignFile, folder: Path) -> None:
    """Take a folder that is new, empty or an earlier campaign's, and remove its old summary."""
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give a folder for the results.")
    if file.path.parent == folder:
        raise InputError(f"{folder} holds the campaign file. Give another folder for results.")
    foreign = [path.name for path in folder.glob("*") if not path.name.startswith(".")]
    if foreign and not _holds_campaign_results(folder):
        raise InputError(
            f"{folder} holds files that are not a campaign's results, such as {foreign[0]}. "
            "Give a new or empty folder."
        )
    text = _as_run(file, folder)
    with replacing(folder / FILE_NAME) as scratch:
        for old in (folder / REPORT, *_table_files(folder).values()):
            old.unlink(missing_ok=True)
        scratch.write_text(text, encoding="utf-8")


def write_tables(folder: Path, tables: Tables) -> None:
    for name, table in tables.items():
        with replacing(_table_files(folder)[name]) as scratch:
            scratch.write_bytes(as_csv(table).encode())


def read_tables(folder: Path) -> dict[str, pd.DataFrame]:
    """A finished campaign's tables by name, or none."""
    files = _table_files(folder)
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
