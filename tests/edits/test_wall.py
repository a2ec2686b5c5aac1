"""A steady, wet wall of 48 × 64 pixels of 0.1 mm, so that all that is dry was painted."""

import shutil

import numpy as np
import pandas as pd
import pytest
import tifffile

from napari_boiling import InputWarning, check, run
from napari_boiling.edits.paint import EXCLUSION, Paint, interpolation
from napari_boiling.edits.store import EditStore
from napari_boiling.experiment.file import FILE_NAME
from napari_boiling.flags import Flag
from napari_boiling.pipeline import campaign
from napari_boiling.results.store import Results
from napari_boiling.samples.catalogue import sample_path
from napari_boiling.wall.processor import WallProcessor
from napari_boiling.wetting.corrections import DRY
from tests.edits.cases import add, change, disc, processor, watch
from tests.pipeline.cases import WALL, assert_same_numbers, fields

SHAPE, PIXEL = (48, 64), 1e-4
SPOT = disc(SHAPE, 23.3, 30.6, 12)


def record(folder, level=110, frames=60, shape=SHAPE):
    temperature = np.full((frames, *shape), level, "f4")
    tifffile.imwrite(folder / "temperature.tif", temperature, photometric="minisblack")


@pytest.fixture
def file(tmp_path):
    (folder := tmp_path / "case").mkdir()
    record(folder)
    (folder / "experiment.toml").write_text(WALL + '[wall.dry]\nthreshold = "10 W/cm^2"\n')
    return folder / "experiment.toml"


def frame(file, index):
    return next(processor(file, "wall").frames(index, index + 1))


def test_a_painted_patch_has_a_circles_contact_line(file):
    add(file, "wall", DRY, 5, Paint.of(SPOT))
    found = frame(file, 5)
    assert np.array_equal(found["dry"], SPOT)
    assert found["contact_line_length"] == pytest.approx(2 * np.pi * 12 * PIXEL, rel=0.015)
    assert found["wetted_fraction"] == pytest.approx(1 - SPOT.mean())
    assert np.array_equal(found["flags"] & Flag.EDITED > 0, SPOT)
    assert found["edited"]
    assert not frame(file, 6)["edited"]


def test_painted_lines_move_as_the_paint_does(file):
    for index, radius in ((5, 8), (6, 12), (7, 12), (8, 9)):
        add(file, "wall", DRY, index, Paint.of(disc(SHAPE, 24, 30, radius)))
    shares = [
        [
            found[f"{way}_line_length"] / found["contact_line_length"]
            for way in ("receding", "advancing")
        ]
        for found in processor(file, "wall").frames(6, 9)
    ]
    np.testing.assert_allclose(shares, [[1, 0], [0, 0], [0, 1]], atol=1e-9)


def test_an_excluded_region_is_not_measured(file):
    left = np.indices(SHAPE)[1] < 32
    centred = disc(SHAPE, 23.5, 31.5, 12)
    add(file, "wall", EXCLUSION, range(60), Paint.of(left))
    add(file, "wall", DRY, 5, Paint.of(centred))
    found = frame(file, 5)
    assert np.array_equal(np.isnan(found["heat_flux"]), left)
    assert np.array_equal(found["flags"] & Flag.MASKED > 0, left)
    assert found["mean_heat_flux"] == pytest.approx(50e4, rel=1e-3)
    assert found["contact_line_length"] == pytest.approx(np.pi * 12 * PIXEL, rel=0.02)
    assert found["wetted_fraction"] == pytest.approx(1 - centred.mean())


def test_interpolation_carries_a_growing_patch_along(file):
    add(file, "wall", DRY, 10, Paint.of(disc(SHAPE, 20, 12, 6)))
    add(file, "wall", DRY, 14, Paint.of(disc(SHAPE, 28, 48, 10)))
    edit = interpolation(processor(file, "wall").corrections, DRY, 12, SHAPE)
    EditStore(file).add(edit)
    assert edit.frames == (11, 14)
    for step in (1, 2, 3):
        truth = disc(SHAPE, 20 + 2 * step, 12 + 9 * step, 6 + step)
        found = frame(file, 10 + step)["dry"]
        assert (found & truth).sum() / (found | truth).sum() > 0.9


