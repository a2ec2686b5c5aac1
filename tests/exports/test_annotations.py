import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image
from pycocotools.coco import COCO
from scipy.io import loadmat

from napari_boiling import InputError, InputWarning, export, run
from napari_boiling.edits.paint import Paint
from napari_boiling.edits.store import EditStore
from napari_boiling.experiment.file import load_experiment
from napari_boiling.pipeline.annotating import export_annotations, import_annotations
from napari_boiling.pipeline.processors import processor_for
from napari_boiling.wetting.corrections import DRY
from tests.exports.cases import write_dry_spot
from tests.pipeline.cases import command, fields

TABLE = """\
first_frame,last_frame,tag,note,shape,panel,vertices [px]
3,,dryout,"=A1 <script>alert(1)</script>, 5 µm",,,
4,9,$my^$ <tag>,NA,,,
5,,,,ruler,flux,-0.5 1; 7.5 7
6,,,007,angle,flux,10 5; 5 5; 0 10
7,,,,ellipse,flux,0 0; 10 0; 10 4; 0 4
8,,,,polygon,flux,0 0; 6 0; 0 5
"""


def annotated(folder, text=TABLE):
    folder.mkdir(exist_ok=True)
    experiment = write_dry_spot(folder, frames=14)
    (folder / "given.csv").write_text(text, encoding="utf-8")
    import_annotations(experiment, folder / "given.csv")
    return experiment


def test_shapes_are_measured_with_the_present_pixel_size(tmp_path):
    experiment = annotated(tmp_path)
    experiment.write_text(experiment.read_text().replace("100 um", "200 um"))
    export_annotations(experiment, tmp_path / "out.csv")
    table = pd.read_csv(tmp_path / "out.csv")
    assert list(table.loc[1, ["start [s]", "end [s]"]]) == pytest.approx([4e-3, 9e-3])
    assert table["length [m]"][2] == pytest.approx(10 * 2e-4)
    assert table["angle [deg]"][3] == pytest.approx(135)
    assert list(table["area [m^2]"][4:] / 2e-4**2) == pytest.approx([np.pi * 5 * 2, 15])


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_an_export_imports_again_exactly_and_only_once(tmp_path, capsys, suffix):
    first, second = annotated(tmp_path / "a"), annotated(tmp_path / "b", "first_frame\n")
    path = tmp_path / f"out.{suffix}"
    assert command(capsys, "annotations", first, "--out", path)[0] == 0
    assert "--overwrite" in command(capsys, "annotations", first, "--out", path)[2]
    assert command(capsys, "annotations", second, "--add", path)[1] == "New annotations: 6\n"
    assert import_annotations(second, path) == 0
    before, after = (
        [(edit.frames, edit.payload) for edit in EditStore(each).read().edits]
        for each in (first, second)
    )
    assert after == before
    assert before[0][1]["note"].startswith("=A1")


def test_a_table_as_a_person_types_it(tmp_path):
    text = "Run 7\n\nFirst frame; Last Frame ;Tag;Shape;Panel;Vertices;Remark\n"
    with pytest.warns(InputWarning, match="left out.*remark"):
        experiment = annotated(tmp_path, text + "3,0; 5; Departure; Point; Flux; 2 1; late\n")
    export_annotations(experiment, tmp_path / "out.csv")
    (row,) = pd.read_csv(tmp_path / "out.csv").filter(regex="frame|tag|shape|panel|vert").values
    assert row.tolist() == [3, 5, "departure", "point", "flux", "2.0 1.0"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("14,,late,,,,", "0 to 13"),
        ("five,,tag,,,,", "whole numbers"),
        ("1.000,,tag,,,,", "whole numbers"),
        ("5,,tag,,,,,more", "more cells"),
        ("5,,,,,,", "no tag, note or shape"),
        ("5,,,,angle,flux,0 0; 1 1", "2 vertices"),
        ("5,,,,point,flux,nan 1", "finite"),
    ],
)
def test_a_wrong_row_is_named_and_nothing_is_imported(tmp_path, row, cause):
    with pytest.raises(InputError, match=f"given.csv, row 8: .*{cause}"):
        annotated(tmp_path, TABLE + row)
    assert not EditStore(tmp_path / "experiment.toml").read().edits


@pytest.fixture(scope="module")
def corrected(tmp_path_factory):
    """Annotated results, in whose frame 6 the spot has a hole and a corner is painted dry."""
    experiment = annotated(tmp_path_factory.mktemp("corrected"))
    on, off = np.zeros((2, 16, 21), bool)
    on[:3, :2], off[6, 12] = True, True
    corrections = processor_for(load_experiment(experiment), "wall").corrections
    EditStore(experiment).add(corrections.new(DRY, range(6, 7), Paint.of(on, off)))
    return run(experiment, out=experiment.parent / "results")


def test_the_report_has_everything_and_needs_nothing(corrected):
    page = (corrected / "report.html").read_text(encoding="utf-8")
    for part in ("Key frames", "Tagged: dryout", "Uncertainty", "Edits applied: 1", "ruler 1 mm"):
        assert part in page
    assert "never rewets" in page
    assert "pixel_size" in page
    assert "&lt;script&gt;" in page
    assert not re.search("<script|<tag>|<hot>|<link|url\\(", page)
    assert {link[0] for link in re.findall('(?:src|href)="(.)', page)} == {"d", "#"}


def test_tags_are_on_the_figures_and_in_the_workbook(corrected, tmp_path):
    figure = export(corrected, "wetting_plot", out=tmp_path / "a.svg")
    assert "$my^$ &lt;tag&gt;" in figure.read_text(encoding="utf-8")
    sheet = openpyxl.load_workbook(export(corrected, "tables", out=tmp_path / "a.xlsx"))[
        "annotations"
    ]
    assert (sheet["G2"].value[:3], sheet["G2"].data_type, sheet["G5"].value) == ("=A1", "s", "007")


def test_what_was_edited_is_marked_in_the_exports(corrected, tmp_path):
    lines = pd.read_csv(export(corrected, "contact_lines", out=tmp_path / "a.csv"))
    assert set(lines["frame"][lines["edited"]]) == {6}
    found = loadmat(export(corrected, "dry", out=tmp_path / "a.mat", flags=True))
    assert np.flatnonzero(found["edited"]).tolist() == [6]
    assert (found["flags"][:3, :2, 6] & 64).all()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # of pycocotools
def test_corrected_masks_go_out_as_coco(corrected, wall_results, tmp_path):
    coco = COCO(export(corrected, "dry", out=tmp_path, format="coco") / "annotations.json")
    (image,) = coco.imgs.values()
    with Image.open(tmp_path / "images" / image["file_name"]) as picture:
        assert (image["file_name"], picture.size) == ("wall_00006.png", (21, 16))
    corner, spot = coco.anns.values()
    assert (corner["bbox"], corner["area"]) == ([0, 0, 2, 3], 6)
    mask = coco.annToMask(corner) | coco.annToMask(spot)
    np.testing.assert_array_equal(mask, fields(corrected)["dry"][6])
    assert (mask[6, 11], mask[6, 12]) == (1, 0)
    with pytest.raises(InputError, match="None of these wall frames is corrected"):
        export(wall_results, "dry", out=tmp_path / "none", format="coco")
