import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import cg

from napari_boiling.errors import InputWarning
from napari_boiling.experiment.schema import Experiment
from napari_boiling.flags import Flag
from napari_boiling.wall.array.exact import ExactSubstrateSolver
from napari_boiling.wall.array.processor import ArrayProcessor
from napari_boiling.wall.array.substrate import Substrate, SubstrateSolver
from napari_boiling.wall.stack import Slab
from tests.sensors.fine_substrate import mean_superheat, whole
from tests.sensors.rigs import columns_of, stack, table

SILICA = Slab(0.5e-3, 1.38, 2200.0, 745.0)
FLUID, STEP = 52.7, 1 / 1130


def finite_differences(temperatures, live, dead, dead_coefficient):
    """Each heater's flux into the substrate, node by node on the grid of Myers's section 3.1."""
    widths = np.array([2e-3 / 15] * 15 + [50e-6] * 20 + [2e-3 / 15] * 15)
    gaps = 15e-6 * 1.05 ** np.arange(20)
    gaps *= 0.5e-3 / gaps.sum()
    heights = (np.append(gaps, 0) + np.append(0, gaps)) / 2
    volume = heights[:, None, None] * widths[:, None] * widths
    node = np.arange(volume.size).reshape(volume.shape)
    pitch = (widths[1:] + widths[:-1]) / 2
    links = sparse.csr_array((node.size, node.size))
    for axis, (length, distance) in enumerate([(heights, gaps), (widths, pitch), (widths, pitch)]):
        nodes, volumes = np.moveaxis(node, axis, -1), np.moveaxis(volume, axis, -1)
        conductance = SILICA.conductivity * (volumes / length)[..., 1:] / distance
        pairs = nodes[..., :-1].ravel(), nodes[..., 1:].ravel()
        links += sparse.csr_array((conductance.ravel(), pairs), links.shape)
    links += links.T
    conduction = sparse.diags_array(links.sum(axis=1)) - links

    def cells(heaters):
        top = np.pad(np.kron(heaters, np.ones((2, 2))), 15)
        return np.pad(top.ravel(), (0, node.size - top.size))

    held = cells(live) > 0
    area = np.pad(np.outer(widths, widths).ravel(), (0, node.size - 2500))
    convection = sparse.diags_array(area * np.where(cells(dead), dead_coefficient, 200) * ~held)
    superheat, fluxes = np.zeros(node.size), []
    for index, heaters in enumerate([temperatures[0], *temperatures]):
        storage = SILICA.capacity * volume.ravel() / STEP * (index > 0)  # first, the steady state
        system = (conduction + convection + sparse.diags_array(storage)).tocsr()
        stored, superheat[held] = storage * superheat, cells(heaters - FLUID)[held]
        free = system[~held][:, ~held]
        load = (stored - system @ (superheat * held))[~held]
        scaling = sparse.diags_array(1 / free.diagonal())
        superheat[~held], failed = cg(free, load, superheat[~held], rtol=1e-9, M=scaling)
        assert not failed
        top = (system @ superheat - stored)[:2500].reshape(50, 50)[15:35, 15:35]
        fluxes.append(top.reshape(10, 2, 10, 2).sum(axis=(1, 3))[live] / 100e-6**2)
    return np.array(fluxes[1:])


def test_the_published_solver_agrees_with_finite_differences_on_myerss_grid():
    random = np.random.default_rng(0)
    placed = np.ones((10, 10), bool)
    placed[::9, ::9] = False
    dead = placed & (random.random((10, 10)) < 0.18)
    live = placed & ~dead
    phase = random.uniform(0, 6, (10, 10))
    temperatures = 90 + 4 * np.sin(0.4 * np.arange(12)[:, None, None] + phase)
    expected = finite_differences(temperatures, live, dead, 2500.0)

    solver = SubstrateSolver(Substrate((SILICA,), 5e-3, 100e-6, FLUID, 200.0), live, dead)
    found = list(solver.run(temperatures[:, live], STEP, temperatures[0, live], 2500.0))
    np.testing.assert_allclose(found, expected, rtol=0.01, atol=1e-4 * np.abs(expected).mean())


