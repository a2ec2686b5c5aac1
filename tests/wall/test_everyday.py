"""Everyday conditions, simulated forward: low flux, film boiling, noise and late dry spots."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import napari_boiling
from benchmarks.wall_cells import Cell
from benchmarks.wall_sweep import judge, summarised
from napari_boiling.experiment.fluid import Fluid
from napari_boiling.samples.wall_simulation import Cooling, simulate_wall
from napari_boiling.wall import find_dry_threshold
from napari_boiling.wall.processor import WallProcessor
from tests.wall.scenes import SCENE, experiment, noisy

WATER = Fluid(name="water", pressure=101325)
SMALL = replace(SCENE, shape=(28, 28), frames=110, lead_in=20)


def analysed(folder, scene, schedule, coefficient=None, **wall):
    truth = simulate_wall(scene, schedule, coefficient)
    recording = noisy(truth.sensor_temperature, 0.05)
    heater = {"flux": scene.heater_flux}
    settings = experiment(folder, recording, heater, **wall).model_copy(update={"fluid": WATER})
    return truth, *summarised(WallProcessor(settings))


def bubbles(period, growth, delay=None):
    """A microlayer that spreads to 1.1 mm and ends at once; a spot dries in it after `delay`."""

    def schedule(x, y, time):
        age = time % period
        if delay is None or not delay < age < 1.5 * growth:
            return np.full(x.shape, -1.0)
        size = min((age - delay) / (growth - delay), 3 - 2 * age / growth)
        return 6e-4 * np.sqrt(size) - np.hypot(x, y)

    def microlayer(x, y, time):
        age = time % period
        return 50e3 * (np.hypot(x, y) < 1.1e-3 * np.sqrt(age / growth)) * (age < growth)

    return schedule, microlayer


LOW_FLUX = replace(SMALL, cooling=Cooling(100.0, 4e3, 200.0, 0.0, 1e-4), heater_flux=12e4)


def test_microlayers_at_a_low_flux_leave_the_wall_wet_and_are_bubbles(tmp_path):
    _, tables, warnings = analysed(
        tmp_path, LOW_FLUX, *bubbles(0.012, 0.003), analysis={"cycles": {}}
    )
    assert tables["dryout_means"]["wetted_fraction [1]"].item() > 0.999
    assert not [text for text in warnings if "never rewets" in text or "threshold" in text]
    assert tables["nucleation_sites"]["frequency [Hz]"].item() == pytest.approx(1 / 0.012, rel=0.02)


@pytest.mark.parametrize("measured", [False, True])
def test_a_cycle_starts_with_its_bubble_and_not_with_its_dry_spot(tmp_path, measured):
    period, growth, cycles = 0.014, 0.0056, {}
    ages = np.arange(LOW_FLUX.frames) / SCENE.frame_rate
    sizes = 2.2e-3 * np.sqrt(np.minimum(ages.round(9) % period / growth, 1))
    if measured:
        sizes = sizes * (ages % period < 1.5 * growth - 1e-6)
        cycles["diameters"] = tmp_path / "sizes.csv"
        pd.DataFrame({"time [s]": ages, "diameter [m]": sizes}).to_csv(
            cycles["diameters"], index=False
        )
    scene = bubbles(period, growth, delay=0.0024)
    truth, tables, _ = analysed(tmp_path, LOW_FLUX, *scene, analysis={"cycles": cycles})
    counted = tables["dryout_series"]["frame"]
    wetted = tables["dryout_means"]["wetted_fraction [1]"].item()
    assert wetted == pytest.approx(1 - truth.dry[counted].mean(), abs=0.01)
    cycle = tables["bubble_cycles"].iloc[0]
    assert len(tables["nucleation_sites"]) == 1
    assert cycle["growth_time [s]"] == pytest.approx(growth, rel=0.12)
    assert cycle["waiting_time [s]"] == pytest.approx(period - 1.5 * growth, rel=0.12)
    if measured:
        radii = np.hypot(*np.indices(SMALL.shape) - 13.5) * SCENE.pixel_size
        under = radii < sizes[35:50, None, None] / 2
        energy = (truth.heat_flux[35:50] * under).sum() * SCENE.pixel_size**2 / SCENE.frame_rate
        assert cycle["microlayer_energy [J]"] == pytest.approx(energy, rel=0.12)


@pytest.mark.parametrize("speed", [0, 0.01])
def test_noise_is_no_speed_and_hides_none(tmp_path, speed):
    def schedule(x, y, time):
        grows = 3e-4 + speed * time - np.hypot(x - 7e-4, y - 6e-4)
        return np.maximum(grows, 7e-4 - speed * time - np.hypot(x + 5e-4, y + 5e-4))

    scene = replace(
        SMALL, cooling=Cooling(100.0, 50e3, 300.0, 0.0, 1e-4), heater_flux=40e4, frames=80
    )
    mean = analysed(tmp_path, scene, schedule)[1]["dryout_means"].iloc[0]
    for way in ("advancing", "receding"):
        found, half = mean[f"{way}_speed [m/s]"], mean[f"{way}_speed_uncertainty [m/s]"]
        assert abs(found - speed) <= min(half, speed / 4) if speed else np.isnan(found)
    assert speed or mean["dryout_frequency [Hz]"] < 0.2


@pytest.mark.parametrize(
    ("fluid", "temperature", "coefficient", "is_dry"),
    [
        ("water", 100 + 300, 250, True),
        ("water", 100 + 8, 1300, False),
        ("HFE-7000", 34 + 120, 130, True),
        ("HFE-7000", 34 + 10, 420, False),
        ("nitrogen", -196 + 100, 130, True),
    ],
)
def test_an_even_wall_is_all_dry_or_all_wet_by_its_coefficient(
    fluid, temperature, coefficient, is_dry
):
    superheat = temperature - {"water": 100, "HFE-7000": 34, "nitrogen": -196}[fluid]
    flux = noisy(np.full((4, 30, 30), coefficient * superheat, float), 200)
    wall, fluid = np.full(flux.shape, float(temperature)), Fluid(name=fluid, pressure=101325)
    found = find_dry_threshold(flux, 200, wall_temperature=wall, fluid=fluid)
    assert ((flux < found.value) == is_dry).all()
    assert not found.warnings


def test_an_unheated_margin_and_too_much_noise_are_named():
    heated = np.pad(np.ones((4, 30, 30)), ((0, 0), (3, 3), (3, 3)))
    found = find_dry_threshold(
        noisy(5e5 * heated, 1e4), 1e4, wall_temperature=90 + 25 * heated, fluid=WATER
    )
    assert "unheated and not dry" in found.warnings[0]
    found = find_dry_threshold(
        noisy(5e4 + 0 * heated, 2e4), 2e4, wall_temperature=110 + heated, fluid=WATER
    )
    assert "noise" in found.warnings[0]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (Cell("nitrogen", "glass", 0.8, 3, 0.05, 24, 4, "few", 1), None),
        (Cell("HFE-7000", "polymer", 0.25, 10, 0.05, 24, 4, "many", 2), None),
        (Cell("water", "steel foil", 1.1, 0, 0.05, 24, 1.5, "absent", 3), None),
        # Its site is half covered in the frame in which the last bubble leaves.
        (Cell("water", "glass", 0.1, 3, 0.2, 24, 7, "few", 2043), None),
        # The quench behind one of its spots outlasts that by a frame.
        (Cell("water", "glass", 0.8, 0, 0.2, 24, 4, "few", 4040), None),
        (Cell("HFE-7000", "steel foil", 0.05, 0, 0.2, 24, 4, "few", 4), "noise"),
        (Cell("HFE-7000", "polymer", 0.5, 0, 0.02, 4, 4, "few", 5), "frame rate"),
        (Cell("water", "steel foil", 0.8, 10, 0.2, 24, 7, "few", 4024), "depend on the threshold"),
    ],
    ids=lambda value: getattr(value, "fluid", value),
)
def test_cells_of_the_sweep(tmp_path, cell, cause):
    verdicts, warnings = judge(cell, tmp_path)
    allowed = {"right", "NaN", "warned"} if cause else {"right"}
    assert {name: x for name, x in verdicts.items() if x[0] not in allowed} == {}
    assert not cause or cause in " ".join(warnings)


@pytest.mark.parametrize(
    ("case", "table", "expected"),
    [
        ("low-flux", "dryout", {"wetted_fraction [1]": (1, 0.001)}),
        ("low-flux-dry-spots", "dryout", {"wetted_fraction [1]": (0.98, 0.01)}),
        ("film-boiling", "dryout", {"wetted_fraction [1]": (0, 0)}),
        (
            "still-lines",
            "dryout",
            {"advancing_speed [m/s]": (np.nan, 0), "receding_speed [m/s]": (np.nan, 0)},
        ),
        (
            "slow-lines",
            "dryout",
            {f"{way}_speed [m/s]": (0.0125, 0.003) for way in ("advancing", "receding")},
        ),
        (
            "late-dry-spot",
            "cycle",
            {"growth_time [s]": (6.4e-3, 0.76e-3), "waiting_time [s]": (8e-3, 0.96e-3)},
        ),
    ],
)
def test_the_shared_faults(shared, tmp_path, bare_reports, case, table, expected):
    out = napari_boiling.run(shared / "faults" / case / "experiment.toml", out=tmp_path / "out")
    mean = pd.read_csv(out / "tables" / f"{table}_means.csv").iloc[0]
    for name, (value, within) in expected.items():
        assert mean[name] == pytest.approx(value, abs=within, nan_ok=True)
    if table == "cycle":
        energies = pd.read_csv(out / "tables" / "bubble_cycles.csv")["microlayer_energy [J]"]
        assert energies.median() == pytest.approx(7.41e-3, rel=0.12)
