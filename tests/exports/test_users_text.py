"""Whatever people type stays text: in tables, in pages, in the experiment file and in names."""

import csv
import html
import random
import re
from urllib.parse import unquote

import openpyxl
import pandas as pd
import pytest

from napari_boiling import export, export_annotations, import_annotations, run
from napari_boiling.edits.annotations import Annotation, adding
from napari_boiling.edits.store import EditStore
from napari_boiling.experiment.file import ExperimentFile, load_experiment
from napari_boiling.pipeline.processors import processor_for
from napari_boiling.results.spreadsheet import as_csv, restored
from tests.campaign.rakes import write_rake
from tests.edits.cases import change

pytestmark = pytest.mark.filterwarnings("ignore::napari_boiling.InputWarning")

PIECES = (
    *("\r", "\n", "\r\n", "\t", " ", ",", ";", '"', "'", "\\", "\\n", "\\u0041", "\x1b", "\x1a"),
    *("=1+1", "+A1", "-x", "@SUM(A1)", "<script>", "</td>", "&amp;", "{{ 7 }}", "$x_{$", "%20"),
    *("NA", "007", "C:", "../", "#", "µ", "沸腾", "\u2028", "\x85", "word"),
)


def texts(seed, count, pieces=PIECES):
    chance = random.Random(seed)
    return ["".join(chance.choices(pieces, k=chance.randint(1, 5))) for _ in range(count)]


def cells_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    assert len({len(row) for row in rows}) == 1
    for cell in (cell for row in rows for cell in row):
        assert not re.match(r"\s*(?:[=@]|[-+](?![\d.]|inf))|[\t\r]", cell), cell
    return [list(map(restored, row)) for row in rows]


def test_a_table_gives_its_texts_back(tmp_path):
    notes = texts(0, 3000)
    table = pd.DataFrame({"=note\r=1": notes, "n": 1})
    (tmp_path / "a.csv").write_bytes(as_csv(table).encode())
    assert [row[0] for row in cells_of(tmp_path / "a.csv")] == ["=note\r=1", *notes]


def test_the_experiment_file_gives_its_texts_back(tmp_path):
    empty = ExperimentFile.new(tmp_path / "a.toml")
    for name in [*texts(1, 300), "C:\n", "\\lab\t", "\\lab\\"]:
        empty.changed({"name": name}).save()
        assert load_experiment(empty.path).name == name


def test_notes_tags_and_names_go_through_a_run(tmp_path, rendered_reports):
    file, notes = tmp_path / "rake.toml", ["first\r=1+1", *(f"{x}." for x in texts(2, 40))]
    write_rake(file, 4e4, 66)
    name = "".join(PIECES)
    change(file, {"name": name} | {f"wall.rake.thermocouples.{n}.rake": name for n in range(3)})
    corrections = processor_for(load_experiment(file), "wall").corrections
    for note, tag in zip(notes, texts(3, len(notes)), strict=True):
        EditStore(file).add(adding(corrections, Annotation(tag=tag, note=note), range(1, 2)))
    out = run(file, tmp_path / "results")

    tables = {path.stem: cells_of(path) for path in (out / "tables").iterdir()}
    assert [row[6] for row in tables["annotations"][1:]] == notes
    assert {row[1] for row in tables["thermocouples"][1:]} == {name}
    page = (out / "report.html").read_text("utf-8")
    assert "<script>" not in page.partition("<h1")[2].partition("</html>")[0]
    assert "{{ 7 }}$x_{$" in html.unescape(page)
    for table in ("annotations", "rakes", "thermocouples"):
        assert len(cells_of(export(out, table, out=tmp_path / f"{table}.csv"))) == len(
            tables[table]
        )
        sheet = openpyxl.load_workbook(export(out, table, out=tmp_path / f"{table}.xlsx")).active
        assert sheet.max_row == len(tables[table])
        assert all(cell.data_type != "f" for row in sheet for cell in row)
    for path in (tmp_path / "notes.csv", tmp_path / "notes.xlsx"):
        export_annotations(file, path)
        assert import_annotations(file, path) == 0


def test_the_names_of_files_stay_names_in_a_campaign(tmp_path, bare_reports):
    allowed = [piece for piece in PIECES if not re.search(r'[\0-\x1f\\/:"<>]', piece)]
    names = {"=1+1", "NA", *(f"{text}x" for text in texts(4, 2, allowed))}
    write_rake(tmp_path / "rake.toml", 4e4, 66)
    for name in names:
        (tmp_path / f"{name}.toml").write_bytes((tmp_path / "rake.toml").read_bytes())
    (tmp_path / "rake.toml").write_text('experiments = ["*.toml"]')
    out = run(tmp_path / "rake.toml", tmp_path / "out")
    assert {row[0] for row in cells_of(out / "tables" / "boiling_curve.csv")[1:]} == names
    links = re.findall(r'href="(experiments/[^"]*)"', (out / "report.html").read_text("utf-8"))
    assert {out / unquote(html.unescape(link)) for link in links} == {
        out / "experiments" / name / "report.html" for name in names
    }