def test_each_heater_agrees_with_a_fine_grid():
    """Even flux under 96 places, four of them dead, with more under the middle ones."""
    live, flux = np.ones((5, 5), bool), np.full((5, 5), 5e4)
    live[4, 4] = live[1, 3] = False
    flux[0, :2] = flux[1, 0] = 12e4
    coefficient = np.where(live, 0, 200.0)
    coefficient[1, 3] = 2500
    frequency = 2 * np.pi * 43.5
    steady, wave = (
        whole(mean_superheat(flux * live, each, coefficient))[whole(live)]
        for each in (0, frequency)
    )
    steady = steady.real
    substrate = Substrate((SILICA,), 5e-3, 100e-6, FLUID, 200.0)
    solver = ExactSubstrateSolver(substrate, whole(live), whole(coefficient > 200))
    phase = np.exp(1j * frequency * STEP * np.arange(400))[:, None]
    found = solver.run(FLUID + steady + (wave * phase).real, STEP, FLUID + steady, 2500.0)
    flux = whole(flux)[whole(live)]
    errors = [
        np.abs(solver.steady(FLUID + steady, 2500.0) / flux - 1).max(),
        np.abs(found / flux - 1 - phase.real)[300:-2].max(),
    ]
    print(f"\nlargest error: steady {errors[0]:.2%}, with a wave of 43.5 Hz {errors[1]:.2%}")
    assert max(errors) < 0.01


SOLVERS = pytest.mark.parametrize("kind", [SubstrateSolver, ExactSubstrateSolver])


@SOLVERS
def test_steady_conduction_through_two_layers_to_a_cooled_back(kind):
    slabs = (Slab(40e-6, 0.2, 1200.0, 1500.0), SILICA)
    substrate = Substrate(slabs, 0.3e-3, 100e-6, FLUID, 200.0, 800.0, back_temperature=20.0)
    solver = kind(substrate, np.ones((3, 3), bool), np.zeros((3, 3), bool))
    expected = (90 - 20) / (40e-6 / 0.2 + 0.5e-3 / 1.38 + 1 / 800)
    np.testing.assert_allclose(solver.steady(np.full(9, 90.0), 200.0), expected, rtol=1e-6)


@SOLVERS
def test_a_ramp_draws_the_flux_of_a_half_space(kind):
    substrate = Substrate((SILICA,), 100e-6, 100e-6, FLUID, 200.0)
    solver = kind(substrate, np.ones((1, 1), bool), np.zeros((1, 1), bool))
    times = np.arange(1, 401) * 1e-4
    *_, flux = solver.run(80 + 100 * times[:, None], 1e-4, np.array([80.0]), 200.0)
    expected = 2 * 100 * np.sqrt(SILICA.conductivity * SILICA.capacity * times[-1] / np.pi)
    assert flux.item() == pytest.approx(expected, rel=0.003)


NUMBERS = (7, 2, 3, 4, 5)
NOMINAL = np.array([6000.0, 6100, 5900, 6050, 5950])
TEMPERATURE = 85 + 3 * np.sin(np.arange(20)[:, None] / 3 + np.arange(5))
RESISTANCE = NOMINAL * (1 + 0.0019 * (TEMPERATURE - 20))
PLACES = np.array([0, 0, 1, 1, 1]), np.array([2, 1, 0, 1, 2])


def by_heater(values, unit):
    return {f"H{number} [{unit}]": v for number, v in zip(NUMBERS, values.T, strict=True)}


@pytest.fixture
def array(tmp_path):
    """Makes the processor of five heaters in two rows, from the columns of its table."""
    places = {"heater": NUMBERS, "row": PLACES[0] + 1, "column": PLACES[1] + 1}
    oven = np.array([40.0, 70, 100])
    resistances = by_heater(NOMINAL * (1 + 0.0019 * (oven[:, None] - 20)) / 1e3, "kohm")
    table(tmp_path / "oven.csv", {"temperature [degC]": oven, **resistances})

    def make(columns, layout=None, wall=None, **settings):
        settings = {
            "table": table(tmp_path / "table.csv", columns),
            "layout": table(tmp_path / "layout.csv", places | (layout or {})),
            "sample_rate": None if "time [s]" in columns else 1130.0,
            "heater_size": 100e-6,
            "fluid_temperature": FLUID,
            "calibration": tmp_path / "oven.csv",
            **settings,
        }
        back = {"kind": "adiabatic"}
        wall = {"array": settings, "layers": [vars(SILICA)], "back": back, **(wall or {})}
        return ArrayProcessor(Experiment(heater={"flux": 60e4}, wall=wall))

    return make


