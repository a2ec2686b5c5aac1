import tracemalloc

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import napari_boiling
from napari_boiling.errors import InputError, InputWarning
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.experiment.scope import Scope
from napari_boiling.report import cycle_plots, dryout_plots
from napari_boiling.results.store import Results
from napari_boiling.wall.processor import WallProcessor
from napari_boiling.wetting import tracks
from napari_boiling.wetting.dryout import analyse_dryout
from tests.analysis.scenes import PIXEL, SAMPLES, STEP, WET_FLUX, disc, fields, mean, wall


def blinking(count=41):
    """Of 8 columns, two are dry for 3 frames in 10, and two for 1 frame in 4."""
    depth, frames = np.full((count, 6, 8), -9.0), np.arange(count)
    depth[np.isin(frames % 10, (3, 4, 5)), :, 1:3] = 9
    depth[frames % 4 == 2, :, 5:7] = 9
    return wall(depth)


def test_frequency_and_duration_follow_equations_33_and_34():
    found = analyse_dryout(blinking())
    assert found.fields["dryout_frequency"][0].values == pytest.approx(
        [0, 100, 100, 0, 0, 250, 250, 0]
    )
    duration = found.fields["dryout_duration"][0].values / STEP
    assert duration == pytest.approx([np.nan, 3, 3, np.nan, np.nan, 1, 1, np.nan], nan_ok=True)
    assert mean(found, "dryout_frequency [Hz]") == pytest.approx(700 / 8)
    assert mean(found, "dryout_duration [s]") == pytest.approx(2 * STEP)
    assert mean(found, "wetted_fraction [1]") == pytest.approx(1 - (12 + 10) / 41 / 4)
    assert mean(found, "wetted_wall_temperature [degC]") == pytest.approx(110)
    assert found.fields["time_mean_heat_flux"][0, 1] == pytest.approx(WET_FLUX * 29 / 41, rel=1e-4)


def test_unmeasured_pixels_and_frames_are_neither_wet_nor_dry():
    stored = blinking()
    stored["heat_flux"][:, :, 0] = np.nan
    stored["heat_flux"][1:11, :, 1] = np.nan
    stored["heat_flux"][20] = np.nan
    found = analyse_dryout(stored)
    # Column 1 is watched for 40 - 11 - 2 intervals, and dries in three of them.
    frequency = found.fields["dryout_frequency"][0, :2].values
    assert frequency == pytest.approx([np.nan, 3 / 27 / STEP], nan_ok=True)
    series = found.tables["dryout_series"]
    assert series["wetted_fraction [1]"][[3, 13]].values == pytest.approx([5 / 6, 5 / 7])
    assert series.iloc[20, 2:].isna().all()
    assert np.isnan(series["receding_area [m^2]"][21])
    stored["heat_flux"][:] = np.nan
    with pytest.raises(InputError, match="no pixel was measured"):
        analyse_dryout(stored)


def test_start_up_frames_are_left_out_unless_they_are_most_of_the_range():
    stored = blinking().assign(start_up=("time", np.arange(41) < 10))
    assert analyse_dryout(stored).tables["dryout_series"]["frame"].min() == 10
    early = analyse_dryout(stored, Scope(start="2 ms", end="12 ms"))
    assert list(early.tables["dryout_series"]["frame"]) == list(range(2, 13))
    assert "8 of them still feel the assumed start" in early.facts["Dryout is analysed in"]


def test_noise_around_the_threshold_makes_no_dryout():
    stored = blinking()
    stored["heat_flux"][1::2, 3, 7] = 0.47 * WET_FLUX
    stored["heat_flux"][2::10, :, 1] = 0.47 * WET_FLUX  # a slow crossing still counts, once
    stored["dry"] = stored["heat_flux"] < stored["dry_threshold"]
    found, plain = analyse_dryout(stored), analyse_dryout(stored, margin=0)
    assert found.fields["dryout_frequency"][3, [1, 7]].values == pytest.approx([100, 0])
    assert plain.fields["dryout_frequency"][3, [1, 7]].values == pytest.approx([100, 500])
    assert len(found.tables["dry_patches"]) == 4 + 10


def test_the_shares_of_the_flux_add_up_and_go_to_the_right_pixels():
    dry = np.zeros((5, 4, 10), bool)
    flux = np.full(dry.shape, 10.0)
    for frame in range(5):
        dry[frame, :, frame + 1 : frame + 4] = True
        flux[frame, :, frame : frame + 4] = 40, 1, 1, 3
    table = analyse_dryout(fields(dry=dry, heat_flux=flux)).tables["flux_partition"]
    shares = dict(zip(table["mechanism"], table["share [1]"] * 105, strict=True))
    assert shares == pytest.approx(
        {"liquid": 60, "advancing_line": 40, "receding_line": 3, "dry_area": 2}
    )
    assert table["heat_flux [W/m^2]"].sum() == pytest.approx(flux.mean())


