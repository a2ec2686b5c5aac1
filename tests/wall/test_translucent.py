"""A camera that looks through the substrate, against Planck's law on a fine grid."""

import numpy as np
import pytest

from napari_boiling.experiment.file import load_experiment
from napari_boiling.experiment.schema import Experiment
from napari_boiling.wall.processor import WallProcessor
from tests.sensors.rigs import columns_of, stack, table
from tests.wall.fine_wall import constant, pulses, solve_forward
from tests.wall.scenes import rms

pytestmark = pytest.mark.filterwarnings("ignore:.*(dry|start-up)")

RATE, PIXELS, PIXEL, THICKNESS = 2000.0, 10, 200e-6, 1e-3
TIMES = np.arange(90) / RATE
WAVELENGTH = np.linspace(3e-6, 5e-6, 101)
SAPPHIRE = {"thickness": THICKNESS, "conductivity": 30.0, "density": 3980.0, "specific_heat": 850.0}
RADIATION = {"band": (3e-6, 5e-6), "film_reflectivity": 0.7, "face_reflectivity": 0.07}
CALIBRATION = np.arange(80.0, 170, 8)


def counts(depths, nodes, absorption, film=0.7, face=0.07, room=25.0):
    """Of (..., node, pixel) °C, by the trapezoid rule in depth and in wavelength."""

    def radiance(temperature):
        kelvin = np.asarray(temperature)[..., None] + 273.15
        return WAVELENGTH**-4 / np.expm1(0.01438777 / (WAVELENGTH * kelvin))

    through, z = np.exp(-absorption * THICKNESS), depths[:, None, None]
    bounces = 1 - film * face * through**2
    paths = np.exp(-absorption * (THICKNESS - z)) + film * through * np.exp(-absorption * z)
    glow = np.trapezoid(absorption * radiance(nodes) * paths, depths, axis=-3)
    seen = (1 - face) / bounces * ((1 - film) * through * radiance(nodes[..., 0, :]) + glow)
    seen += (face + (1 - face) ** 2 * film * through**2 / bounces) * radiance(room)
    return 500 + 1e-8 * np.trapezoid(seen, WAVELENGTH)


@pytest.fixture(scope="module")
def scene():
    flux = pulses(6e5, 25 / RATE, PIXELS * PIXEL)
    layer = THICKNESS, 3980.0, constant(30.0), constant(850.0)
    depths, nodes = solve_forward([layer], flux, TIMES, PIXELS, PIXEL, 105)
    return depths, nodes, -flux((np.arange(PIXELS) + 0.5) * PIXEL, TIMES[:, None])


def processor_of(folder, scene, edge, radiation=RADIATION, layer=None, **truly):
    """`edge` is the absorption at 5 µm, in 1/m."""
    depths, nodes, _ = scene
    absorption = edge * np.exp((WAVELENGTH - 5e-6) / 0.35e-6)
    spectrum = {"wavelength [nm]": WAVELENGTH * 1e9, "absorption [1/mm]": absorption / 1e3}
    uniform = CALIBRATION[:, None, None] + 0 * nodes[0]
    images = counts(depths, uniform, absorption, **(truly | {"room": 25.0}))[:, None]
    calibration = {
        "images": stack(folder / "c.tif", images),
        "table": table(folder / "c.csv", {"temperature [degC]": CALIBRATION}),
    }
    absorbing = {"absorption": table(folder / "a.csv", spectrum)} if radiation else {}
    wall = {
        "recording": stack(folder / "r.tif", counts(depths, nodes, absorption, **truly)[:, None]),
        "frame_rate": RATE,
        "pixel_size": PIXEL,
        "sensor": {"kind": "infrared", "calibration": calibration, "radiation": radiation},
        "layers": [SAPPHIRE | absorbing | (layer or {})],
        "back": {"kind": "adiabatic"},
        "conduction": {"noise": 0},
    }
    return WallProcessor(Experiment(heater={"flux": 0}, wall=wall))


