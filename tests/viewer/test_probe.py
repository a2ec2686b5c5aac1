import numpy as np
import xarray as xr
from scipy.interpolate import RegularGridInterpolator

from napari_boiling.samples import wall as samples
from napari_boiling_plugins.wall.probe import Probe
from tests.wall.scenes import SCENE, boiling, noisy, write_stack


def test_pixel_region_and_line(window, tmp_path):
    temperature = noisy(boiling().sensor_temperature)
    write_stack(tmp_path / "t.tif", temperature)
    wall = samples.wall_tables(SCENE, "t.tif", 'unit = "degC"')
    samples.write_experiment(tmp_path, "Probe", "water", samples.heater_table(SCENE), wall)
    window.drop(tmp_path / "experiment.toml")
    window.step("Probe")
    probe = window.dock.panel.findChild(Probe)

    window.click_canvas("flux", 12, 30)
    preview = probe.table.to_numpy().T
    np.testing.assert_allclose(preview[0], np.arange(SCENE.frames) * 0.4)
    np.testing.assert_allclose(preview[1], temperature[:, 12, 30], rtol=1e-6)

    window.run()
    results = window.workspace.document.own_results
    flux = xr.open_zarr(results / "fields.zarr", group="wall")["heat_flux"].values
    np.testing.assert_array_equal(preview[2], flux[:, 12, 30])

    window.click("Box")
    window.drag("flux", (4.5, 9.5), (14.5, 24.5))
    expected = flux[:, 5:15, 10:25].mean(axis=(1, 2))
    np.testing.assert_allclose(probe.table["heat flux [W/m^2]"], expected, rtol=1e-5)

    window.click("Line")
    window.drag("temperature", (20, 5), (20, 35))
    ends = probe.shapes.data[-1]
    for index in (30, 60):
        window.go_to_frame("wall", index)
        distance, profile, _ = probe.table.to_numpy().T
        points = np.linspace(*ends, len(distance))
        expected = RegularGridInterpolator((np.arange(40),) * 2, temperature[index])(points)
        np.testing.assert_allclose(profile, expected, atol=1e-3)
        assert abs(distance[-1] - 3) < 0.05
