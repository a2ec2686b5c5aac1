"""The variables and tables of results, from runs of the samples."""

import csv
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import xarray as xr

import napari_boiling
from napari_boiling.samples.catalogue import sample_path
from reference.markdown import names, table

# Between them, the samples of a subject have each of its sensors and analyses.
SAMPLES = {
    "stereo": ("stereo",),
    "wall": ("paint", "phase", "heater-array", "rake", "droplet", "jet-array"),
    "bubbles": ("bubbles",),
    "jet": ("jet",),
    "flow": ("flow",),
    "campaign": ("campaign",),
}


def results_of(sample: str, folder: str) -> Path:
    # The report's pictures would take as long as all the rest.
    with warnings.catch_warnings(), patch("napari_boiling.report.page._exhibits", return_value={}):
        warnings.simplefilter("ignore", napari_boiling.InputWarning)
        return napari_boiling.run(sample_path(sample), out=Path(folder, sample), workers=1)


def fields(group: str, results: list[Path]) -> str:
    rows: dict[str, tuple[str, ...]] = {}
    for folder in results:
        for name, each in xr.open_zarr(folder / "fields.zarr", group=group).data_vars.items():
            about = ", ".join(map(str, each.dims)), f"`{each.units}`", each.long_name
            rows.setdefault(str(name), (f"`{name}`", *about))
    return table(("Variable", "Dimensions", "Unit", "Meaning"), sorted(rows.values()))


def tables(group: str, results: list[Path]) -> str:
    columns: dict[str, dict[str, None]] = defaultdict(dict)
    for file in (file for folder in results for file in folder.glob("tables/*.csv")):
        with file.open(encoding="utf-8-sig", newline="") as lines:
            columns[file.stem] |= dict.fromkeys(next(csv.reader(lines)))
    cells = {name: names(header) for name, header in columns.items()}
    if f"{group}_series" in cells:
        cells[f"{group}_series"] = "`frame`, `time [s]`, and each variable of time alone"
    return table(("Table", "Columns"), ((f"`{name}`", cells[name]) for name in sorted(cells)))


def variables() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        for group, samples in SAMPLES.items():
            results = [results_of(sample, folder) for sample in samples]
            yield f"## {group.capitalize()}"
            if group != "campaign":
                yield fields(group, results)
            yield tables(group, results)
