import numpy as np
import pytest
import tifffile

from napari_boiling import run
from napari_boiling.errors import InputError, InputWarning
from napari_boiling.jet import pressure_spectrum
from napari_boiling.jet.clock import nearest_frames, shared_times
from napari_boiling.jet.pressure import peak_frequency
from napari_boiling.results.store import Results
from napari_boiling.samples import jet as sample
from napari_boiling.samples.catalogue import sample_path


def test_the_samples_inputs_are_recovered(tmp_path):
    results = Results(run(sample_path("jet"), out=tmp_path, workers=1))
    for view, power in (("top", 2), ("side", 1)):
        table = results.table(f"jet_{view}_coverage")
        assert table["time [s]"].to_numpy() == pytest.approx(sample.TIMES[view])
        truth = sample.vapor_reach(sample.TIMES[view]) ** power
        assert table["coverage [1]"].to_numpy() == pytest.approx(truth, abs=0.02)
    mean = results.table("jet_means").iloc[0]
    deviation = np.hypot(sample.SWING, sample.HUM) / np.sqrt(2)
    assert mean["pressure [Pa]"] == pytest.approx(sample.MEAN_PRESSURE, rel=1e-3)
    relative = deviation / sample.MEAN_PRESSURE
    assert mean["pressure_relative_deviation [1]"] == pytest.approx(relative, rel=0.01)
    assert mean["pressure_peak_frequency [Hz]"] == pytest.approx(sample.FREQUENCY, rel=0.01)
    # Only with both offsets right is all of the swing, and none of the hum, in step with the vapor.
    in_step = sample.SWING / np.hypot(sample.SWING, sample.HUM)
    assert mean["side_pressure_correlation [1]"] == pytest.approx(in_step, abs=0.01)
    assert mean["reynolds_number [1]"] == pytest.approx(15_000, rel=0.01)
    # Water at 90 °C has 965.3 kg/m³ and 4205 J/(kg K), and boils at 99.97 °C.
    number = 108e4 * np.pi / 4 * 0.0254**2 / (860e-6 / 60 * 965.3 * 4205 * 9.97)
    assert mean["modified_boiling_number [1]"] == pytest.approx(number, rel=0.002)
    assert mean["exit_state"] == "subcooled"


@pytest.mark.parametrize(
    ("rate", "offset"), [(1000, 0.0005), (1000, -0.0205), (370, 0.0031), (30, 5)]
)
def test_every_frame_of_both_cameras_has_its_place(rate, offset):
    clocks = np.delete(np.arange(60) / 1000, [7, 8]), offset + np.arange(40) / rate
    times = shared_times(clocks)
    assert len(times) <= 98
    for own in clocks:
        frames = nearest_frames(own, times)
        assert set(frames) - {-1} == set(range(len(own)))
        assert np.abs(own[frames] - times)[frames >= 0].max() <= 0.501 * np.diff(own).min()


def test_the_spectrum_holds_the_variance_at_the_tones_frequency():
    times = np.arange(4000) / 2000
    spectrum = pressure_spectrum(times, 1e5 + 30 * np.sin(2 * np.pi * 77.3 * times), resolution=4)
    assert spectrum["frequency [Hz]"][1] == pytest.approx(4)
    assert 4 * spectrum["density [Pa^2/Hz]"].sum() == pytest.approx(30**2 / 2, rel=0.005)
    assert peak_frequency(spectrum) == pytest.approx(77.3, abs=0.1)


def test_a_gap_in_the_log_is_reported():
    times = np.delete(np.arange(400) / 1000, range(100, 130))
    with pytest.warns(InputWarning, match="not evenly spaced"):
        spectrum = pressure_spectrum(times, np.sin(2 * np.pi * 50 * times))
    assert peak_frequency(spectrum) == pytest.approx(50, rel=0.03)


@pytest.fixture
def log(tmp_path):
    """Steady until 0 s, on a clock that starts before the trigger, and then 2 ± 0.2 bar."""
    rows = (f"{i};{2 + (i >= 0) * 0.2 * (-1) ** i:.1f}".replace(".", ",") for i in range(-200, 200))
    (tmp_path / "log.csv").write_text("\n".join(["Time (ms);dp (bar)", *rows]))
    return '[jet.pressure]\ntable = "log.csv"\ncolumn = "dp"\n'


def test_a_log_alone_over_a_range_of_time(run_text, log):
    results = run_text(f'{log}[jet.analysis]\nstart = "0 s"')
    mean = results.table("jet_means").iloc[0]
    assert mean["pressure [Pa]"] == pytest.approx(2e5)
    assert mean["pressure_relative_deviation [1]"] == pytest.approx(0.1, rel=0.005)
    assert np.isnan(mean["reynolds_number [1]"])
    assert "jet.analysis.flow_rate" in results.groups["jet"].record.facts["Reynolds number"]


def test_a_new_heat_flux_changes_the_exit_state(run_text, log):
    text = (
        f'{log}[jet.analysis]\nflow_rate = "860 ml/min"\ntemperature = "90 degC"\n'
        '[fluid]\nname = "water"\npressure = "1 atm"\n[heater]\narea = "506.7 mm^2"\n'
    )
    for flux, number, state in ((50, 0.436, "subcooled"), (255, 2.22, "saturated")):
        mean = run_text(f'{text}flux = "{flux} W/cm^2"').table("jet_means").iloc[0]
        assert mean["modified_boiling_number [1]"] == pytest.approx(number, rel=0.005)
        assert mean["exit_state"] == state


@pytest.mark.filterwarnings("ignore::napari_boiling.errors.InputWarning")
def test_records_that_miss_each_other_are_reported(run_text, log, tmp_path):
    tifffile.imwrite(tmp_path / "masks.tif", np.tile(np.eye(8, dtype="u1"), (5, 1, 1)))
    results = run_text(
        f'{log}[jet.side]\nmask = "masks.tif"\nframe_rate = "1 kHz"\nstart_time = "9 s"'
    )
    assert "share no moment" in results.groups["jet"].record.warnings[0]
    assert list(results.table("jet_side_coverage")["coverage [1]"]) == [1 / 8] * 5
    assert results.table("jet_series")["pressure [Pa]"].isna().all()


def test_mistakes_name_their_key(run_text, log):
    for text, key in (
        ("[jet]", "jet.top.recording"),
        (log.replace('"dp"', '"p1"'), "jet.pressure.column"),
        (f'{log}[jet.analysis]\nstart = "3 s"', "jet.analysis.start"),
    ):
        with pytest.raises(InputError, match=key):
            run_text(text)


def test_a_gap_full_of_vapor_is_no_dimmed_lamp(run_text, tmp_path):
    frames = np.full((4, 20, 50), 200.0)
    for frame, columns, lamp in zip(frames, (0, 25, 46, 50), (0.7, 1.1, 0.9, 1), strict=True):
        frame[:, :columns] = 40
        frame *= lamp
    tifffile.imwrite(tmp_path / "a.tif", frames.astype("u1"), photometric="minisblack")
    tifffile.imwrite(tmp_path / "b.tif", np.full((20, 50), 200, "u1"))
    results = run_text('[jet.side]\nrecording = "a.tif"\nbackground = "b.tif"\nframe_rate = "1 Hz"')
    assert list(results.table("jet_side_coverage")["coverage [1]"]) == [0, 0.5, 0.92, 1]
