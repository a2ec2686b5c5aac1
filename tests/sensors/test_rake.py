import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import napari_boiling
from napari_boiling.errors import InputWarning
from napari_boiling.experiment.file import load_experiment
from napari_boiling.experiment.schema import Experiment
from napari_boiling.flags import Flag
from napari_boiling.results.store import Results
from napari_boiling.wall.rake.processor import RakeProcessor
from tests.campaign.rakes import write_rake
from tests.sensors.rigs import columns_of, table

DEPTHS = np.array([2e-3, 4e-3, 6e-3, 8e-3, 2e-3, 8e-3])
RAKES = ["centre"] * 4 + ["side"] * 2
COPPER = {"thickness": 0.01, "conductivity": 400.0}
PROFILE = 110 + 5e5 * DEPTHS / 400


def named(readings):
    return {f"TC{n} [degC]": column for n, column in enumerate(np.atleast_2d(readings).T)}


@pytest.fixture
def rake(tmp_path):
    def make(readings, layers=(COPPER,), depths=DEPTHS, common=0.0, heater=None, **settings):
        probes = zip(depths.tolist(), RAKES if len(depths) == 6 else ["rod"] * 5, strict=True)
        settings = {
            "table": table(tmp_path / "log.csv", named(readings)),
            "sample_rate": 0.5,
            "temperature_uncertainty": 0.15,
            "thermocouples": [
                {"column": f"TC{n}", "depth": depth, "rake": name}
                for n, (depth, name) in enumerate(probes)
            ],
            **settings,
        }
        return RakeProcessor(
            Experiment(
                heater=heater or {},
                wall={"rake": settings, "layers": layers, "sensor": {"uncertainty": common}},
            )
        )

    return make


def test_rakes_under_a_coating_are_weighted_by_area(rake):
    wall, flux = np.repeat([110.0, 106], [4, 2]), np.repeat([5e5, 3e5], [4, 2])
    readings = wall + flux * (1e-4 / 20 + (DEPTHS - 1e-4) / 400)
    areas = [{"rake": "side", "area": 1.0}, {"rake": "centre", "area": 3.0}]
    coating = {"thickness": 1e-4, "conductivity": 20.0}
    found = columns_of(rake(readings, (coating, COPPER), areas=areas))
    assert found["mean_wall_temperature"].item() == pytest.approx(109)
    assert found["mean_heat_flux"].item() == pytest.approx(4.5e5)


def test_the_intervals_hold_95_percent_of_many_imperfect_blocks(rake):
    random, blocks = np.random.default_rng(0), 4000
    depths = random.normal(DEPTHS, 1e-4, (blocks, 6))
    readings = random.normal(110 + 5e5 * depths / random.normal(400, 8, (blocks, 1)), 0.15)
    readings += random.normal(0, 0.2, (blocks, 1))
    layers = (COPPER | {"conductivity_uncertainty": 8.0},)
    found = columns_of(rake(readings, layers, common=0.2, depth_uncertainty=1e-4))
    for name, truth in (("mean_wall_temperature", 110), ("mean_heat_flux", 5e5)):
        held = np.abs(found[name] - truth) < found[f"{name}_uncertainty"]
        assert held.mean() == pytest.approx(0.95, abs=0.012)


@pytest.mark.parametrize(("bath", "gain"), [([100.0], 1), ([40.0, 90, 140], 1.01)])
def test_a_bath_calibrates_each_thermocouple(rake, tmp_path, bath, gain):
    offset = np.array([0.5, -0.4, 0.2, 0.9, -0.7, 0.1])
    columns = {"temperature [degC]": bath, **named(gain * np.c_[bath] + offset)}
    found = columns_of(
        rake(gain * PROFILE + offset, calibration=table(tmp_path / "b.csv", columns))
    )
    assert found["mean_wall_temperature"].item() == pytest.approx(110)
    assert found["mean_heat_flux"].item() == pytest.approx(5e5)


