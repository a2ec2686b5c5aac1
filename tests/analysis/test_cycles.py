import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import napari_boiling
from napari_boiling.errors import InputError, InputWarning
from napari_boiling.experiment.dryout import CycleSettings
from napari_boiling.experiment.fluid import Fluid
from napari_boiling.experiment.scope import Scope
from napari_boiling.report import cycle_plots
from napari_boiling.results.store import Results
from napari_boiling.samples import wall_array
from napari_boiling.wall.analysis.cycles import analyse_cycles
from napari_boiling.wall.analysis.rewetting import (
    conduction_flux,
    rewetting_heat,
    rewetting_heat_along,
)
from napari_boiling.wetting.dryout import analyse_dryout
from napari_boiling.wetting.events import find_bubble_events, without_flickers
from tests.analysis.scenes import PIXEL, SAMPLES, STEP, WET_FLUX, disc, fields, wall

CONDUCTIVITY, DIFFUSIVITY, VAPOR_ENERGY = 0.06, 0.06 / (1600 * 1100), 13 * 88e3
EFFUSIVITY = CONDUCTIVITY / np.sqrt(DIFFUSIVITY)
FLUID = Fluid(
    conductivity=0.06, liquid_density=1600, specific_heat=1100, vapor_density=13, latent_heat=88e3
)


def events_of(stored):
    tables = analyse_dryout(stored).tables
    return find_bubble_events(tables["dry_patches"], tables["dry_patch_links"], 3.5 * PIXEL**2)


def cycles_of(stored, **more):
    return analyse_cycles(stored, events_of(stored), FLUID, **more).tables


def firing(count, period, first, radii):
    """A site's dry radius in each frame."""
    ages = np.arange(count) - first
    return np.pad(radii, (0, period - len(radii)))[ages % period] * (ages >= 0)


def two_sites(count=50):
    left = disc((32, 64), 15, 14, firing(count, 10, 2, [2, 4, 6, 4, 2]))
    right = disc((32, 64), 12, 47, firing(count, 16, 3, [3, 5, 7, 9, 7, 5, 3]))
    return wall(np.maximum(left, right))


@pytest.mark.parametrize("share", [0.05, 0.4, 1.0])
def test_equation_8_is_the_integral_of_equation_7(share):
    start, speed, difference = 0.4e-3, 0.05, 12.0
    time = share * start / speed

    def ring(radius):
        # Equation 6 without its factor (radius - r)^(-1/2), which quad takes as a weight.
        return 2 * np.pi * radius * CONDUCTIVITY * difference / np.sqrt(np.pi * DIFFUSIVITY / speed)

    expected, _ = integrate.quad(ring, start - speed * time, start, weight="alg", wvar=(-0.5, 0))
    assert rewetting_heat(time, start, speed, difference, EFFUSIVITY) == pytest.approx(
        expected, rel=1e-9
    )
    times = np.linspace(0, time, 400)
    along = rewetting_heat_along(times, start - speed * times, difference, EFFUSIVITY)
    assert along[-1] == pytest.approx(expected, rel=1e-3)
    flux = CONDUCTIVITY * difference / np.sqrt(np.pi * DIFFUSIVITY * time)
    assert conduction_flux(time, difference, EFFUSIVITY) == pytest.approx(flux)


def test_sites_have_their_places_density_and_frequencies():
    tables = cycles_of(two_sites())
    sites = tables["nucleation_sites"].sort_values("column")
    assert sites[["row", "column"]].values == pytest.approx(np.array([[15, 14], [12, 47]]))
    assert sites["frequency [Hz]"].values == pytest.approx([100, 62.5])
    assert sites["waiting_time [s]"].values == pytest.approx([5e-3, 9e-3])
    assert sites["dry_diameter [m]"].values == pytest.approx([1.2e-3, 1.8e-3], rel=0.02)
    assert list(sites["nucleations [1]"]) == [5, 3]
    density = tables["cycle_means"]["site_density [1/m^2]"].item()
    assert density == pytest.approx(2 / (32 * 64 * PIXEL**2))


