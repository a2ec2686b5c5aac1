import h5py
import numpy as np
import pytest
from scipy.io import netcdf_file

from napari_boiling import run
from napari_boiling.errors import InputError, InputWarning
from napari_boiling.flow import flow_profiles, interface_contours, liquid_fraction
from napari_boiling.pipeline.drafting import draft
from napari_boiling.results.store import Results
from napari_boiling.samples import flow as sample
from napari_boiling.samples.catalogue import sample_path

pytestmark = pytest.mark.filterwarnings("ignore:A dry patch of the flow never rewets")


def write_hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        for name, values in arrays.items():
            file[name] = values


def test_the_samples_inputs_are_recovered(tmp_path):
    results = Results(run(sample_path("flow"), out=tmp_path, workers=1))
    profiles = results.table("flow_profiles").query("`y [m]` > 2.7e-3")
    y, wave = profiles["y [m]"].to_numpy(), 2 * np.pi / sample.WAVELENGTH
    assert profiles["mean_velocity [m/s]"].to_numpy() == pytest.approx(sample.SHEAR * y, rel=0.005)
    intensity = profiles["turbulence_intensity [m/s]"].to_numpy()
    assert intensity == pytest.approx(sample.SWIRL / np.sqrt(2), rel=0.005)
    peak = 2 * 0.294e-6 * (sample.SWIRL * wave) ** 2
    dissipation = profiles["dissipation [m^2/s^3]"].to_numpy()
    assert dissipation[:-1] == pytest.approx(peak * np.cos(wave * y[:-1]) ** 2, abs=0.01 * peak)
    # Each cap is a half circle, which the first cells cut half a cell above the wall.
    phases = 2 * np.pi * np.arange(sample.FRAMES) / sample.FRAME_RATE / sample.CAP_PERIOD
    radii = sample.CAP_RADIUS * (1 + 0.8 * np.sin([phases, phases + 2.1]))
    chords, width = 2 * np.sqrt(radii**2 - (sample.CELL / 2) ** 2), sample.SHAPE[1] * sample.CELL
    mean = results.table("flow_dryout_means").iloc[0]
    assert mean["wetted_fraction [1]"] == pytest.approx(1 - chords.sum(0).mean() / width, abs=0.01)
    assert mean["contact_line_density [1/m]"] == pytest.approx(4 / width, rel=0.01)
    assert mean["measured_width [m]"] == pytest.approx(width)
    speed = np.abs(np.diff(chords / 2)).mean() * sample.FRAME_RATE
    assert mean["advancing_speed [m/s]"] == pytest.approx(speed, rel=0.05)


def test_a_plane_of_isotropic_gradients_gives_the_volumes_dissipation():
    """Random traceless gradients are isotropic, and finite differences are exact on them."""
    grid = {"z": np.arange(3.0), "y": np.array([0, 1, 2.5, 5]), "x": np.arange(3.0)}
    places = np.stack(np.meshgrid(*grid.values(), indexing="ij")[::-1])
    slopes = np.random.default_rng(0).normal(size=(1500, 3, 3))
    slopes -= np.eye(3) * np.trace(slopes, axis1=1, axis2=2)[:, None, None] / 3
    strain = (slopes + slopes.transpose(0, 2, 1)) / 2
    truth = 2 * 0.5 * strain.var(axis=0).sum()
    fields = np.einsum("tij,jzyx->tizyx", slopes, places) + 100 * places[1]
    names = "velocity_x", "velocity_y", "velocity_z"
    volume = flow_profiles((dict(zip(names, f, strict=True)) for f in fields), grid, viscosity=0.5)
    assert volume["dissipation"].to_numpy() == pytest.approx(truth)

    del grid["z"]
    plane = flow_profiles(
        (dict(zip(names, f[:, 0], strict=True)) for f in fields), grid, viscosity=0.5
    )
    (ux, uy), (vx, vy) = (slopes - slopes.mean(axis=0))[:, :2, :2].transpose(1, 2, 0)
    printed = 4 * ux**2 + 4 * vy**2 + 3 * uy**2 + 3 * vx**2 + 4 * ux * vy + 6 * uy * vx
    assert plane["dissipation"].to_numpy() == pytest.approx(0.5 * printed.mean())
    assert plane["dissipation"].to_numpy() == pytest.approx(truth, rel=0.06)


