from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from napari_boiling.errors import InputError, InputWarning
from napari_boiling.recordings.logs import sample_times
from napari_boiling.recordings.tables import read_table

SECONDS = [0, 2.5, 4.25, 7, 9.75]
# The log passes midnight and the end of a month.
MOMENTS = [datetime(2022, 9, 30, 23, 59, 55) + timedelta(seconds=each) for each in SECONDS]


@pytest.fixture
def times_of(tmp_path):
    def read(header, cells, delimiter=",", rate=None):
        rows = [f"{cell}{delimiter}{100 + at}" for at, cell in enumerate(cells)]
        text = "\n".join([f"{header}{delimiter}T [C]", *rows])
        (tmp_path / "log.csv").write_text(text, "utf-8")
        table = read_table(tmp_path / "log.csv")
        assert table.column("T", "degC").tolist() == list(range(100, 100 + len(cells)))
        return sample_times(table, rate, "wall.rake")

    return read


@pytest.mark.parametrize(
    ("header", "spelling", "delimiter"),
    [
        ("time", "%Y-%m-%dT%H:%M:%S.%f", ","),
        ("time", "%Y-%m-%dT%H:%M:%S.%fZ", ","),
        ("time", "%Y%m%dT%H%M%S.%f", ","),
        ("Timestamp", "%Y-%m-%d %H:%M:%S.%f", ","),
        ("", "%Y-%m-%d %H:%M:%S.%f-07:00", ","),
        ("Samples,5\ntime", "%Y/%m/%d %H:%M:%S.%f", ","),
        ("time", "%Y-%m-%d %H:%M:%S.%f", " "),
        ("date time", "%m/%d/%Y %I:%M:%S.%f %p", " "),
        ("Zeit", "%d.%m.%Y %H:%M:%S,%f", ";"),
        ("Datum;Uhrzeit", "%d.%m.%y;%H:%M:%S,%f", ";"),
        ("Päivä;Aika", "%d.%m.%Y;%H.%M.%S,%f", ";"),
        ("Time,Date", "%H:%M:%S.%f,%d/%m/%Y", ","),
        ("Date,Time", "%Y%m%d,%H:%M:%S.%f", ","),
        ("Date/Time", "%m/%d/%y %I:%M:%S.%f %p", "\t"),
        ("time", "%d/%m/%y %H:%M:%S:%f", ","),
        ("time", "%d-%b-%Y %H:%M:%S.%f", ","),
        ("time", '"%B %d, %Y, %I:%M:%S.%f %p"', ","),
        ("time", "%a %b %d %H:%M:%S.%f %Y", ","),
        ("时间", "%Y年%m月%d日 %H:%M:%S.%f", ","),
        ("Time (hh:mm:ss)", "%H:%M:%S.%f", ","),
        ("time", "%j:%H:%M:%S.%f", ","),
        ("time", "%M:%S.%f", ","),
    ],
)
def test_spellings_of_one_log(times_of, header, spelling, delimiter):
    cells = [moment.strftime(spelling) for moment in MOMENTS]
    assert_allclose(times_of(header, cells, delimiter), SECONDS)


def test_milliseconds_in_a_column_of_their_own(times_of):
    cells = [f"{moment:%Y/%m/%d %H:%M:%S},{moment.microsecond // 1000}" for moment in MOMENTS]
    assert_allclose(times_of("Date&Time,ms", cells), SECONDS)


def test_seconds_with_a_unit_come_before_the_time_of_day(times_of):
    assert_allclose(times_of("clock,time [ms]", ["12:00:00,5", "12:00:00,7"]), [0, 0.002])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (["time"], lambda moment: [moment]),
        (["time"], lambda moment: [moment.time()]),
        (["time"], lambda moment: [moment - datetime(2022, 9, 30)]),
        (["Date", "Time"], lambda moment: [moment.date(), moment.time()]),
    ],
)
def test_a_workbooks_dates(tmp_path, header, cells):
    book = openpyxl.Workbook()
    for row in [[*header, "T [C]"], *([*cells(moment), 100.5] for moment in MOMENTS)]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    assert_allclose(read_table(tmp_path / "log.xlsx").times(), SECONDS)