def test_the_mechanisms_add_up_to_the_heat_of_the_wall():
    stored = two_sites()
    series = cycles_of(stored)["cycle_series"]
    parts = series["microlayer_heat [W]"] + series["conduction_heat [W]"]
    heat = stored["heat_flux"].sum(["y", "x"]).values * PIXEL**2
    assert parts.values[2:] == pytest.approx(heat[2:], rel=1e-5)
    assert parts[:2].isna().all()


def test_a_cycle_with_a_dropped_frame_has_no_period_or_energy():
    cycles = cycles_of(two_sites().drop_isel(time=[18, 19]))["bubble_cycles"]
    left = cycles[cycles["site"] == "r15.0c14.0"]
    assert left["period [s]"].values == pytest.approx(
        [0.01, np.nan, 0.01, 0.01, np.nan], nan_ok=True
    )
    assert list(left["conduction_energy [J]"].isna()) == list(left["period [s]"].isna())


def test_events_mark_nucleation_maximum_coalescence_and_departure():
    large = disc((32, 64), 16, 20, [0, 3, 6, 8, 9, 10, 11, 8, 4, 0])
    small = disc((32, 64), 16, 34, [0, 0, 2, 3, 4, 5, 4, 0, 0, 0])
    speck = disc((32, 64), 5, 55, [0, 0, 0.7, 0, 0, 0, 0, 0, 0, 0])
    stored = wall(np.max([large, small, speck], axis=0))
    events = events_of(stored)
    first, second = events["bubble"].unique()
    assert events[["kind", "bubble", "frame"]].values.tolist() == [
        ["nucleation", first, 1],
        ["nucleation", second, 2],
        ["maximum", second, 4],
        ["coalescence", second, 5],
        ["maximum", first, 6],
        ["departure", first, 9],
    ]
    assert events["event"].is_unique
    assert events["other_bubble"][3] == first
    histories = analyse_cycles(stored, events, FLUID).tables["cycle_histories"]
    assert list(
        histories["frame"][histories["microlayer_heat [W]"] > 0].groupby(histories["bubble"]).max()
    ) == [4, 4]


def test_tags_and_measured_diameters_give_the_energies_of_equation_4(tmp_path):
    shape = (25, 40, 40)
    stored = fields(
        dry=np.zeros(shape, bool),
        heat_flux=np.full(shape, WET_FLUX),
        wall_temperature=np.full(shape, 90.0),
    )
    kinds = ["nucleation", "maximum", "departure", "nucleation"]
    tags = pd.DataFrame(
        {"kind": kinds, "time [s]": [2e-3, 6e-3, 22e-3, 22e-3], "row": 20.2, "column": 19}
    )
    (tmp_path / "sizes.csv").write_text("time [ms],diameter [mm]\n2,1\n6,2\n20,2\n")
    settings = CycleSettings(diameters=tmp_path / "sizes.csv")
    cycle = analyse_cycles(stored, tags, FLUID, settings).tables["bubble_cycles"].iloc[0]
    microlayer = WET_FLUX * np.pi / 4 * (np.linspace(1e-3, 2e-3, 5) ** 2).sum() * STEP
    power = WET_FLUX * 40 * 40 * PIXEL**2
    assert cycle["microlayer_energy [J]"] == pytest.approx(microlayer, rel=0.005)
    assert cycle["microlayer_share [1]"] == pytest.approx(microlayer / (power * 20e-3), rel=0.005)
    assert cycle["contact_time [s]"] == pytest.approx(20e-3)
    assert cycle["measured_diameter [m]"] == pytest.approx(2e-3)
    # The bubble nucleated, on average, half a frame before it was first seen.
    volume = np.pi / 6 * cycle["equivalent_diameter [m]"] ** 3
    assert volume * VAPOR_ENERGY == pytest.approx(power * 4.5e-3)
    with pytest.raises(InputError, match="'burst' is no kind of event"):
        analyse_cycles(stored, tags.assign(kind="burst"), FLUID)
    with pytest.raises(InputError, match="an event before its nucleation"):
        analyse_cycles(stored, tags.assign(bubble=["a", "b", "a", "b"]), FLUID)


