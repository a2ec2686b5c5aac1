"""The Python examples on the pages of the wall's steps run on the wall's sample."""

import shutil

import xarray as xr

from tests.edits.cases import change
from tests.test_docs import ROOT, blocks


def example(page):
    names = {}
    exec("\n".join(blocks(ROOT / "docs" / page, "python")), names)
    return names


def test_the_walls_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data" / "wall", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    change("experiment.toml", {"wall.analysis.cycles.smallest_spot": 4})
    assert example("corrections.md")["edit"].is_file()
    stored = xr.open_zarr("results/fields.zarr", group="wall")
    assert stored["dry"][50:60, 10:20, 30:40].all()
    assert len(example("contact-lines.md")["lines"].segments) > 0
    assert 0 < example("dryout.md")["means"]["wetted_fraction [1]"][0] < 1
    assert len(example("bubble-cycles.md")["cycles"]) > 0