def errors(found, scene):
    """The largest, in K and as a share of the largest flux."""
    _, nodes, flux = scene
    return (
        np.abs(found["wall_temperature"][:, 0] - nodes[:, 0]).max(),
        np.abs(found["heat_flux"][:, 0] - flux)[:-2].max() / np.abs(flux).max(),
    )


@pytest.mark.parametrize("edge", [0, 120, 600])
def test_the_film_is_recovered(tmp_path, scene, edge):
    processor = processor_of(tmp_path, scene, edge)
    found = columns_of(processor)
    kelvin, share = errors(found, scene)
    opaque = errors(columns_of(processor_of(tmp_path, scene, edge, None)), scene)
    print(f"\n{kelvin:.3f} K and {share:.2%}; as opaque {opaque[0]:.2f} K and {opaque[1]:.1%}")
    # Where the substrate gives half of the signal, 1 K for each 20 of its glow may be left.
    limits = (0.1, 0.01) if edge < 600 else np.divide(opaque, 20)
    np.testing.assert_array_less((kelvin, share), limits)
    for index in (60, 30):
        (frame,) = processor.frames(index, index + 1)
        np.testing.assert_allclose(frame["heat_flux"], found["heat_flux"][index], atol=100)


@pytest.mark.parametrize(
    ("radiation", "truly"),
    [
        ({"film_reflectivity_uncertainty": 0.02}, {"film": 0.72}),
        ({"room_temperature_uncertainty": 2.0}, {"room": 27.0}),
    ],
)
def test_the_interval_is_what_a_wrong_input_does(tmp_path, scene, radiation, truly):
    stated = columns_of(processor_of(tmp_path, scene, 120, RADIATION | radiation))
    wrong = columns_of(processor_of(tmp_path, scene, 120, **truly))
    late = slice(len(TIMES) // 4, None)
    change = (wrong["wall_temperature"] - stated["wall_temperature"])[late]
    half = stated["wall_temperature_uncertainty"][late]
    assert np.linalg.norm(half) == pytest.approx(1.96 * np.linalg.norm(change), rel=0.2)


def test_the_report_says_what_was_assumed(tmp_path, scene):
    facts = (
        processor_of(tmp_path, scene, 120, radiation).sensor.summary().facts["Substrate's glow"]
        for radiation in (None, RADIATION)
    )
    assert "not corrected" in next(facts)
    assert "% of the signal" in next(facts)


@pytest.mark.parametrize(
    ("edge", "radiation", "layer", "key"),
    [
        (120, {"band": (3e-6, 5.5e-6)}, {}, "wall.layers.0.absorption"),
        (120, {"film_reflectivity": None}, {}, "wall.sensor.radiation.film_reflectivity"),
        (120, {}, {"absorption": None}, "wall.sensor.radiation"),
        (120, {"film_reflectivity": 0.999}, {}, "wall.sensor.radiation"),
    ],
)
def test_mistakes_are_named(tmp_path, scene, edge, radiation, layer, key):
    problems = processor_of(tmp_path, scene, edge, RADIATION | radiation, layer).problems()
    assert [problem.key for problem in problems] == [key]


def test_the_reference_scene_of_sapphire(shared):
    case = shared / "reference/wall/sapphire"
    found, truth = columns_of(WallProcessor(load_experiment(case))), np.load(case / "truth.npz")
    scored = np.s_[int(truth["first_frame"]) :, truth["valid"]]
    flux, kelvin = ((found[n] - truth[n])[scored] for n in ("heat_flux", "wall_temperature"))
    flux /= truth["heat_flux"][scored].mean()
    print(f"\nflux rms {rms(flux):.3f}, bias {flux.mean():.4f}, temperature {rms(kelvin):.3f} K")
    assert rms(flux) <= 0.05
    assert abs(flux.mean()) <= 0.006
    assert rms(kelvin) <= 0.1