def test_the_fit_recovers_the_liquid_that_rewets_a_spot():
    start, speed, wall_temperature, liquid, fine = 14.0, 0.9, 95.0, 87.5, 8
    radii = np.array([0, 5, 10, *(start - speed * np.arange(16)), 0, 0])
    distance = -disc((40 * fine, 40 * fine), 19.8 * fine, 20.1 * fine, 1e-9)[0] / fine
    frames = []
    for frame, radius in enumerate(radii):
        # Equation 6, averaged over each small cell's width, for it is infinite at the line.
        near, far = (
            np.sqrt(np.clip(distance + x - radius, 0, None)) for x in (-0.5 / fine, 0.5 / fine)
        )
        flux = (
            conduction_flux(STEP / speed, wall_temperature - liquid, EFFUSIVITY)
            * 2
            * (far - near)
            * fine
        )
        frames.append([flux * (frame > 3) * (distance < start), distance > radius])
    flux, wet = np.reshape(frames, (-1, 2, 40, fine, 40, fine)).mean(axis=(3, 5)).swapaxes(0, 1)
    stored = fields(
        dry=wet < 0.5,
        liquid_fraction=wet,
        heat_flux=flux,
        wall_temperature=np.full(flux.shape, wall_temperature),
    )
    cycle = cycles_of(stored)["bubble_cycles"].iloc[0]
    print(cycle.filter(like="liquid_temperature"))
    assert cycle["rewetting_speed [m/s]"] == pytest.approx(speed * PIXEL / STEP, rel=0.02)
    assert cycle["liquid_temperature [degC]"] == pytest.approx(liquid, abs=0.3)
    assert cycle["liquid_temperature_by_equation_7 [degC]"] == pytest.approx(liquid, abs=0.3)
    assert cycle["residual [1]"] < 0.05


def test_a_region_keeps_one_site_and_an_unknown_fluid_costs_only_what_needs_it():
    stored, scope = two_sites(), Scope(region=[(33, 0), (63, 0), (63, 31), (33, 31)], end="40 ms")
    with pytest.warns(InputWarning, match="no equivalent diameter|no rewetting model"):
        means = analyse_cycles(stored, events_of(stored), Fluid(), scope=scope).tables[
            "cycle_means"
        ]
    assert means["bubble_frequency [Hz]"].item() == pytest.approx(62.5)
    assert means[["equivalent_diameter [m]", "liquid_temperature [degC]"]].isna().all(axis=None)


def test_the_heater_array_sample_gives_back_its_bubble(tmp_path):
    folder = napari_boiling.run(SAMPLES / "heater-array" / "experiment.toml", out=tmp_path / "out")
    results = Results(folder)
    (site,) = results.table("nucleation_sites").to_dict("records")
    assert site["frequency [Hz]"] == pytest.approx(wall_array.RATE / wall_array.CYCLE)
    assert (site["x [m]"], site["y [m]"]) == pytest.approx(wall_array.SITE, abs=50e-6)

    outline, spot = 2 * np.array([wall_array.radii(x) for x in range(wall_array.CYCLE)]).T
    events = results.table("bubble_events")
    phases = (events["frame"] % wall_array.CYCLE).groupby(events["kind"]).max()
    assert abs(phases["maximum"] - spot.argmax()) <= 1
    assert phases["nucleation"] <= 2
    assert phases["departure"] == 0
    print(f"{site}, dry spot {spot.max()}")
    assert site["dry_diameter [m]"] == pytest.approx(spot.max(), abs=100e-6)  # one heater
    history = results.table("cycle_histories").dropna(subset="measured_diameter [m]")
    assert len(history) > 60
    expected = outline[history["frame"] % wall_array.CYCLE]
    print("outline", np.abs(history["measured_diameter [m]"] / expected - 1).max())
    assert history["measured_diameter [m]"].values == pytest.approx(expected, rel=0.02)
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert all(plot.title in report for plot in cycle_plots.PLOTS)


def test_a_spot_that_flickers_as_it_appears_is_one_bubble():
    lives = {
        "flicker": (3, 4, 7),
        "real": (5, 20, 8),
        "elsewhere": (3, 4, 30),
        "later": (40, 41, 8),
    }
    rows = [
        {"bubble": name, "kind": kind, "frame": frame, "row": 7, "column": column}
        for name, (*frames, column) in lives.items()
        for kind, frame in zip(("nucleation", "departure"), frames, strict=True)
    ]
    assert set(without_flickers(pd.DataFrame(rows))["bubble"]) == {"real", "elsewhere", "later"}
