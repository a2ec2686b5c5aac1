import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

from napari_boiling import export
from napari_boiling.exports import tables, workbook
from napari_boiling.exports.request import Request
from napari_boiling.results.spreadsheet import restored
from tests.pipeline.cases import fields

TEXTS = [
    "=1+1",
    "+A1",
    "-2+3",
    "@SUM(A1)",
    " =A1",
    "'=quoted",
    "plain, with\na break",
    "-5",
    "'tis",
]


def test_a_workbook_has_every_table_with_its_units(wall_results, tmp_path):
    book = openpyxl.load_workbook(export(wall_results, "tables", out=tmp_path / "all.xlsx"))
    assert set(book.sheetnames) == {path.stem for path in (wall_results / "tables").iterdir()}
    header, *rows = book["wall_series"].values
    lengths = [row[header.index("contact_line_length [m]")] for row in rows]
    assert lengths == pytest.approx(fields(wall_results)["contact_line_length"].values)


def test_a_table_as_csv_is_the_stored_one(wall_results, tmp_path):
    for stored in (wall_results / "tables").iterdir():
        path = export(wall_results, stored.stem, out=tmp_path / stored.name)
        assert path.read_text() == stored.read_text()


def test_contact_lines_lie_on_the_spots_edge(wall_results, tmp_path):
    lines = pd.read_csv(export(wall_results, "contact_lines", out=tmp_path / "lines.csv"))
    # The spot is centred on row 6 and column 12, and half dry 4 pixels from there.
    radii = np.hypot(lines["start_x [m]"] - 2e-4, lines["start_y [m]"] + 1.5e-4)
    np.testing.assert_allclose(radii, 4e-4, atol=0.4e-4)
    lengths = lines.groupby("frame")["length [m]"].sum()
    assert list(lengths.index) == list(range(10, 30))
    np.testing.assert_allclose(lengths, fields(wall_results)["contact_line_length"], rtol=1e-5)
    assert not lines["edited"].any()


def test_text_is_never_a_formula(tmp_path):
    table = {"notes": [pd.DataFrame({"=name": TEXTS, "value": -1.5})]}
    tables.write_xlsx(table, Request(tmp_path / "a.xlsx", "xlsx"))
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx").active["A"]
    assert [cell.value for cell in cells] == ["=name", *TEXTS]
    assert {cell.data_type for cell in cells} == {"s"}

    tables.write_csv(table, Request(tmp_path / "a.csv", "csv"))
    with (tmp_path / "a.csv").open(newline="") as file:
        texts, values = zip(*csv.reader(file), strict=True)
    assert [text for text in texts if text.strip()[0] in "=+-@"] == ["-5"]
    assert [restored(text) for text in texts] == ["=name", *TEXTS]
    assert set(values[1:]) == {"-1.5"}


def test_a_long_table_goes_on_in_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 4)
    pieces = [pd.DataFrame({"n": range(start, start + 3)}) for start in (0, 3, 6, 9)]
    tables.write_xlsx({"long": pieces}, Request(tmp_path / "a.xlsx", "xlsx"))
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    columns = [[cell.value for cell in sheet["A"]] for sheet in book]
    assert columns == [["n", 0, 1, 2, 3], ["n", 4, 5, 6, 7], ["n", 8, 9, 10, 11]]