def test_the_pearson_table_agrees_with_scipy():
    random = np.random.default_rng(1)
    stored = wall(disc((32, 32), 15, 15, random.uniform(3, 12, 9)))
    stored["wall_temperature"] += random.normal(0, 1, (9, 1, 1)).astype(np.float32)
    table = analyse_dryout(stored).tables["dryout_correlations"].set_index(["first", "second"])
    temperature, wetted = (
        stored["wall_temperature"].mean(["y", "x"]),
        1 - stored["dry"].mean(["y", "x"]),
    )
    expected = stats.pearsonr(temperature, wetted).statistic
    assert len(table) == 6
    assert table["pearson [1]"]["wall_temperature", "wetted_fraction"] == pytest.approx(
        expected, abs=1e-4
    )
    steady = analyse_dryout(wall(np.full((5, 8, 8), -9.0)))
    assert steady.tables["dryout_correlations"]["pearson [1]"].isna().all()


def meeting():
    """A small patch joins a large one in frame 5, leaves it in frame 8, and is gone in frame 10."""
    large = disc((32, 64), 16, 20, [0, *[8] * 11, 0, 0])
    columns = [40, 40, 40, 37, 34, 31, 30, 31, 34, 37, 37, 37, 37, 37]
    return wall(np.maximum(large, disc((32, 64), 16, columns, [0, 0, *[4] * 8, 0, 0, 0, 0])))


def test_patches_are_tracked_through_a_merge_and_a_split():
    tables = analyse_dryout(meeting()).tables
    patches, links = tables["dry_patches"], tables["dry_patch_links"]
    assert patches[["origin", "fate", "start_frame", "end_frame"]].values.tolist() == [
        ["nucleated", "rewetted", 1, 12],
        ["nucleated", "merged", 2, 5],
        ["split", "rewetted", 8, 10],
    ]
    large, small, piece = patches["patch"]
    assert links[["frame", "kind", "patch", "other_patch"]].values.tolist() == [
        [5, "merge", small, large],
        [8, "split", piece, large],
    ]
    assert links["diameter [m]"].values == pytest.approx(8 * PIXEL, rel=0.02)
    assert links["other_diameter [m]"].values == pytest.approx(16 * PIXEL, rel=0.02)
    path = tables["dry_patch_paths"].query("patch == @small")
    assert path["column"].values == pytest.approx([40, 37, 34])


def test_footprints_have_their_area_perimeter_lifetime_and_mergers():
    tables = analyse_dryout(meeting()).tables
    patches, series = tables["dry_patches"], tables["dryout_series"]
    assert list(patches["mergers [1]"]) == [1, 1, 0]
    assert patches["lifetime [s]"].values == pytest.approx(np.array([11, 3, 2]) * STEP)
    assert patches["peak_perimeter [m]"][1] == pytest.approx(8 * np.pi * PIXEL, rel=0.02)
    apart = tables["dry_patch_paths"].query("frame == 3").sort_values("area [m^2]")
    radii = np.array([4, 8]) * PIXEL
    assert apart["perimeter [m]"].values == pytest.approx(2 * np.pi * radii, rel=0.02)
    largest = series[["second_largest_patch_area [m^2]", "largest_patch_area [m^2]"]].values
    assert largest[3] == pytest.approx(np.pi * radii**2, rel=0.03)
    assert largest[[0, 0, 6], [0, 1, 0]].tolist() == [0, 0, 0]
    rate = tables["dryout_means"]["merger_rate [1/(m^2*s)]"].item()
    assert rate == pytest.approx(1 / (13 * STEP * 32 * 64 * PIXEL**2))
    bins = tables["dry_patch_areas"]
    shares = bins["probability_density [1/m^2]"] * (bins.iloc[:, 1] - bins.iloc[:, 0])
    # The small patch is seen in 5 frames, and the large one in 11.
    assert shares.groupby(bins.iloc[:, 0] > 1e-6).sum().values == pytest.approx([5 / 16, 11 / 16])


def test_an_id_outlasts_a_change_of_region_and_range():
    whole = analyse_dryout(meeting()).tables["dry_patches"]
    scope = Scope(region=[(29, 2), (60, 2), (60, 30), (29, 30)], start="1 ms", end="4 ms")
    assert list(analyse_dryout(meeting(), scope).tables["dry_patches"]["patch"]) == [
        whole["patch"][1]
    ]