def test_a_lost_thermocouple_widens_the_interval_and_a_lost_rake_gives_nothing(rake):
    readings = np.tile(PROFILE, (3, 1))
    readings[1, 0], readings[2, 4] = 9.9e37, np.nan
    processor = rake(readings)
    with pytest.warns(InputWarning, match="no usable reading in 1 rows"):
        assert not processor.problems()
    found = columns_of(processor)
    np.testing.assert_allclose(found["mean_heat_flux"], [5e5, 5e5, np.nan])
    assert found["mean_heat_flux_uncertainty"][1] > found["mean_heat_flux_uncertainty"][0]
    assert found["flags"].tolist() == [0, Flag.DEAD, Flag.DEAD]


@pytest.mark.parametrize(
    ("readings", "doubt"),
    [
        (PROFILE + np.eye(6)[1], "'TC1' lies 0.7 K off"),
        (230 - PROFILE, "from the fluid into the block"),
        (PROFILE + 273.15, "kelvin"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*is curved")
def test_doubtful_readings(rake, readings, doubt):
    with pytest.warns(InputWarning, match=doubt):
        assert not rake(readings).problems()


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"depths": np.minimum(DEPTHS, 2e-3)}, "thermocouples"),
        ({"depths": DEPTHS * 10}, "thermocouples.3.depth"),
        ({"areas": [{"rake": "centre", "area": 1.0}]}, "areas"),
        ({"fit": "fin"}, "thermocouples"),
        ({"fit": "fin", "side_coefficient": 10.0}, "diameter"),
        ({"temperature_uncertainty": None}, "temperature_uncertainty"),
    ],
)
def test_mistakes_are_named(rake, changes, key):
    assert [problem.key for problem in rake(PROFILE, **changes).problems()] == [f"wall.rake.{key}"]


def test_the_report_names_the_uncertainties_that_are_not_stated(tmp_path):
    write_rake(tmp_path / "rake.toml", 1e5, 60)
    results = Results(napari_boiling.run(tmp_path / "rake.toml", out=tmp_path / "out"))
    missing = results.groups["wall"].record.facts["Left out of those intervals"]
    assert re.search("depths; common calibration; conductivity of layer 1\\.", missing)


ALONG = np.array([0.02, 0.05, 0.07, 0.085, 0.1])
ROD = {"layers": [{"thickness": 0.1, "conductivity": 400.0}], "depths": ALONG}
FIN = {"fit": "fin", "diameter": 0.01, "ambient_temperature": 20.0}


def fin(depths, coefficient=30.0):
    """At 110 °C and 20 W/cm² on top."""
    m = np.sqrt(4 * coefficient / (400 * 0.01))
    return 20 + 90 * np.cosh(m * depths) + 2e5 / (400 * m) * np.sinh(m * depths)


@pytest.mark.parametrize("given", [None, 30.0])
def test_a_fin_gives_its_surface_and_intervals_that_hold(rake, given):
    random = np.random.default_rng(0)
    readings = random.normal(fin(random.normal(ALONG, 2e-4, (3000, 5))), 0.15)
    readings[:3] = fin(ALONG)
    readings[1, 2], readings[2, 1:] = np.nan, np.nan
    processor = rake(readings, side_coefficient=given, depth_uncertainty=2e-4, **ROD, **FIN)
    found = columns_of(processor)
    for name, truth in (("mean_wall_temperature", 110), ("mean_heat_flux", 2e5)):
        np.testing.assert_allclose(found[name][:3], [truth, truth, np.nan], rtol=1e-5)
        held = np.abs(found[name] - truth) < found[f"{name}_uncertainty"]
        assert held.mean() == pytest.approx(0.95, abs=0.012)
    np.testing.assert_allclose(processor.block.profiles(0, ALONG / 2)[:, 0], fin(ALONG / 2), 1e-5)


def test_a_fin_loses_nothing_within_its_insulation(rake):
    readings = np.where(ALONG < 0.03, 110 + 500 * (ALONG - 0.03), fin(ALONG - 0.03))
    found = columns_of(rake(readings, insulated_depth=0.03, **ROD, **FIN))
    assert found["mean_wall_temperature"].item() == pytest.approx(95, abs=1e-3)
    assert found["mean_heat_flux"].item() == pytest.approx(2e5, rel=1e-4)