def test_vapor_and_missing_vectors_stay_out_of_the_profiles():
    frames = []
    for index in range(8):
        fraction = np.ones((5, 8))
        fraction[1:3, index] = fraction[4] = 0
        along = np.where(fraction > 0, 3.0, 1e3 * index)
        along[0, 7 - index] = np.nan
        frames.append(
            {"velocity_x": along, "velocity_y": 0 * along - 4, "liquid_fraction": fraction}
        )
    table = flow_profiles(frames, {"y": np.arange(5.0), "x": np.arange(8.0)}, viscosity=1)
    assert list(table["samples"]) == [56, 56, 56, 64, 0]
    found = table[["mean_velocity", "turbulence_intensity", "dissipation"]].to_numpy()
    assert found[:4] == pytest.approx(np.tile([5, 0, 0], (4, 1)))
    assert np.isnan(found[4]).all()


def test_a_velocity_of_the_wrong_sign_is_noticed():
    y, x = np.indices((6, 6), float)
    with pytest.warns(InputWarning, match="keep its volume"):
        flow_profiles([{"velocity_x": x, "velocity_y": y}], {"y": y[:, 0], "x": x[0]})


@pytest.mark.parametrize(("kind", "sign"), [("distance-in-liquid", 1), ("distance-in-vapor", -1)])
def test_contours_lie_on_the_zero_of_a_distance(kind, sign):
    distance = np.hypot(*(np.indices((30, 30)) - 14.3)) - 9.2
    fraction = liquid_fraction(sign * 1e-5 * distance, kind)
    (line,) = interface_contours(fraction)
    assert np.hypot(*(line - 14.3).T) == pytest.approx(9.2, abs=0.02)
    assert (fraction[0, 0], fraction[14, 14]) == (1, 0)


def test_a_volume_with_its_wall_on_top_and_time_last(run_text, tmp_path):
    """A half sphere grows at 0.25 m/s under a ceiling, and the liquid sinks at 2 m/s."""
    x, y, z, t = np.meshgrid(*(np.arange(n) + 0.5 for n in (30, 28, 14, 5)), indexing="ij")
    radius = 8 + 0.5 * t
    distance = np.sqrt((x - 15) ** 2 + (y - 14) ** 2 + (z - 14) ** 2) - radius
    write_hdf5(tmp_path / "a.h5", sdf=distance, u=0 * x, v=0 * x + 100, w=0 * x - 200)
    text = (
        '[flow]\nfields = "a.h5"\nphase_kind = "distance-in-liquid"\naxes = "xyzt"\n'
        'cell_size = "1 mm"\nframe_rate = "500 Hz"\nvelocity_unit = "cm/s"\n'
    )
    with pytest.raises(InputError, match=r"flow\.wall"):
        run_text(text)
    results = run_text(f'{text}wall = "z-max"')
    profiles, radius = results.table("flow_profiles"), radius[0, 0, 0] * 1e-3
    assert profiles["y [m]"].to_numpy() == pytest.approx((np.arange(14) + 0.5) * 1e-3)
    assert tuple(profiles.loc[0, ["mean_velocity_y [m/s]", "mean_velocity_z [m/s]"]]) == (2, 1)
    area = results.table("flow_vapor_series")["interface_area [m^2]"].to_numpy()
    assert area == pytest.approx(2 * np.pi * radius * (radius - 0.5e-3), rel=0.01)
    series = results.table("flow_dryout_series")
    rim = 2 * np.pi * np.sqrt(radius**2 - 0.5e-3**2)
    assert series["contact_line_length [m]"].to_numpy() == pytest.approx(rim, rel=0.01)
    assert series["receding_speed [m/s]"][1:].to_numpy() == pytest.approx(0.25, rel=0.03)
    assert results.fields("flow")["dryout_frequency"].dims == ("z", "x")


