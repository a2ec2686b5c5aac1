"""Properties that follow the temperature, against an independent solution on a fine grid."""

from dataclasses import astuple

import numpy as np
import pytest
import tifffile

from napari_boiling.errors import InputWarning
from napari_boiling.experiment.file import load_experiment
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.wall import ConductionSettings
from napari_boiling.models.materials import MATERIALS, PropertyCurve
from napari_boiling.wall.conduction import make_solver, solve_conduction
from napari_boiling.wall.exact import ExactSolver
from napari_boiling.wall.plate import Plate
from napari_boiling.wall.processor import WallProcessor
from napari_boiling.wall.slabs import VaryingSlab
from napari_boiling.wall.stack import Stack, stack_of
from tests.sensors.rigs import columns_of, stack, table
from tests.wall.fine_wall import constant, pulses, solve_forward

RATE, PIXELS, PIXEL = 2000.0, 10, 200e-6
TIMES = np.arange(100) / RATE
# Like sapphire, but steeper: across the run, k halves and c grows by a half.
KNOTS, CONDUCTIVITY, SPECIFIC_HEAT = [20.0, 80, 200], [36.0, 26, 15], [700.0, 900, 1150]
SUBSTRATE = (
    0.6e-3,
    3980.0,
    lambda t: np.interp(t, KNOTS, CONDUCTIVITY),
    lambda t: np.interp(t, KNOTS, SPECIFIC_HEAT),
)
COATING = 15e-6, 2000.0, lambda t: 2 + t / 200, constant(800.0)


def processor_of(folder, temperature, layers, **wall):
    recording = stack(folder / "t.tif", temperature)
    wall = {"back": {"kind": "adiabatic"}, "sensor": {"unit": "degC"}, **wall}
    wall |= {"recording": recording, "frame_rate": RATE, "pixel_size": PIXEL, "layers": layers}
    return WallProcessor(Experiment(heater={"flux": 0}, wall=wall | {"conduction": {"noise": 0}}))


def substrate(folder):
    columns = {"temperature [K]": np.add(KNOTS, 273.15), "conductivity [W/(m*K)]": CONDUCTIVITY}
    columns["specific heat [kJ/(kg*K)]"] = np.divide(SPECIFIC_HEAT, 1e3)
    return {"thickness": 0.6e-3, "density": 3980, "properties": table(folder / "p.csv", columns)}


@pytest.mark.filterwarnings("ignore:.*(dry|start-up)")
@pytest.mark.parametrize("coated", [False, True])
def test_the_flux_is_within_half_a_percent_of_a_fine_grid(tmp_path, coated):
    flux, layers, wall = pulses(3e6, 30 / RATE, PIXELS * PIXEL), [substrate(tmp_path)], {}
    back = (2e4, 20.0) if coated else (0.0, 0.0)
    _, nodes = solve_forward([COATING] * coated + [SUBSTRATE], flux, TIMES, PIXELS, PIXEL, 20, back)
    if coated:
        curve = table(tmp_path / "c.csv", {"T [degC]": [0, 400], "k [W/(m*K)]": [2, 4]})
        coating = {"thickness": 15e-6, "density": 2000, "specific_heat": 800, "properties": curve}
        layers, wall = [coating, *layers], {"sensor": {"unit": "degC", "depth": 15e-6}}
        wall["back"] = {"kind": "convective", "coefficient": 2e4, "temperature": 20.0}
    processor = processor_of(tmp_path, nodes[:, 30 * coated, None].repeat(3, 1), layers, **wall)
    found = columns_of(processor)
    truth = -flux((np.arange(PIXELS) + 0.5) * PIXEL, TIMES[:, None])
    error = np.abs(found["heat_flux"][:, 1] - truth)[:-2].max() / np.abs(truth).max()
    print(f"\nup to {nodes.max():.0f} °C, largest error {error:.2%} of the largest flux")
    assert error < 0.005
    np.testing.assert_allclose(found["wall_temperature"][:-2, 1], nodes[:-2, 0], atol=0.3)
    for index in (70, 40):
        (frame,) = processor.frames(index, index + 1)
        np.testing.assert_allclose(frame["heat_flux"], found["heat_flux"][index], atol=100)


@pytest.mark.filterwarnings("ignore:.*(dry|start-up)")
def test_a_steady_wall_follows_kirchhoffs_integral(tmp_path):
    back = {"kind": "temperature", "temperature": 200.0}
    layer = substrate(tmp_path) | {"conductivity_uncertainty": 0.72}
    found = columns_of(processor_of(tmp_path, np.full((4, 2, 2), 20.0), [layer], back=back))
    expected = np.trapezoid(CONDUCTIVITY, KNOTS) / 0.6e-3
    np.testing.assert_allclose(found["heat_flux"], expected, rtol=1e-4)
    np.testing.assert_allclose(found["heat_flux_uncertainty"], 1.96 * 0.02 * expected, rtol=1e-3)


