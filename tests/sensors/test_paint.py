import numpy as np
import pytest

from napari_boiling.errors import InputError, InputWarning
from napari_boiling.flags import Flag
from napari_boiling.wall.sensors import open_sensor, sensor_problems
from tests.sensors.rigs import read_all, stack, table, wall_of

SHAPE = (12, 16)
GAIN = np.random.default_rng(0).uniform(600, 1100, SHAPE)
DARK = np.random.default_rng(1).uniform(80, 120, SHAPE)
LAMP = np.linspace(1.9, 2.1, 6)
TRUTH = 50 + 30 * np.random.default_rng(2).random((6, *SHAPE))
STEPS, LEVELS = np.repeat(np.arange(30.0, 101, 5), 3), np.tile([1.8, 2.0, 2.2], 15)


def glow(temperature):
    return 2 / (1 + np.exp((temperature - 50) / 35))


def seen(temperature, lamp, dark=DARK):
    return GAIN * glow(temperature) * np.reshape(lamp, (-1, 1, 1)) + dark


@pytest.fixture
def paint(tmp_path):
    """Makes the wall of a painted rig, with some sensor or calibration settings changed."""
    log = table(tmp_path / "log.csv", {"excitation": LAMP})
    files = {
        "images": stack(tmp_path / "steps.tif", seen(STEPS[:, None, None], LEVELS)),
        "table": table(tmp_path / "steps.csv", {"temperature [C]": STEPS, "excitation": LEVELS}),
    }

    def make(counts=None, source=None, calibration=None, **sensor):
        path = stack(tmp_path / "run.tif", seen(TRUTH, LAMP) if counts is None else counts)
        sensor = {"kind": "paint", "excitation": log, **sensor}
        return wall_of(
            {"path": path, **(source or {})}, calibration=files | (calibration or {}), **sensor
        )

    return make


@pytest.fixture
def reference(tmp_path):
    return {
        "reference": stack(tmp_path / "reference.tif", seen(45.0, 2.0)),
        "reference_temperature": 45.0,
        "reference_excitation": 2.0,
    }


def test_per_pixel_polynomials_take_up_gain_lamp_and_unknown_dark_level(paint):
    temperature, flags = read_all(paint())
    np.testing.assert_allclose(temperature, TRUTH, atol=0.03)
    assert temperature.dtype == np.float32
    assert not flags.any()


def test_a_known_dark_level_carries_the_calibration_to_another_lamp(paint, tmp_path):
    log = table(tmp_path / "dim.csv", {"excitation": LAMP / 2})
    dark = stack(tmp_path / "dark.tif", [DARK - 1, DARK + 1])
    temperature, _ = read_all(paint(seen(TRUTH, LAMP / 2), excitation=log, dark_image=dark))
    np.testing.assert_allclose(temperature, TRUTH, atol=0.03)


def test_another_lamp_with_an_unknown_dark_level_is_warned_of(paint, tmp_path):
    log = table(tmp_path / "dim.csv", {"excitation": LAMP * 0.7})
    with pytest.warns(InputWarning, match="excitation.*calibrated"):
        read_all(paint(seen(TRUTH, LAMP * 0.7), excitation=log))


def test_excitation_from_a_second_camera(paint, tmp_path):
    def lamp(name, values):
        return stack(tmp_path / name, 700 * values[:, None, None] * np.ones((4, 5)))

    wall = paint(
        excitation=None,
        excitation_recording=lamp("lamp.tif", LAMP),
        calibration={"excitation_images": lamp("lamp steps.tif", LEVELS)},
    )
    np.testing.assert_allclose(read_all(wall)[0], TRUTH, atol=0.03)


def test_a_log_with_its_own_clock(paint, tmp_path):
    log = table(tmp_path / "timed.csv", {"time [ms]": [0, 25, 50], "excitation": [1.9, 2, 2.1]})
    np.testing.assert_allclose(read_all(paint(excitation=log))[0], TRUTH, atol=0.03)


def test_the_calibration_and_the_log_follow_the_recordings_selection(paint):
    wall = paint(source={"frames": (2, 5), "crop": (1, 2, 9, 7), "flip": "vertical", "rotate": 90})
    expected = np.rot90(TRUTH[2:5, 2:9, 1:10][:, ::-1], axes=(1, 2))
    np.testing.assert_allclose(read_all(wall)[0], expected, atol=0.03)


def test_a_long_stream_of_calibration_images_is_averaged(paint, tmp_path):
    cooling, lamp = np.linspace(100, 30, 600), 2 + 0.2 * np.sin(np.arange(600))
    calibration = {
        "images": stack(tmp_path / "stream.tif", seen(cooling[:, None, None], lamp)),
        "table": table(tmp_path / "stream.csv", {"temperature [C]": cooling, "excitation": lamp}),
    }
    wall = paint(calibration=calibration)
    assert len(open_sensor(wall).calibration_points().temperature) <= 240
    np.testing.assert_allclose(read_all(wall)[0], TRUTH, atol=0.03)


def test_bleaching_at_a_known_rate(paint):
    faded = LAMP * np.exp(-0.02 * (3 + np.arange(6) / 100))
    wall = paint(seen(TRUTH, faded), bleaching_rate=0.02, bleaching_time=3.0)
    with_dark = wall.sensor.model_copy(update={"dark_level": 100.0})
    temperature, _ = read_all(wall.model_copy(update={"sensor": with_dark}))
    np.testing.assert_allclose(temperature, TRUTH, atol=0.2)


