"""Phase recordings through `run`: alone, and as the dry map of a thermal recording."""

import shutil

import numpy as np
import pandas as pd
import pytest
import tifffile
from skimage.measure import find_contours

import napari_boiling
from napari_boiling.errors import InputWarning
from napari_boiling.flags import Flag
from napari_boiling.results.store import Results
from napari_boiling.samples import wall_phase
from napari_boiling.samples.wall_patches import MergingPatches, Patch
from napari_boiling.wall.processor import WallProcessor
from tests.analysis.scenes import SAMPLES
from tests.wall.scenes import SCENE, computed, experiment


def test_the_sample_goes_to_lines_statistics_sites_exports_and_a_report(tmp_path):
    file = shutil.copytree(SAMPLES / "phase", tmp_path / "phase") / "experiment.toml"
    cover, painted = wall_phase.boiling_cover(), np.zeros((80, 80), bool)
    painted[:6, :6] = True
    napari_boiling.correct_mask(file, "wall/exclusion", (3, 4), add=painted)
    napari_boiling.correct_mask(file, "wall/dry", (5, 6), add=painted)
    results = Results(napari_boiling.run(file, out=tmp_path / "results"))
    fields, mean = results.fields("wall"), results.table("dryout_means").iloc[0]

    assert "heat_flux" not in fields
    assert results.experiment.wall.dry.polarity == "bright"
    assert (fields["flags"][3].values[painted] == Flag.MASKED | Flag.EDITED).all()
    assert fields["dry"][5].values[painted].all()
    lines = (line for frame in cover for line in find_contours(frame, 0.5))
    length = sum(np.hypot(*np.diff(line, axis=0).T).sum() for line in lines) / len(cover)
    dry = cover > 0.5
    assert mean["wetted_fraction [1]"] == pytest.approx(1 - cover.mean(), abs=0.005)
    assert mean["contact_line_length [m]"] == pytest.approx(length * wall_phase.PIXEL, rel=0.03)
    frequency = (dry[1:] & ~dry[:-1]).mean() * wall_phase.RATE
    assert mean["dryout_frequency [Hz]"] == pytest.approx(frequency, rel=0.1)
    assert 15 < len(results.table("nucleation_sites")) <= 26

    folder = results.folder
    table = pd.read_csv(napari_boiling.export(folder, "contact_lines", out=tmp_path / "lines.csv"))
    assert table["length [m]"].sum() == pytest.approx(float(fields["contact_line_length"].sum()))
    assert napari_boiling.export(folder, "wall_view", out=tmp_path / "wall.png").stat().st_size
    report = (folder / "report.html").read_text("utf-8")
    assert all(title in report for title in ("The two largest", "Nucleation sites", "Footprints"))


def both_ways(folder, **dry):
    """A steady thermal recording, and a mirrored, foreshortened view at twice its rate."""
    spots = MergingPatches(
        (Patch(4e-4, -3e-4, 9e-4, -1e-3, 12e-3), Patch(-9e-4, 8e-4, 4e-4, 1e-3, 7e-3))
    )
    times = np.arange(48) / (2 * SCENE.frame_rate)
    seen = wall_phase.dry_cover(lambda x, y, t: spots(-x, 1.25 * y, t), 96, 40e-6, times)
    tifffile.imwrite(folder / "below.tif", wall_phase.film_from_below(seen, seed=1))
    marks = np.array([[0, 0], [31, 0], [31, 31], [0, 31]])
    settings = {
        "recording": folder / "below.tif",
        "frame_rate": 2 * SCENE.frame_rate,
        "wall_points": marks.tolist(),
        "phase_points": (47.5 + (marks - 15.5) * (-2.5, 2)).tolist(),
    }
    true = wall_phase.dry_cover(spots, 32, SCENE.pixel_size, times[::2])
    return experiment(folder, np.full((24, 32, 32), 110.0), dry=settings | dry), true


def test_a_phase_recording_gives_the_dry_map_of_a_thermal_one(tmp_path):
    settings, true = both_ways(tmp_path)
    found = computed(settings)
    assert "dry_threshold" not in found
    assert np.abs(1 - found["liquid_fraction"] - true).mean() < 0.015
    assert (found["dry"] != (true > 0.5)).sum() < 0.03 * (true > 0.5).sum()
    np.testing.assert_allclose(found["heat_flux"], SCENE.heater_flux, rtol=1e-4)


def test_thermal_frames_that_the_phase_recording_misses_have_no_dry_map(tmp_path):
    settings, _ = both_ways(tmp_path, start_time=4 / SCENE.frame_rate)
    with pytest.warns(InputWarning, match="4 of the wall's 24"):
        wetted = computed(settings)["wetted_fraction"]
    assert np.flatnonzero(np.isnan(wetted)).tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("dry", "key"),
    [
        ({"wall_points": []}, "wall_points"),
        ({"wall_points": [[0, 0], [9, 9], [20, 20], [30, 30.1]]}, "wall_points"),
        ({"phase_points": [[500, 0], [600, 0], [600, 90], [500, 90]]}, "phase_points"),
        ({"start_time": 5.0}, "start_time"),
        ({"frame_rate": None}, "frame_rate"),
    ],
)
def test_mistakes_of_alignment_are_named(tmp_path, dry, key):
    problems = WallProcessor(both_ways(tmp_path, **dry)[0]).problems()
    assert [problem.key for problem in problems] == [f"wall.dry.{key}"]


@pytest.mark.parametrize(
    ("fluid", "least"), [("water", 0.78), ("fc-72", 0.89), ("cryogen-1", 0.93), ("cryogen-2", 0.93)]
)
def test_real_boiling_agrees_with_its_authors_masks(shared, tmp_path, bare_reports, fluid, least):
    folder = shared / "public" / "phase-detection" / fluid
    results = Results(napari_boiling.run(folder / "experiment.toml", out=tmp_path / "results"))
    found, true = results.fields("wall")["dry"].values, np.load(folder / "truth.npz")["dry"]
    overlap = (found & true).sum() / (found | true).sum()
    print(f"overlap {overlap:.3f}, dry fraction {found.mean():.3f} for {true.mean():.3f}")
    assert overlap >= least