def test_a_run_computes_exactly_the_affected_frames(file, tmp_path, monkeypatch, bare_reports):
    results = run(file, out=file.with_name("results"))
    asked = watch(monkeypatch, WallProcessor)
    add(file, "wall", DRY, 5, Paint.of(SPOT))
    second = add(file, "wall", DRY, range(47, 50), Paint.of(SPOT))
    add(file, "wall", "note", 20)
    run(file, out=results)
    assert asked == [5, 6, 47, 48, 49, 50]
    series = pd.read_csv(results / "tables/wall_series.csv")
    assert list(series["frame"][series["edited [1]"]]) == [5, 47, 48, 49]
    facts = Results(results).groups["wall"].record.facts
    assert facts["Wall edits applied"] == "2, in 4 of 60 frames"

    asked.clear()
    EditStore(file).revert(second.id)
    moved = shutil.move(file.parent, tmp_path / "moved")
    run(moved / file.name, out=moved / "results")
    assert asked == [47, 48, 49, 50]

    # Only the last step is redone for a threshold, and it too must keep the paint.
    change(moved / file.name, {"wall.dry.threshold": "20 W/cm^2"})
    run(moved / file.name, out=moved / "results")
    assert np.array_equal(fields(moved / "results")["dry"].any("time"), SPOT)
    fresh = run(moved / file.name, out=tmp_path / "fresh", workers=2)
    assert_same_numbers(moved / "results", fresh)


def test_edits_stay_on_their_frames_when_the_recording_is_trimmed_or_renamed(file):
    add(file, "wall", DRY, 25, Paint.of(SPOT))
    file.with_name("temperature.tif").rename(file.with_name("renamed.tif"))
    change(file, {"wall.recording": {"path": "renamed.tif", "frames": [20, 40]}})
    assert np.array_equal(frame(file, 5)["dry"], SPOT)


@pytest.mark.parametrize(
    ("other", "reason"),
    [({"level": 111}, "has since been replaced"), ({"shape": (48, 60)}, "64 × 48 pixels")],
)
def test_an_edit_of_another_recording_is_reported_and_kept(file, other, reason):
    add(file, "wall", DRY, 5, Paint.of(SPOT))
    record(file.parent, **other)
    with pytest.warns(InputWarning, match=f"1 wall edit is kept but not applied.*{reason}"):
        check(file)
    assert not frame(file, 5)["dry"].any()
    record(file.parent)
    assert np.array_equal(frame(file, 5)["dry"], SPOT)


def test_a_mirrored_recording_is_another(file):
    add(file, "wall", DRY, 5, Paint.of(SPOT))
    change(file, {"wall.recording.flip": "horizontal"})
    assert processor(file, "wall").corrections.misfits


@pytest.mark.filterwarnings("ignore::napari_boiling.InputWarning")
def test_painted_patches_reach_a_campaigns_statistics(file, tmp_path, monkeypatch, bare_reports):
    monkeypatch.setattr(campaign, "write_campaign_report", lambda *given: None)
    sweep = tmp_path / "sweep.toml"
    change(file, {"fluid": {"name": "FC-72", "pressure": "1 atm"}})
    sweep.write_text('experiments = ["case/experiment.toml"]\n')
    for index in range(8):
        add(file, "wall", DRY, index, Paint.of(disc(SHAPE, 23.3, 30.6, 6 + 2 * index)))
    out = run(sweep, out=tmp_path / "out", frames=(0, 8))
    means = pd.read_csv(out / "tables/statistics.csv").iloc[0]
    assert means["receding_speed [m/s]"] == pytest.approx(2 * PIXEL * 1000, rel=0.05)
    add(file, "wall", DRY, 3, Paint.of(SPOT))
    assert list(campaign.status_of(sweep, out).states.values()) == ["stale"]


def test_a_heater_of_an_array_is_painted_dry_and_another_excluded(tmp_path):
    file = shutil.copytree(sample_path("heater-array").parent, tmp_path / "array") / FILE_NAME
    before = frame(file, 20)
    wet = np.isfinite(before["heat_flux"]) & ~before["dry"]
    first, second = (np.arange(wet.size).reshape(wet.shape) == at for at in np.flatnonzero(wet)[:2])
    add(file, "wall", DRY, 20, Paint.of(first))
    add(file, "wall", EXCLUSION, 20, Paint.of(second))
    after = frame(file, 20)
    assert np.array_equal(after["dry"], before["dry"] | first)
    assert np.array_equal(after["flags"] & Flag.EDITED > 0, first | second)
    live = np.isfinite(before["heat_flux"]).sum()
    assert after["wetted_fraction"] == pytest.approx((wet.sum() - 2) / (live - 1))