def test_a_reference_image_undoes_uneven_bleaching(paint, reference, tmp_path):
    left = np.linspace(0.9, 1, SHAPE[1])
    stack(reference["reference"], seen(45.0, 2.0, 0) * left + DARK)
    dark = stack(tmp_path / "dark.tif", DARK)
    wall = paint(seen(TRUTH, LAMP, 0) * left + DARK, calibration=reference, dark_image=dark)
    np.testing.assert_allclose(read_all(wall)[0], TRUTH, atol=0.05)


@pytest.mark.parametrize("from_images", [True, False])
def test_a_single_curve_with_a_reference_image(paint, reference, tmp_path, from_images):
    calibration = reference | {"model": "curve"}
    if not from_images:
        columns = {"temperature [K]": STEPS + 273.15, "intensity": glow(STEPS)}
        calibration |= {"images": None, "table": table(tmp_path / "curve.csv", columns)}
    wall = paint(calibration=calibration, dark_image=stack(tmp_path / "dark.tif", DARK))
    np.testing.assert_allclose(read_all(wall)[0], TRUTH, atol=0.05)


def test_varshni(tmp_path):
    def band_gap_shift(celsius):
        """Over kT, for CdTe."""
        kelvin = celsius + 273.15
        return 8.57e-23 * kelvin**2 / (kelvin + 160) / (1.380649e-23 * kelvin)

    calibration = {
        "model": "varshni",
        "varshni_alpha": "8.57e-23 J/K",
        "varshni_beta": "160 K",
        "reference": stack(tmp_path / "reference.tif", GAIN + 50),
        "reference_temperature": 25.0,
    }
    counts = GAIN * np.exp(band_gap_shift(25) - band_gap_shift(TRUTH)) + 50
    run = stack(tmp_path / "run.tif", counts)
    wall = wall_of(run, kind="quantum-dots", dark_level=50, calibration=calibration)
    np.testing.assert_allclose(read_all(wall)[0], TRUTH, atol=0.02)


def test_what_lies_outside_the_calibration_is_flagged(paint):
    truth = TRUTH.copy()
    truth[0, 0, :4] = 101.5, 110, 300, 10
    counts = seen(truth, LAMP)
    counts[0, 0, 4] = 0
    temperature, flags = read_all(paint(counts))
    assert temperature[0, 0, 0] == pytest.approx(101.5, abs=0.1)
    assert np.isnan(temperature[0, 0, 1:5]).all()
    assert (flags[0, 0, :5] == Flag.OUT_OF_CALIBRATION).all()
    assert np.count_nonzero(flags) == 5


def test_saturated_counts_are_neither_fitted_nor_read(paint, tmp_path):
    images = stack(tmp_path / "cut.tif", np.minimum(seen(STEPS[:, None, None], LEVELS), 2200))
    counts = np.minimum(seen(TRUTH, LAMP), 2200)
    temperature, flags = read_all(paint(counts, calibration={"images": images}, saturation=2200))
    assert (counts == 2200).any()
    np.testing.assert_array_equal(flags == Flag.SATURATED, counts == 2200)
    np.testing.assert_allclose(temperature[flags == 0], TRUTH[flags == 0], atol=0.05)


def test_the_uncertainty_is_the_scatter_about_the_curve_and_the_thermometers(paint, tmp_path):
    scatter = np.random.default_rng(3).normal(0, 0.3, (len(STEPS), *SHAPE))
    images = stack(tmp_path / "noisy.tif", seen(STEPS[:, None, None] + scatter, LEVELS))
    sensor = open_sensor(paint(calibration={"images": images}, uncertainty=0.4))
    assert np.median(sensor.calibration_uncertainty) == pytest.approx(0.5, rel=0.04)


def test_a_log_of_another_length(paint, tmp_path):
    (problem,) = sensor_problems(paint(excitation=table(tmp_path / "a.csv", {"led": LAMP[:4]})))
    assert problem.key == "wall.sensor.excitation"
    assert "4 rows, and the recording 6 frames" in problem.message
    with pytest.warns(InputWarning, match="12 rows, and the recording 6 frames"):
        assert not sensor_problems(paint(excitation=table(tmp_path / "b.csv", {"led": [2] * 12})))


def test_a_calibration_of_another_size_or_length(paint, tmp_path):
    small = stack(tmp_path / "small.tif", np.ones((45, 8, 9)))
    (problem,) = sensor_problems(paint(calibration={"images": small}))
    assert problem.key == "wall.sensor.calibration.images"
    assert "9 × 8 pixels, and the recording 16 × 12" in problem.message
    short = stack(tmp_path / "short.tif", np.ones((44, *SHAPE)))
    assert "44 images" in str(sensor_problems(paint(calibration={"images": short}))[0])


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"excitation": None}, "wall.sensor.excitation"),
        ({"kind": "temperature"}, "wall.sensor.kind"),
        ({"emissivity": 0.9}, "wall.sensor.emissivity"),
        ({"calibration": {"model": "curve"}}, "wall.sensor.calibration.reference"),
        ({"calibration": {"table": None}}, "wall.sensor.calibration.table"),
    ],
)
def test_settings_that_cannot_work_are_named(paint, changes, key):
    assert key in [problem.key for problem in sensor_problems(paint(**changes))]


def test_a_table_in_another_order_is_refused(paint, tmp_path):
    order = np.random.default_rng(4).permutation(len(STEPS))
    mixed = table(tmp_path / "mixed.csv", {"temperature [C]": STEPS[order], "excitation": LEVELS})
    with pytest.raises(InputError, match="order of the images"):
        read_all(paint(calibration={"table": mixed}))


def test_a_table_in_reverse_is_warned_of(paint, tmp_path):
    flipped = table(tmp_path / "back.csv", {"temperature [C]": STEPS[::-1], "excitation": LEVELS})
    with pytest.warns(InputWarning, match="brighter as it warms"):
        read_all(paint(calibration={"table": flipped}))
