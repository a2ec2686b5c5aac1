"""Values that pass between the readers, the pipelines, the edits and the store."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import tifffile
import xarray as xr

import napari_boiling
from napari_boiling import InputError, InputWarning
from napari_boiling.edits.corrections import FittingEdit
from napari_boiling.edits.events import EVENT, EventChange, correct_events
from napari_boiling.edits.paint import Paint
from napari_boiling.edits.record import Edit
from napari_boiling.edits.tracks import TRACK, TrackChange
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.experiment.units import parse_quantity
from napari_boiling.recordings.tables import read_table
from napari_boiling.results.store import Results
from tests.edits.cases import add, change, disc, processor
from tests.pipeline.cases import WALL, fields, write_wall

SAMPLES = Path(__file__).parents[2] / "sample_data"
SHAPE = (24, 40)

pytestmark = pytest.mark.filterwarnings("ignore::napari_boiling.InputWarning")


def masks(count):
    return [disc(SHAPE, 10, 8 + index, 4).astype("u1") for index in range(count)]


def write_bubbles(folder, count=6):
    (folder / "masks").mkdir()
    for index, mask in enumerate(masks(count)):
        tifffile.imwrite(folder / "masks" / f"mask_{index}.tif", mask)
    (folder / "experiment.toml").write_text('[bubbles]\nmask = "masks"\nframe_rate = "1 kHz"\n')
    return folder / "experiment.toml"


def test_pixels_are_not_taken_for_a_length(tmp_path):
    (tmp_path / "paths.csv").write_text("time [s],diameter [px]\n0,12\n1,14\n")
    with pytest.raises(InputError, match="px"):
        read_table(tmp_path / "paths.csv").column("diameter", "m")
    with pytest.raises(InputError, match="px"):
        parse_quantity("5 px", "m")
    assert parse_quantity("40 um/px", "m") == 40e-6


def test_a_crop_leaves_the_heaters_map_its_scale(tmp_path):
    text = WALL.replace("[heater]", '[heater]\nmap = "map.tif"').replace(
        '"temperature.tif"', '{ path = "temperature.tif", crop = [0, 0, 10, 16] }'
    )
    file = write_wall(tmp_path, frames=8, swing=0, text=text)
    tifffile.imwrite(tmp_path / "map.tif", np.tile(np.repeat([3, 1], 10), (16, 1)).astype("f4"))
    found = fields(napari_boiling.run(file, tmp_path / "results"))
    np.testing.assert_allclose(found["heater_flux"], 50e4 * 3 / 2, rtol=1e-6)


def test_a_late_clock_keeps_fast_frames_apart_in_the_tables(tmp_path):
    file = write_bubbles(tmp_path)
    late = {"bubbles.frame_rate": "40 kHz", "bubbles.start_time": "50000 s"}
    ExperimentFile.open(file).changed(late).save()
    times = Results(napari_boiling.run(file, tmp_path / "out")).table("bubbles_series")["time [s]"]
    np.testing.assert_allclose(times - 50000, np.arange(6) / 40e3, atol=1e-9)


def test_renumbered_frames_are_computed_again(tmp_path):
    file = write_bubbles(tmp_path)
    napari_boiling.run(file, tmp_path / "results")
    (tmp_path / "masks" / "mask_5.tif").rename(tmp_path / "masks" / "mask_7.tif")
    found = fields(napari_boiling.run(file, tmp_path / "results"), "bubbles")
    np.testing.assert_allclose(found["time"] * 1e3, [0, 1, 2, 3, 4, 7])


@pytest.mark.parametrize(
    "milliseconds", [[0, 1, 2, 4, 6, 8, 10, 11], [0, 1, 2.3, 3.9, 5.8, 8.4, 11.5, 15.2]]
)
def test_the_results_own_file_gives_the_same_uneven_times(tmp_path, milliseconds):
    times = np.array(milliseconds) / 1e3
    stack = xr.Dataset(
        {"mask": (("time", "y", "x"), masks(len(times)))}, {"time": ("time", times, {"units": "s"})}
    )
    stack.to_zarr(tmp_path / "masks.zarr", zarr_format=2)
    (tmp_path / "experiment.toml").write_text('[bubbles]\nmask = "masks.zarr"\n')
    first = napari_boiling.run(tmp_path / "experiment.toml", tmp_path / "first")
    second = napari_boiling.run(first / "experiment.toml", tmp_path / "second")
    for results in (first, second):
        np.testing.assert_allclose(fields(results, "bubbles")["time"], times)


def test_edits_follow_the_results_own_file_through_several_runs(tmp_path):
    file = write_bubbles(tmp_path)
    add(file, "bubbles", "vapor_mask", 2, Paint.of(on=disc(SHAPE, 10, 32, 4)))
    for name in ("first", "second", "third"):
        file = napari_boiling.run(file, tmp_path / name) / "experiment.toml"
        counts = fields(file.parent, "bubbles")["bubble_count"]
        assert counts.values.tolist() == [1, 1, 2, 1, 1, 1], name


def test_a_part_of_the_frames_says_which_edits_it_leaves_out(tmp_path):
    file = write_bubbles(tmp_path)
    add(file, "bubbles", TRACK, 0, TrackChange(action="delete", place=(10, 8)))
    add(file, "bubbles", "vapor_mask", 3, Paint.of(on=disc(SHAPE, 10, 32, 4)))
    with pytest.warns(InputWarning, match="1 of the bubbles edits .* reach beyond frames 2:6"):
        napari_boiling.run(file, tmp_path / "results", frames=(2, 6))
    whole = Results(napari_boiling.run(file, tmp_path / "results"))
    assert not whole.groups["bubbles"].record.warnings


def test_an_event_that_was_moved_beyond_the_frames_does_not_stay_behind():
    events = pd.DataFrame(
        {"kind": "departure", "frame": [3, 8], "time [s]": [3.0, 8.0], "row": 5, "column": 5}
    )
    move = EventChange(action="move", event="departure", place=(5, 5), delay=4)
    edit = FittingEdit("", range(8, 9), Edit(kind=EVENT, payload=move.model_dump(mode="json")))
    table, lost = correct_events(events, [edit], {frame: float(frame) for frame in range(10)})
    assert table["frame"].tolist() == [3]
    assert not lost


def test_a_part_of_a_jets_frames_takes_the_pressure_of_that_time(tmp_path):
    samples = np.arange(2000)
    log = {"time [ms]": samples, "pressure [kPa]": np.where(samples < 1000, 10, 30) + samples % 2}
    pd.DataFrame(log).to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "experiment.toml").write_text('[jet.pressure]\ntable = "log.csv"\n')
    for frames, kilopascals in (((0, 200), 10.5), ((300, None), 30.5), (None, 20.5)):
        results = napari_boiling.run(tmp_path / "experiment.toml", tmp_path / "out", frames=frames)
        mean = Results(results).table("jet_means")["pressure [Pa]"][0]
        assert mean == pytest.approx(1e3 * kilopascals, rel=1e-3)


def test_a_rake_says_that_it_keeps_to_no_range_of_time(tmp_path):
    results = napari_boiling.run(SAMPLES / "rake" / "experiment.toml", tmp_path, frames=(0, 5))
    file = ExperimentFile.open(results / "experiment.toml")
    assert not napari_boiling.check(file.path)
    file.changed({"wall.analysis.scope.start": "2 s"}).save()
    assert "--frames" in "".join(napari_boiling.check(file.path))


def test_the_series_columns_have_a_fixed_order(tmp_path):
    napari_boiling.run(SAMPLES / "rake" / "experiment.toml", tmp_path, frames=(0, 5))
    names = [header.split()[0] for header in Results(tmp_path).table("wall_series")]
    assert names == ["frame", "time", *sorted(names[2:])]


def test_an_export_warns_once_the_experiment_has_moved_on(tmp_path, recwarn):
    file = write_bubbles(tmp_path)
    results = napari_boiling.run(file, tmp_path / "results")

    def is_warned():
        recwarn.clear()
        napari_boiling.export(results, "bubble_paths", out=tmp_path / "a.csv", overwrite=True)
        return any("as it is now" in str(each.message) for each in recwarn)

    assert not is_warned()
    edit = napari_boiling.correct_mask(file, "bubbles/vapor_mask", (1, 2), add=masks(1)[0])
    assert is_warned()
    edit.unlink()
    assert not is_warned()
    ExperimentFile.open(file).changed({"bubbles.pixel_size": "40 um"}).save()
    assert is_warned()
    file.unlink()
    assert not is_warned()


def test_a_mask_is_corrected_from_python(tmp_path):
    file, spot = write_bubbles(tmp_path), disc(SHAPE, 10, 32, 4)
    napari_boiling.correct_mask(file, "bubbles/vapor_mask", (1, 3), add=spot)
    napari_boiling.correct_mask(file, "bubbles/vapor_mask", (4, 5), remove=np.ones(SHAPE))
    found = fields(napari_boiling.run(file, tmp_path / "results"), "bubbles")
    assert found["bubble_count"].values.tolist() == [1, 2, 2, 1, 0, 1]
    for mask, frames, pixels, message in (
        ("wall/dry", (1, 3), {"add": spot}, "Choose from bubbles/vapor_mask"),
        ("bubbles/vapor_mask", (5, 7), {"add": spot}, "0 to 5"),
        ("bubbles/vapor_mask", (1, 3), {"add": spot.T}, "shape"),
        ("bubbles/vapor_mask", (1, 3), {"add": spot, "remove": spot}, "none for both"),
        ("bubbles/vapor_mask", (1, 3), {}, "some pixels"),
    ):
        with pytest.raises(InputError, match=message):
            napari_boiling.correct_mask(file, mask, frames, **pixels)


def test_each_stereo_view_is_painted_in_its_own_shape(tmp_path):
    tifffile.imwrite(tmp_path / "both.tif", masks(2), photometric="minisblack")
    file = tmp_path / "experiment.toml"
    file.write_text('[stereo]\nrecording = "both.tif"\nseam = 18\n')
    for mask, columns in (("stereo/vapor_mask", 18), ("stereo/right_vapor_mask", 22)):
        napari_boiling.correct_mask(file, mask, (0, 1), add=np.ones((24, columns)))
    assert [mask.all() for mask in processor(file, "stereo").vapor_masks(0)] == [True, True]


def test_an_estimated_cell_does_not_replace_a_flows_own_coordinates(tmp_path):
    heights = np.arange(1, 9) ** 1.5
    with h5py.File(tmp_path / "flow.h5", "w") as file:
        file["y"], file["dfun"] = heights, np.broadcast_to(np.arange(12) - 5.5, (3, 8, 12))
    file = tmp_path / "experiment.toml"
    file.write_text('[flow]\nfields = "flow.h5"\ndimensionless = true\n')
    for name in ("first", "second"):
        file = napari_boiling.run(file, tmp_path / name) / "experiment.toml"
        np.testing.assert_allclose(fields(file.parent, "flow")["y"], heights[::-1])


def test_a_films_back_is_not_silently_taken_to_be_insulated(tmp_path):
    film = WALL.replace('"200 um"', '"30 um"')
    for text, warned in ((film, True), (film + '[wall.back]\nkind = "adiabatic"\n', False)):
        notices = napari_boiling.check(write_wall(tmp_path, frames=8, text=text))
        assert any(notice.startswith("wall.back.kind") for notice in notices) == warned


def test_check_finds_a_missing_input_that_no_pipeline_reads(tmp_path):
    file = write_bubbles(tmp_path)
    change(file, {"heater.log": "gone.csv"})
    with pytest.raises(InputError, match=r"heater\.log: .*gone\.csv does not exist"):
        napari_boiling.check(file)
    with pytest.raises(InputError, match=r"heater\.log"):
        napari_boiling.run(file, tmp_path / "results")


@pytest.mark.parametrize(
    ("sample", "group", "others"),
    [
        ("stereo", "stereo", ["background", "calibration.images"]),
        ("jet", "jet.top", ["background"]),
    ],
)
def test_a_flip_of_the_recording_alone_is_warned_of(tmp_path, sample, group, others):
    file = ExperimentFile.open(SAMPLES / sample).moved(tmp_path / "experiment.toml")
    file.changed({f"{group}.recording.flip": "vertical"}).save()
    warned = [text for text in napari_boiling.check(file.path) if "another flip" in text]
    assert [text.partition(":")[0] for text in warned] == [f"{group}.{key}" for key in others]


def test_one_column_of_wall_has_no_contact_lines_to_export(tmp_path):
    file = write_wall(tmp_path, 4)
    change(file, {"wall.recording.crop": [9, 0, 1, 16]})
    results = napari_boiling.run(file, tmp_path / "results")
    assert pd.read_csv(
        napari_boiling.export(results, "contact_lines", out=tmp_path / "a.csv")
    ).empty


@pytest.mark.parametrize("group", ["bubbles", "stereo"])
def test_a_pixel_without_a_number_is_refused_before_it_spoils_the_masks(tmp_path, group):
    frames = np.full((6, *SHAPE), 200, "f4")
    frames[5, 3, 30] = np.nan
    tifffile.imwrite(tmp_path / "flat.tif", frames, photometric="minisblack")
    file = tmp_path / "experiment.toml"
    file.write_text(f'[{group}]\nrecording = "flat.tif"\n')
    found = processor(file, group)
    with pytest.raises(InputError, match=r"rame 5 .*NaN"):
        found.vapor_masks(0) if group == "stereo" else found.vapor_mask(0)