def test_a_patch_that_never_rewets_is_reported_but_not_one_that_is_only_young():
    frames = np.arange(60)
    usual = disc((32, 64), 16, 12, 5 * ((frames % 12 > 4) | (frames > 52)))
    assert not analyse_dryout(wall(usual)).tables["dry_patches"]["never_rewets"].any()
    stored = wall(np.maximum(usual, disc((32, 64), 16, 44, (frames > 29) * frames / 6)))
    with pytest.warns(InputWarning, match="row 16, column 44 has been dry for 30 ms"):
        patches = analyse_dryout(stored).tables["dry_patches"]
    assert list(patches["start_frame"][patches["never_rewets"]]) == [30]
    assert "Never rewets" not in analyse_dryout(stored, irreversible_after=0.04).facts


def test_memory_does_not_grow_with_the_frames(monkeypatch):
    monkeypatch.setattr(tracks, "LONGEST_HISTORY", 50)
    image = disc((400, 400), 200, 200, 60) > 0
    peaks = []
    for count in (40, 160):
        tracemalloc.start()
        found = analyse_dryout(
            fields(dry=np.broadcast_to(image, (count, 400, 400))), irreversible_after=1
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 60 * image.size
    assert "up to frame 49" in found.facts["Patch paths"]


@pytest.mark.parametrize(
    ("setting", "key"),
    [
        ({"scope.region": [[200, 0], [300, 0], [300, 50]]}, "scope.region"),
        ({"scope.start": "2 s"}, "scope.start"),
        ({"scope.end": "-2 s"}, "scope.end"),
        ({"cycles.diameters": "absent.csv"}, "cycles.diameters"),
        ({"droplet": {}}, "droplet.ambient_temperature"),
    ],
)
def test_mistakes_are_found_before_any_frame_is_computed(setting, key):
    file = ExperimentFile.open(SAMPLES / "wall")
    file = file.changed({f"wall.analysis.{name}": value for name, value in setting.items()})
    assert [x.key for x in WallProcessor(file.experiment).problems()] == [f"wall.analysis.{key}"]


@pytest.mark.parametrize("scope", [{"region": [[0, 0], [5, 5]]}, {"start": "2 ms", "end": "1 ms"}])
def test_a_scope_that_holds_nothing_is_refused(scope):
    with pytest.raises(InputError, match=r"three corners|start lies after end"):
        ExperimentFile.open(SAMPLES / "wall").changed({"wall.analysis.scope": scope})


def test_a_wall_that_is_never_dry_has_every_table_and_plot(tmp_path):
    file = ExperimentFile.open(SAMPLES / "heater-array").moved(tmp_path / "experiment.toml")
    file.changed({"wall.dry.threshold": "-50 W/cm^2"}).save()
    results = Results(napari_boiling.run(file.path, out=tmp_path / "results"))
    assert results.table("dryout_means")["wetted_fraction [1]"].item() == 1
    assert results.table("dry_patches").empty
    assert results.groups["wall"].record.facts["Nucleation sites"].startswith("none")
    plots = [p for p in (*dryout_plots.PLOTS, *cycle_plots.PLOTS) if p.applies_to(results)]
    assert len(plots) == len(dryout_plots.PLOTS) + 1
    for plot in plots:
        plot.draw(Figure(), results)


@pytest.mark.parametrize("case", ["infrared", "paint"])
def test_the_reference_walls_give_their_wetted_fraction_and_frequency(shared, case, tmp_path):
    folder = shared / "reference" / "wall" / case
    results = Results(napari_boiling.run(folder / "experiment.toml", out=tmp_path / "results"))
    truth, series = np.load(folder / "truth.npz"), results.table("dryout_series")
    dry = truth["dry"][series["frame"]][:, truth["valid"]]
    frequency = (dry[1:] & ~dry[:-1]).sum(axis=0).mean() / np.ptp(series["time [s]"])
    found = results.table("dryout_means").iloc[0]
    print(f"wetted fraction {found['wetted_fraction [1]']:.4f}, truth {1 - dry.mean():.4f}")
    print(f"frequency {found['dryout_frequency [Hz]']:.3f} Hz, truth {frequency:.3f} Hz")
    assert found["wetted_fraction [1]"] == pytest.approx(1 - dry.mean(), abs=0.01)
    assert found["dryout_frequency [Hz]"] == pytest.approx(frequency, rel=0.1)
    assert results.table("flux_partition")["share [1]"].sum() == pytest.approx(1)