def test_piv_in_netcdf_with_falling_rows_in_a_region_and_a_range(run_text, tmp_path):
    axes = {"time": np.arange(6.0), "y": np.array([9, 6, 4, 2.5, 1]), "x": np.arange(6.0)}
    time, y, x = np.meshgrid(*axes.values(), indexing="ij")
    along = np.where((x < 3) & (time >= 2), 10 * y + 5 * (-1) ** time, 777)
    along[:, 1, 0] = -999
    with netcdf_file(tmp_path / "piv.nc", "w") as file:
        for name, values in axes.items():
            file.createDimension(name, len(values))
            variable = file.createVariable(name, "d", [name])
            variable[:], variable.units = values, "ms" if name == "time" else "mm"
        for name, values in (("U", along), ("V", 0 * x)):
            variable = file.createVariable(name, "f", list(axes))
            variable[:], variable.units, variable._FillValue = values, "mm/s", np.float32(-999)
    assert (
        draft(tmp_path / "new.toml", [tmp_path / "piv.nc"]).experiment.flow.fields.name == "piv.nc"
    )
    results = run_text(
        '[flow]\nfields = "piv.nc"\n[flow.analysis.profiles]\nstart = "2 ms"\n'
        "region = [[-1, 0.5], [2.5, 0.5], [2.5, 9], [-1, 9]]"
    )
    profiles = results.table("flow_profiles")
    assert list(profiles["y [m]"]) == pytest.approx([1e-3, 2.5e-3, 4e-3, 6e-3])
    assert list(profiles["mean_velocity [m/s]"]) == pytest.approx([0.01, 0.025, 0.04, 0.06])
    assert list(profiles["turbulence_intensity [m/s]"]) == pytest.approx([0.005] * 4)
    assert profiles["dissipation [m^2/s^3]"].isna().all()


@pytest.mark.parametrize(
    ("names", "lines", "key"),
    [
        ("u v", "", "flow.cell_size"),
        ("u v", 'cell_size = "1 mm"\nframe_rate = "1 Hz"', "flow.velocity_unit"),
        ("u", "dimensionless = true", "flow.velocity_y"),
        ("alpha", "", "flow.phase_kind"),
        ("other", "", "flow.phase"),
        ("dfun", 'axes = "tzyx"', "flow.axes"),
    ],
)
def test_what_cannot_be_known_is_asked_for(run_text, tmp_path, names, lines, key):
    write_hdf5(tmp_path / "a.h5", **dict.fromkeys(names.split(), np.ones((2, 4, 5))))
    with pytest.raises(InputError, match=key):
        run_text(f'[flow]\nfields = "a.h5"\n{lines}')


def test_public_simulation_gives_its_profiles_without_units(shared, run_text):
    path = shared / "public" / "simulation" / "sample_1.hdf5"
    results = run_text(f"[flow]\nfields = '{path}'\ndimensionless = true")
    with h5py.File(path) as file:
        vapor = file["dfun"][:] >= 0
        u, v = (np.ma.array(file[name][:], float, mask=vapor) for name in ("velx", "vely"))
    counts, profiles = (~vapor).sum(axis=0), results.table("flow_profiles")
    for name, local, weights in (
        ("mean_velocity", np.hypot(u.mean(0), v.mean(0)), counts),
        ("turbulence_intensity", np.sqrt(u.var(0) + v.var(0)), counts * (counts > 1)),
    ):
        expected = np.ma.average(local, axis=1, weights=weights).filled(np.nan)
        assert profiles[f"{name} [1]"].to_numpy() == pytest.approx(expected, rel=1e-3)
    wetted = results.table("flow_dryout_series")["wetted_fraction [1]"].to_numpy()
    assert wetted == pytest.approx(1 - vapor[:, 0].mean(axis=1))
    headers = [header for name in results.table_names for header in results.table(name)]
    assert all(header.endswith("[1]") for header in headers if "[" in header)
