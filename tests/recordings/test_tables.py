import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from napari_boiling.errors import InputError, InputWarning
from napari_boiling.recordings import cells
from napari_boiling.recordings.opening import open_recording
from napari_boiling.recordings.tables import read_table

CLEAN = "x [mm],temperature [°C],row\n1.5,40,1200.25\n-2.25,43.5,7\n3,46,8.125\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.partition("\n")[2]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        return tmp_path / "a.csv"

    return save


def assert_is_the_clean_table(path):
    table = read_table(path)
    assert len(table) == 3
    assert_allclose(table.column("x", "m"), [0.0015, -0.00225, 0.003])
    assert_allclose(table.column("t", "degC", aliases=("temperature",)), [40, 43.5, 46])
    assert_allclose(table.column("row"), [1200.25, 7, 8.125])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(saved, encoding):
    assert_is_the_clean_table(saved(EUROPEAN.replace("\n", "\r\n"), encoding))


FORMS = {
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces and decimal commas": EUROPEAN.replace(";", " "),
    "savetxt": "# " + CLEAN.replace(",", " "),
    "padded": CLEAN.replace(",", " ,\t"),
    "declared": "sep=;\n" + EUROPEAN,
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands": CLEAN.replace("1200.25", '"1,200.25"'),
    "european thousands": EUROPEAN.replace("1200", "1.200"),
    "titles": "Run 12, 4 March 2021\nOperator,AB\nPoints,3\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n,,\n\n"),
    "comments": CLEAN.replace("3,46", "# moved the lamp\n3,46") + "# 3 rows\n",
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "offset": "\n," + CLEAN.replace("\n", "\n,"),
    "labels": "name," + CLEAN.rstrip().replace("\n", "\nspot A,"),
    "capitals": "X (mm), TEMPERATURE (C) ,Row\n" + BODY,
    "unit row": "Title\nx,temperature,row\nmm,°C,px\n" + BODY,
    "bracketed unit row": "x,temperature,row\n[mm],(degC),\n" + BODY,
    "suffixes": "x_mm,temperature / °C,row in px\n" + BODY,
    "other units": "x [µm],temperature [K],row\n1500,313.15,1200.25\n−2250,316.65,7\n"
    "3E3,319.15,8.125",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_table(saved, form):
    assert_is_the_clean_table(saved(FORMS[form]))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet()
    rows = [["Run", 12], [], ["x", "Temperature", "row"], ["mm", "°C"], [1.5, 40, 1200.25]]
    for row in [*rows, [-2.25, "43.5", 7], [3, 46, 8.125]]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert_is_the_clean_table(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    "text", ["excitation\n4.25\n4.125\n4", "Log\nexcitation [V]\n4,25\n4,125\n4", "4.25\n4.125\n4"]
)
def test_a_log_of_one_column(saved, text):
    assert read_table(saved(text)).column("excitation").tolist() == [4.25, 4.125, 4]


def test_semicolons_show_that_commas_are_decimal(saved):
    assert read_table(saved("t;x\n40;3,990\n43;4,200")).column("x").tolist() == [3.99, 4.2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t\tx [m]\n40\t3,990\n43\t4,200", "line 2: '3,990' may mean 3.990 or 3990"),
        ("t;x [m]\n4,5;1.200\n4,5;900", "'1.200' may mean"),
        ("x [m],t\n1,5,40\n2,5,41", "line 2 has 3 cells, but the header has 2"),
        ("x [m],t\n1O,4\n2,5\n3,6", "line 2: '1O' is not a number"),
        ("x [m],t\n1,4\n2,5\n,6", "line 4: x has no value"),
        ("x [m]\n#DIV/0!\n1\n2", "line 2: '#DIV/0!' is not a number"),
        ("x [m]\n1\n2\nNaN", "line 4: x has no value"),
        ("dot no x [m] y [m]\n1 2.5 3.5", "line 2 has 3 cells, but the header has 4"),
        ("x,t\n1,2", "has no unit"),
        ("x [kg],t\n1,2", "cannot be converted"),
        ("x [mm],t\ncm,s\n1,2", "two units"),
        ("x [m],X [m]\n1,2", "2 columns 'x'"),
        ("y [m],t\n1,2", "no column 'x', only 'y', 't'"),
        ("1.5,2\n3.5,4", "no header"),
        ("x [m],t\n", "no rows of numbers"),
    ],
)
def test_doubt_is_refused_with_its_cause(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(text)).column("x", "m")


@pytest.mark.parametrize(
    ("text", "cause"), [("x\n1\n\n2", "line 3 is blank"), ("x\n1\n2\nERR", "line 4")]
)
def test_what_is_skipped_in_a_log_is_told(saved, text, cause):
    with pytest.warns(InputWarning, match=cause):
        assert read_table(saved(text)).column("x").tolist() == [1, 2]


def test_gaps_under_numbered_headings(saved):
    table = read_table(saved("time [s],1,2,3\n0,OPEN,,5.5\n1,2.5,,#DIV/0!\n2,3.5,,6.5"))
    columns = [table.column(name, gaps=True) for name in table.names[1:]]
    assert_array_equal(columns, [[np.nan, 2.5, 3.5], [np.nan] * 3, [5.5, np.nan, 6.5]])


def test_the_limit_on_cells(saved, monkeypatch):
    monkeypatch.setattr(cells, "MAX_CELLS", 10)
    with pytest.raises(InputError, match="limits for a table"):
        read_table(saved(CLEAN))


FRAME = np.random.default_rng(0).uniform(-5, 130, (5, 7)).round(2)


def lines(delimiter, decimal=".", before=lambda row: ""):
    rows = (delimiter.join(f"{value:.2f}" for value in row) for row in FRAME)
    return "".join(f"{before(at)}{row.replace('.', decimal)}\n" for at, row in enumerate(rows))


MATRICES = {
    "bare": (lines(","), None),
    "spaces": (lines("  "), None),
    "key and value": (
        "Filename = a.seq\nUnits = Temperature (C)\nFrame = 3\n\n" + lines(","),
        "degC",
    ),
    "sections": ("[Settings]\nWidth=7\nTempUnit=K\n[Data]\n" + lines("\t", ","), "K"),
    "size line": ("7;5\n" + lines(";", ",").replace("\n", ";\n"), None),
    "frame label": (
        "File:,a.jpg\n\n" + lines(",", before=lambda at: "," if at else "Frame 1,"),
        None,
    ),
    "rulers": (",1,2,3,4,5,6,7\n" + lines(",", before=lambda at: f"{at + 1},"), None),
    "column numbers": ("0,1,2,3,4,5,6\n" + lines(","), None),
    "footer": (lines(",") + "Emissivity: 0.95\n", None),
}


@pytest.mark.parametrize("form", MATRICES)
def test_text_matrices(saved, form):
    text, unit = MATRICES[form]
    recording = open_recording(saved(text, "utf-16"))
    assert_array_equal(list(recording), FRAME[None])
    assert recording.unit == unit


def test_a_folder_of_matrices_whose_counts_look_like_rulers(tmp_path):
    frames = np.arange(60).reshape(3, 4, 5)
    for number, frame in enumerate(frames, 9):
        np.savetxt(tmp_path / f"frame_{number}.txt", frame, "%d")
    assert_array_equal(list(open_recording(tmp_path)), frames)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines(",")[:-15], "line 5 has 5 cells"),
        (lines(",")[:-35], "line 5 has"),
        (lines(",") + "\n" + lines(","), "several frames"),
        (lines(",").replace(",", ",oops", 1), "line 1: 'oops"),
    ],
)
def test_a_faulty_matrix_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        open_recording(saved(text))