def test_dates_that_became_day_numbers(times_of):
    days = [(moment - datetime(1899, 12, 30)) / timedelta(days=1) for moment in MOMENTS]
    with pytest.warns(InputWarning, match="count of days"):
        assert_allclose(times_of("time", days), SECONDS, atol=1e-4)
    with pytest.raises(InputError, match="has no unit"):
        times_of("time", [43786.001, 43786.002, 43786.003])


def test_day_and_month_are_questioned_only_where_it_matters(times_of):
    assert_allclose(times_of("time", ["01/02/2024 10:00:00", "01/02/2024 10:00:03"]), [0, 3])
    for following, first in (("02/02", "day"), ("01/03", "month")):
        with pytest.warns(InputWarning, match=f"ambiguous.*The {first} is taken first"):
            times = times_of("time", ["01/02/2024 23:59:59", f"{following}/2024 00:00:02"])
        assert_allclose(times, [0, 3])
    paused = ["01/02/2024 10:00", "03/02/2024 10:00"]
    with pytest.raises(InputError, match="line 3: day and month are ambiguous in '03/02/2024'"):
        times_of("time", paused)
    assert_allclose(times_of("time [dd/mm/yyyy hh:mm]", paused), [0, 2 * 86_400])
    assert_allclose(times_of("time [MM/DD/YYYY hh:mm]", paused), [0, 60 * 86_400])


def test_the_start_of_summer_time(times_of):
    start = datetime(2024, 3, 31, 0, 59, 56, tzinfo=UTC)
    moments = [start + timedelta(seconds=each) for each in range(0, 8, 2)]
    local = [each.astimezone(timezone(timedelta(hours=1 + each.hour))) for each in moments]
    assert_allclose(times_of("time", [each.isoformat() for each in local]), [0, 2, 4, 6])
    with pytest.warns(InputWarning, match="line 4: the time leaps by an hour"):
        times_of("time", [f"{each:%Y-%m-%d %H:%M:%S}" for each in local])


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["12:30", "12:31"], "hours and minutes, or minutes and seconds"),
        (["12:59:59", "01:00:01"], "does not rise"),
        (["12:00:00", "12:00:01", "12:61:02"], "line 4: '12:61:02' is not a time"),
        (["13/01/2024 1:00", "01/14/2024 1:00"], "line 3: the date is not written as those above"),
    ],
)
def test_doubtful_times_are_refused(times_of, cells, message):
    with pytest.raises(InputError, match=message):
        times_of("time", cells)


def test_a_heading_tells_minutes_from_hours(times_of):
    assert_allclose(times_of("time [hh:mm]", ["23:59", "00:01"]), [0, 120])
    assert_allclose(times_of("time [mm:ss]", ["23:59", "24:01"]), [0, 2])


def test_whole_seconds_do_not_contradict_a_faster_rate(times_of):
    cells = [f"12:00:0{(at + 2) // 4}" for at in range(12)]
    assert_allclose(times_of("time", cells, rate=4), np.arange(12) / 4)


def test_the_origin_is_told_where_a_log_must_meet_frames(tmp_path):
    (tmp_path / "log.csv").write_text("time,power [W]\n12:00:00,1\n12:00:02,3")
    with pytest.warns(InputWarning, match="first row is taken as 0 s"):
        assert read_table(tmp_path / "log.csv").column("time", "s").tolist() == [0, 2]


def test_real_logs(shared):
    logs = sorted((shared / "public/rake").glob("results_*.csv"))
    assert len(logs) == 3
    for log in logs:
        rows = log.read_text().splitlines()[1:]
        moments = [datetime.fromisoformat(row.partition(",")[0]) for row in rows]
        seconds = [(moment - moments[0]).total_seconds() for moment in moments]
        assert_allclose(sample_times(read_table(log), None, "wall.rake"), seconds, atol=1e-8)


def test_a_sample_without_a_reading_keeps_its_time(tmp_path):
    rows = ["12:00:00,", "12:00:01,2.5", "12:00:03,3.5", "12:00:04,OPEN"]
    (tmp_path / "log.csv").write_text("\n".join(["time,T [C]", *rows]))
    table = read_table(tmp_path / "log.csv")
    assert table.times().tolist() == [0, 1, 3, 4]
    assert_allclose(table.column("T", gaps=True), [np.nan, 2.5, 3.5, np.nan])