def test_constant_properties_keep_the_fast_solver(tmp_path):
    layers = [{"thickness": 1e-3, "material": "sapphire"}]
    wall = Experiment(wall={"layers": layers}).wall
    assert type(make_solver(Plate(stack_of(wall), (2, 2), 1e-4, 1e-3), "exact")) is ExactSolver


@pytest.mark.filterwarnings("ignore:.*(dry|start-up)")
@pytest.mark.parametrize(
    ("layer", "temperature", "message"),
    [
        ({"material": "sapphire"}, 126.85, 'conductivity = "24.65 .* specific_heat = "940 '),
        ({"material": "sapphire", "conductivity": 30}, 126.85, "23% off. Give specific_heat"),
        ({"material": "sapphire"}, -190.0, "Give its conductivity and specific_heat there"),
        ({"material": "acrylic"}, 110.0, "Give its conductivity and specific_heat there"),
        ({"material": "sapphire", "varying": True}, -50.0, "specific_heat is known from 27"),
        ({"material": "sapphire", "varying": True}, 126.85, None),
        ({"material": "copper"}, 110.0, None),
    ],
)
def test_built_in_values_that_do_not_hold_are_warned_of(
    tmp_path, recwarn, layer, temperature, message
):
    processor = processor_of(
        tmp_path, np.full((3, 2, 2), temperature), [{"thickness": 1e-3, **layer}]
    )
    if message:
        with pytest.warns(InputWarning, match=message):
            processor.prepare()
    else:
        processor.prepare()
        assert not [each for each in recwarn if "wall.layers" in str(each.message)]


def test_copper_is_that_of_a_laboratory():
    copper = MATERIALS["copper"]
    assert (copper.conductivity, copper.density, copper.specific_heat) == (401, 8933, 385)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"temperature [degC]": [0, 1], "density [kg/m^3]": [1, 2]}, "neither"),
        ({"temperature [degC]": [0, 0], "conductivity [W/(m*K)]": [1, 2]}, "two values"),
        ({"temperature [degC]": [0, 1], "conductivity [W/(m*K)]": [1, 0]}, "above zero"),
    ],
)
def test_mistakes_in_the_table_are_named(tmp_path, columns, message):
    layer = {"thickness": 1e-3, "material": "copper"}
    layer["properties"] = table(tmp_path / "p.csv", columns)
    (problem,) = processor_of(tmp_path, np.full((3, 2, 2), 50.0), [layer]).problems()
    assert problem.key == "wall.layers.0.properties"
    assert message in problem.message


@pytest.mark.filterwarnings("ignore::napari_boiling.errors.InputWarning")
def test_a_real_divertor_against_another_code(shared):
    """TACO's properties are not stated, so this holds the figures that the manual gives."""
    case = shared / "public/divertor"
    temperature = tifffile.imread(case / "temperature.tif")
    theirs = np.load(case / "truth.npz")["heat_flux"]
    wall = load_experiment(case).wall
    deposit, graphite = stack_of(wall).slabs
    conductivity = PropertyCurve.through([0, 200, 1000], [94.85, 80.12, 42.64])
    specific_heat = PropertyCurve.through([20, 100, 200, 300, 400], [713, 1125, 1383, 1525, 1614])
    varying = VaryingSlab(*astuple(graphite), 20.0, conductivity, specific_heat)
    times, settings = np.arange(len(theirs)) / wall.frame_rate, ConductionSettings(dimensions=1)
    cool = temperature[:, 0].max(axis=0) < 100
    for slab, correlation, energy in ((graphite, 0.994, 0.86), (varying, 0.997, 0.92)):
        layers = Stack((deposit, slab))
        ours = solve_conduction(temperature, layers, times, wall.pixel_size, settings=settings)
        ours = ours.heat_flux[:, 0]
        found = np.corrcoef(ours.ravel(), theirs.ravel())[0, 1], ours.sum() / theirs.sum()
        share = ours[:, cool].sum() / theirs[:, cool].sum()
        print(f"\ncorrelation {found[0]:.4f}, energy {found[1]:.3f}, under 100 °C {share:.3f}")
        assert found[0] == pytest.approx(correlation, abs=0.001)
        assert found[1] == pytest.approx(energy, abs=0.005)