@pytest.mark.parametrize("signal", ["temperature", "voltage", "amplified"])
def test_temperature_and_power_from_the_bridge(array, tmp_path, signal):
    supply, series = np.linspace(8, 6.5, 20)[:, None], np.array([7000.0, 7100, 6900, 7050, 6950])
    voltage = supply * RESISTANCE / (RESISTANCE + series)
    columns, settings = by_heater(voltage, "V"), {"signal": "voltage"}
    if signal == "temperature":
        columns, settings = by_heater(TEMPERATURE, "degC"), {}
    if signal == "amplified":
        gain, known = np.arange(20, 25), np.array([[6e3], [7e3], [8e3]])
        columns = by_heater(gain * (voltage - 0.45 * supply), "V")
        outputs = by_heater(gain * 5 * (known / (known + series) - 0.45), "V")
        bench = {"resistance [ohm]": known[:, 0], "supply [V]": 5, **outputs}
        settings["bridge_calibration"] = table(tmp_path / "bench.csv", bench)
    columns["supply [V]"] = supply[:, 0]
    found = columns_of(array(columns, {"series resistance [ohm]": series}, **settings))
    np.testing.assert_allclose(found["wall_temperature"][:, *PLACES], TEMPERATURE, atol=1e-3)
    generated = (found["heat_flux"] + found["substrate_flux"])[:, *PLACES]
    np.testing.assert_allclose(generated, voltage**2 / RESISTANCE / 100e-6**2, rtol=1e-4)


def test_missing_dead_and_failing_heaters(array):
    temperature = TEMPERATURE.copy()
    temperature[:, 2], temperature[9, 3] = 900, np.nan
    processor = array(by_heater(temperature, "degC"), {"dead": [0, 1, 0, 0, 0]})
    with pytest.warns(InputWarning, match="taken as dead: 3"):
        found = columns_of(processor)
    flags = found["flags"] & ~np.uint16(Flag.START_UP)
    np.testing.assert_array_equal(flags[0], [[Flag.MASKED, Flag.DEAD, 0], [Flag.DEAD, 0, 0]])
    assert flags[9:12, 1, 1].tolist() == [Flag.DEAD, Flag.FILLED, 0]
    np.testing.assert_array_equal(np.isnan(found["heat_flux"]), flags & ~np.uint16(Flag.FILLED) > 0)
    assert found["start_up"][0]


def test_dropped_rows_keep_their_time(array):
    ramp = 80 + np.arange(20)[:, None] * np.linspace(0.1, 0.5, 5)
    kept = np.delete(np.arange(20), [6, 7])
    whole = columns_of(array(by_heater(ramp, "degC")))
    holed = array({"time [s]": (kept * STEP).round(6), **by_heater(ramp[kept], "degC")})
    np.testing.assert_allclose(columns_of(holed)["heat_flux"], whole["heat_flux"][kept], rtol=1e-3)


def test_a_threshold_gives_the_dry_heaters(array):
    found = columns_of(array(by_heater(TEMPERATURE, "degC"), wall={"dry": {"threshold": 35e4}}))
    np.testing.assert_array_equal(found["dry"], found["heat_flux"] < 35e4)
    np.testing.assert_allclose(found["wetted_fraction"], 1 - found["dry"].sum(axis=(1, 2)) / 5)
    assert 0 < found["wetted_fraction"].mean() < 1


def test_a_video_of_another_length_is_warned_of(array, tmp_path):
    video = {"recording": stack(tmp_path / "v.tif", np.ones((15, 6, 6))), "pixel_size": 1e-5}
    with pytest.warns(InputWarning, match="The video ends at"):
        assert not array(by_heater(TEMPERATURE, "degC"), wall=video).problems()


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"layout": {"column": [1, 1, 1, 2, 3]}}, "layout"),
        ({"layout": {"heater": [1, 2, 3, 4, 5]}}, "table"),
        ({"sample_rate": None}, "sample_rate"),
        ({"substrate_size": 2e-4}, "substrate_size"),
        ({"fluid_temperature": None}, "fluid_temperature"),
        ({"supply_voltage": 6.0}, "series_resistance"),
    ],
)
def test_mistakes_are_named(array, changes, key):
    problems = array(by_heater(TEMPERATURE, "degC"), **changes).problems()
    assert [problem.key for problem in problems] == [f"wall.array.{key}"]
