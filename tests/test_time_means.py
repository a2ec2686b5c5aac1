"""Every mean over time of a ramp is its middle value, whichever frames were dropped."""

import numpy as np
import pandas as pd
import pytest
import tifffile

import napari_boiling
from napari_boiling import bubbles, flow
from napari_boiling.report.campaign_means import FLUX, HEATER_FLUX, means_of
from napari_boiling.results.store import Results
from napari_boiling.time_means import time_spans, weighted_mean
from napari_boiling.wall.array.layout import Layout
from napari_boiling.wall.array.summary import summarise_heaters
from tests.analysis.scenes import fields
from tests.campaign.rakes import CONDUCTIVITY, DEPTHS, write_rake

pytestmark = [
    pytest.mark.filterwarnings("ignore::napari_boiling.InputWarning"),
    pytest.mark.usefixtures("bare_reports"),
]

KEPT = np.delete(np.arange(41), [3, 4, 5, 6, 10, 11, 12, 13, 17, 18])
RAMP = KEPT / 40
"""Its mean over time is ½, and that over its samples 0.58."""

WALL = """
heater.log = "log.csv"
[wall]
recording = "frames"
frame_rate = "1 Hz"
pixel_size = "100 um"
sensor.unit = "degC"
layers = [{ thickness = "10 um", material = "copper" }]
"""


def test_a_pause_and_unmeasured_frames_count_for_nothing():
    spans = time_spans([0, 1, 2, 3, 1000, 1001, 1002, 1003])
    assert weighted_mean([1, 1, 1, 9, 1, 1, np.nan, 1], spans) == pytest.approx(15 / 7)


def test_a_wall_under_rising_power(tmp_path):
    (tmp_path / "frames").mkdir()
    for number in KEPT:
        tifffile.imwrite(tmp_path / "frames" / f"{number:02}.tif", np.full((8, 8), 100, "float32"))
    (tmp_path / "log.csv").write_text("time [s],flux [W/cm^2]\n0,0\n40,10\n")
    (tmp_path / "experiment.toml").write_text(WALL)
    results = Results(napari_boiling.run(tmp_path / "experiment.toml", out=tmp_path / "out"))
    first = KEPT[~results.fields("wall")["start_up"].values][0]
    flux = pytest.approx(1e5 * (first + 40) / 80, rel=1e-3)

    assert results.table("energy_balance").iloc[0, :2].tolist() == [flux, flux]
    assert results.table("dryout_means")[FLUX].item() == flux
    assert results.fields("wall")["time_mean_heat_flux"].values == flux
    assert means_of(results)[HEATER_FLUX].value == flux


def test_a_rake_under_rising_power(tmp_path):
    write_rake(tmp_path / "rake.toml", 0, 60)
    readings = 60 + np.outer(1e5 * RAMP, DEPTHS) / CONDUCTIVITY
    table = pd.DataFrame(readings, KEPT, ["a [degC]", "b [degC]", "c [degC]"])
    table.to_csv(tmp_path / "rake.csv", index_label="time [s]")
    results = Results(napari_boiling.run(tmp_path / "rake.toml", out=tmp_path / "out"))
    assert results.groups["wall"].record.facts["Mean heat flux (95%)"].startswith("5 ±")
    assert means_of(results)[FLUX].value == pytest.approx(5e4)


def test_each_heater_of_an_array():
    ramp = RAMP.reshape(-1, 1, 1)
    stored = fields(KEPT, wall_temperature=ramp, heat_flux=ramp, substrate_flux=ramp)
    for variable in stored.values():
        variable.attrs["units"] = "1"
    stored["start_up"] = "time", np.zeros(len(KEPT), bool)
    one, live = np.zeros(1, int), np.ones(1, bool)
    summary = summarise_heaters(stored, Layout(one, one, one, ~live, None), live, None, np.ones(1))
    assert summary.tables["heaters"]["heat_flux [1]"].item() == pytest.approx(0.5)


def test_an_accelerating_flow():
    frames = [{"velocity_x": np.full((3, 3), u), "velocity_y": np.zeros((3, 3))} for u in RAMP]
    table = flow.flow_profiles(frames, {"y": np.arange(3.0), "x": np.arange(3.0)}, times=KEPT)
    assert table["mean_velocity"].values == pytest.approx(0.5)
    assert table["turbulence_intensity"].values == pytest.approx(12**-0.5, rel=0.04)


def test_a_growing_bubble():
    rows, columns = np.indices((64, 64))
    masks = [np.hypot(rows - 30, columns - 30) < 10 + 10 * share for share in RAMP]
    sightings = bubbles.track_bubbles([mask.astype(int) for mask in masks], KEPT)
    means = bubbles.analyse_bubbles(sightings, KEPT, (64, 64)).tables["tracking_means"]
    assert means["diameter [px]"].item() == pytest.approx(30, rel=0.01)
