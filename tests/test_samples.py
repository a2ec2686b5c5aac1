"""The samples as they are shipped."""

import base64
import io
import re
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder
from npe2 import PluginManifest
from PIL import Image

from napari_boiling import check, run
from napari_boiling.samples.catalogue import sample_path, samples

ROOT = Path(__file__).parents[1]


@pytest.mark.filterwarnings("ignore::napari_boiling.InputWarning")
def test_each_sample_is_complete_offered_and_labelled_synthetic():
    offered = PluginManifest.from_distribution("napari-boiling").contributions.sample_data
    assert all("synthetic" in sample.display_name for sample in offered)
    offered = [sample for sample in offered if not sample.key.endswith("-layers")]  # for the tools
    assert {sample.key for sample in offered} == set(samples())
    for sample in offered:
        assert f'name = "{sample.display_name}"' in sample_path(sample.key).read_text("utf-8")
        check(sample_path(sample.key))


def test_the_wheel_holds_the_samples_which_are_under_10_mb(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    sizes = {entry.filename: entry.file_size for entry in zipfile.ZipFile(wheel).infolist()}
    assert "napari_boiling/sample_data/combined/experiment.toml" in sizes
    assert "napari_boiling/report/report.html.jinja" in sizes
    assert "napari_boiling_plugins/napari.yaml" in sizes
    assert sum(size for name, size in sizes.items() if "/sample_data/" in name) < 10_000_000


@pytest.mark.filterwarnings("ignore::napari_boiling.InputWarning")
def test_the_demos_report_has_real_pictures(tmp_path, rendered_reports):
    results = run(sample_path("combined"), out=tmp_path, frames=(30, 60))
    pictures = re.findall(r'base64,([^"]*)"', (results / "report.html").read_text("utf-8"))
    assert len(pictures) >= 10
    for picture in pictures:
        darkest, brightest = (
            Image.open(io.BytesIO(base64.b64decode(picture))).convert("L").getextrema()
        )
        assert darkest < 50 < 250 < brightest
    page = (results / "report.html").read_text("utf-8")
    assert re.search(r"incomplete</th><td>At least .* only camera noise\.", page)
    assert re.search("Left out of that uncertainty.*heater flux; layer 1 thickness", page)
    assert re.search(r"wall.dry.threshold = \S+ W/cm", page)
