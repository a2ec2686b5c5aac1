import numpy as np
import pytest

from napari_boiling.experiment.scope import Scope
from napari_boiling.wetting.dryout import analyse_dryout
from tests.analysis.scenes import PIXEL, STEP, disc, fields, mean, wall

SIDE = 64
FRAMES = np.arange(9)


def front(degrees, shifts):
    """A straight line, and its length in the image for each shift from the middle."""
    normal = np.array([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))])
    along = np.tensordot(normal, np.indices((SIDE, SIDE)) - (SIDE - 1) / 2, 1)
    steps = np.linspace(-SIDE, SIDE, 20001)[:, None] * normal[::-1] * (1, -1)
    inside = [(np.abs(shift * normal + steps) <= SIDE / 2).all(axis=1) for shift in shifts]
    return shifts[:, None, None] - along, 2 * SIDE * np.mean(inside, axis=1)


@pytest.mark.parametrize("degrees", [0, 7, 22.5, 45, 70, 90, 200])
@pytest.mark.parametrize("speed", [0.35, -1.0, 2.3])
def test_a_straight_front_gives_its_length_and_speed(degrees, speed):
    depth, lengths = front(degrees, 0.2 + speed * (FRAMES - 4))
    found = analyse_dryout(wall(depth))
    moving, still = ("receding", "advancing") if speed > 0 else ("advancing", "receding")
    series = found.tables["dryout_series"]
    assert series["contact_line_length [m]"].values == pytest.approx(lengths * PIXEL, rel=0.01)
    assert mean(found, f"{moving}_speed [m/s]") == pytest.approx(
        abs(speed) * PIXEL / STEP, rel=0.03
    )
    assert mean(found, f"{still}_line_length [m]") == mean(found, f"{still}_area [m^2]") == 0


@pytest.mark.parametrize("peak", [0, 0.8])
@pytest.mark.parametrize("speed", [0.1, -0.6, 2.5, -2.5])
def test_a_circle_gives_its_length_area_and_speed_in_every_frame(speed, peak):
    radii = 16 + speed * (FRAMES - 4)
    series = analyse_dryout(wall(disc((SIDE, SIDE), 31.3, 30.8, radii), peak=peak))
    series, moving = series.tables["dryout_series"], "receding" if speed > 0 else "advancing"
    lengths, swept = 2 * np.pi * radii * PIXEL, np.pi * np.abs(np.diff(radii**2)) * PIXEL**2
    assert series["contact_line_length [m]"].values == pytest.approx(lengths, rel=0.01)
    assert series[f"{moving}_line_length [m]"].values[1:] == pytest.approx(lengths[1:], rel=0.01)
    assert series[f"{moving}_area [m^2]"].values[1:] == pytest.approx(swept, rel=0.03)
    speeds = series[f"{moving}_speed [m/s]"].values[1:]
    assert speeds == pytest.approx(abs(speed) * PIXEL / STEP, rel=0.03)


def test_a_sliding_disc_advances_behind_and_recedes_ahead():
    found = analyse_dryout(wall(disc((SIDE, SIDE), 30, 24 + 1.5 * FRAMES, np.full(9, 15))))
    # The normal speed is v cos θ, whose mean over half a circle is 2 v / π.
    for direction in ("advancing", "receding"):
        speed = mean(found, f"{direction}_speed [m/s]")
        assert speed == pytest.approx(2 / np.pi * 1.5 * PIXEL / STEP, rel=0.03)


def test_speeds_and_counts_are_told_apart_by_patch_size():
    small, large = disc((48, 96), 24, 14, 4.5 + 0.2 * FRAMES), disc((48, 96), 24, 64, 21 - FRAMES)
    tables = analyse_dryout(wall(np.maximum(small, large))).tables
    sizes = tables["dry_patch_sizes"].query("`patches_per_frame [1]` > 0")
    is_small = sizes["highest_diameter [m]"] < 2e-3
    assert sizes.groupby(is_small)["patches_per_frame [1]"].sum().values == pytest.approx(1)
    assert sizes["receding_speed [m/s]"][is_small].values == pytest.approx(0.02, rel=0.03)
    assert sizes["advancing_speed [m/s]"][~is_small].values == pytest.approx(0.1, rel=0.03)
    assert sizes["advancing_speed [m/s]"][is_small].isna().all()
    usual = tables["contact_line_speeds"].nlargest(1, "share_of_receding_line [1]").iloc[0]
    assert usual["lowest_speed [m/s]"] < 0.02 < usual["highest_speed [m/s]"]


def test_uneven_times_are_used_as_they_are_and_nothing_moves_across_a_gap():
    times = np.array([0, 1, 2.2, 3.1, 4, 5.3, 9, 10, 11.2, 12]) * STEP
    found = analyse_dryout(
        wall(disc((SIDE, SIDE), 31, 31, 8 + 1200 * times), times), irreversible_after=1
    )
    speeds = found.tables["dryout_series"]["receding_speed [m/s]"]
    assert list(np.flatnonzero(speeds.isna())) == [0, 6]
    assert speeds.dropna().values == pytest.approx(1200 * PIXEL, rel=0.01)


def test_a_region_cuts_the_line_and_draws_none_of_its_own():
    radii = 12 + 0.7 * FRAMES
    half = Scope(region=[(-1, -1), (31.5, -1), (31.5, 70), (-1, 70)])
    found = analyse_dryout(wall(disc((SIDE, SIDE), 31.5, 31.5, radii)), half)
    lengths = found.tables["dryout_series"]["contact_line_length [m]"].values
    assert lengths == pytest.approx(np.pi * radii * PIXEL, rel=0.02)
    assert mean(found, "receding_speed [m/s]") == pytest.approx(0.07, rel=0.03)
    assert mean(found, "measured_area [m^2]") == pytest.approx(SIDE * 32 * PIXEL**2)


@pytest.mark.parametrize(("speed", "graded"), [(1.5, False), (0.2, True)])
def test_a_simulated_dry_map_needs_no_heat_flux(speed, graded):
    depth = disc((SIDE, SIDE), 31.3, 30.8, 12 + speed * FRAMES)
    found = analyse_dryout(
        fields(dry=depth > 0, **({"liquid_fraction": 0.5 - depth} if graded else {}))
    )
    assert mean(found, "receding_speed [m/s]") == pytest.approx(speed * PIXEL / STEP, rel=0.03)
    assert set(found.fields) == {"dryout_frequency", "dryout_duration"}
    assert "flux_partition" not in found.tables
    assert "heat_flux [W/m^2]" not in found.tables["dryout_series"]