def test_a_cold_fin_has_no_flux_and_junk_stops_no_other_row(rake):
    readings = np.random.default_rng(0).normal(20, 0.05, (200, 5))
    readings[:2] = fin(ALONG), [1400, -200, 900, 20, 1400]
    found = columns_of(rake(readings, **ROD, **FIN))
    assert found["mean_heat_flux"][0] == pytest.approx(2e5, rel=1e-5)
    assert (np.abs(found["mean_heat_flux"]) < found["mean_heat_flux_uncertainty"])[2:].all()
    np.testing.assert_allclose(found["mean_wall_temperature"][2:], 20, atol=0.5)


def test_a_fin_never_gains_heat_through_its_side(rake):
    bent = 110 + 500 * ALONG - 100 * ALONG**2
    line, curve = (columns_of(rake(bent, **ROD, **fit)) for fit in ({}, FIN))
    assert curve["mean_heat_flux"] == pytest.approx(line["mean_heat_flux"])


def test_a_straight_line_through_a_fin_is_warned_of(rake, recwarn):
    assert not rake(fin(ALONG), **ROD, **FIN).problems()
    assert not recwarn
    assert not rake(fin(ALONG), **ROD).problems()
    shift = re.search(r"is curved.* surface (\S+) K", str(recwarn[0].message))[1]
    missed = 110 - columns_of(rake(fin(ALONG), **ROD))["mean_wall_temperature"].item()
    assert float(shift) == pytest.approx(missed, rel=0.15)


@pytest.mark.filterwarnings("error")
def test_a_conductivity_that_varies_follows_kirchhoffs_integral(rake, tmp_path):
    curve = {"temperature [degC]": [100, 300], "conductivity [W/(m*K)]": [150, 50]}
    curve["specific heat [J/(kg*K)]"] = [700, 800]
    layers = [{"thickness": 0.1, "properties": table(tmp_path / "k.csv", curve)}]
    rises = [brentq(lambda x, z=z: 145 * x - x**2 / 4 - 1e5 * z, 0, 190) for z in ALONG]
    found = columns_of(rake(110 + np.array(rises), layers, ALONG))
    assert found["mean_wall_temperature"].item() == pytest.approx(110, abs=1e-3)
    assert found["mean_heat_flux"].item() == pytest.approx(1e5, rel=1e-5)


def test_real_logs_give_their_authors_fits(shared):
    """The authors fit the last nine rows of each log, with no loss in the top 1.5 in."""
    folder = shared / "public/rake"
    wall = load_experiment(folder).wall
    for log, temperature, _, flux, *_ in pd.read_csv(folder / "authors.csv").to_numpy():
        changes = {"table": folder / log, "fit": "fin", "insulated_depth": 0.0381}
        settings = wall.rake.model_copy(update=changes)
        processor = RakeProcessor(Experiment(wall=wall.model_copy(update={"rake": settings})))
        ours = processor.block.surface.values[:, -9:].mean(axis=1) / [1, 1e4]
        print(f"\n{ours[0]:.2f} °C and {ours[1]:.2f} W/cm², against {temperature} and {flux}")
        assert ours[0] == pytest.approx(temperature, abs=1)
        assert ours[1] == pytest.approx(flux, abs=1.5)
    with pytest.warns(InputWarning, match="is curved"):
        assert not RakeProcessor(Experiment(wall=wall)).problems()


def test_the_flux_from_the_power_less_the_loss(rake, tmp_path):
    loss = table(tmp_path / "loss.csv", {"temperature [degC]": [25, 125], "loss [W]": [0, 5]})
    heater = {"voltage": 20.0, "current": 3.0, "area": 1e-4, "flux_uncertainty": 3e3}
    settings = {"flux_from": "power", "heat_loss": loss, "heat_loss_uncertainty": 0.1}
    found = columns_of(rake(PROFILE, heater=heater, **settings))
    lost = 0.05 * (120 - 25) / 1e-4
    assert found["mean_heat_flux"].item() == pytest.approx(60e4 - lost)
    assert found["mean_heat_flux_uncertainty"] == pytest.approx(1.96 * np.hypot(3e3, lost / 10))
    assert found["mean_wall_temperature"].item() == pytest.approx(110)
    assert [problem.key for problem in rake(PROFILE, **settings).problems()] == ["heater.flux"]
