import json
import tracemalloc

import h5py
import numpy as np
import pytest
import tifffile
import zarr
from scipy.io import loadmat
from scipy.io.matlab import matfile_version

from napari_boiling import InputError, InputWarning, export
from napari_boiling.exports import matlab
from napari_boiling.exports.fields import FIELD_WRITERS
from napari_boiling.exports.request import Request
from napari_boiling.processing import Axis
from napari_boiling.results.stack import StoredStack
from tests.pipeline.cases import command, fields

TIMES = np.arange(10, 30) * 1e-3


def test_tiff_has_its_scale_its_times_and_its_flags_beside_it(wall_results, tmp_path):
    export(wall_results, "heat_flux", out=tmp_path / "q.tif", frames=(12, 15), flags=True)
    stored = fields(wall_results).isel(time=slice(2, 5))
    with tifffile.TiffFile(tmp_path / "q.tif") as file:
        np.testing.assert_array_equal(file.asarray(), stored["heat_flux"])
        assert file.pages[0].resolution == pytest.approx((10, 10))
        assert file.imagej_metadata["finterval"] == pytest.approx(1e-3)
        assert file.imagej_metadata["Labels"][0] == "frame 12, 0.012 s"
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "q_flags.tif"), stored["flags"])


@pytest.mark.parametrize("name", ["dry", "line_motion", "dryout_frequency"])
def test_masks_signed_integers_and_single_maps_keep_their_values(wall_results, tmp_path, name):
    def written(file):
        return export(wall_results, name, out=tmp_path / file)

    expected = fields(wall_results)[name].values
    with h5py.File(written("a.h5")) as file:
        np.testing.assert_array_equal(file[name], expected)
    np.testing.assert_allclose(tifffile.imread(written("a.tif")), expected, rtol=1e-6)
    np.testing.assert_array_equal(zarr.open_array(written("a.zarr") / "0"), expected)
    in_matlab = np.moveaxis(loadmat(written("a.mat"))[name], 2, 0).squeeze()
    np.testing.assert_array_equal(in_matlab, expected)


def test_hdf5_has_units_and_dimension_scales(wall_results, tmp_path):
    with h5py.File(export(wall_results, "heat_flux", out=tmp_path / "q.h5", flags=True)) as file:
        flux = file["heat_flux"]
        np.testing.assert_array_equal(flux, fields(wall_results)["heat_flux"])
        assert flux.attrs["units"] == "W/m^2"
        np.testing.assert_allclose(flux.dims[0][0], TIMES)
        np.testing.assert_allclose(flux.dims[2][0], np.arange(-10, 11) * 1e-4, atol=1e-12)
        assert list(file["frame"]) == list(range(10, 30))
        assert "64 edited" in file["flags"].attrs["bits"]


def test_a_field_named_like_an_axis_keeps_its_name(stereo_results, tmp_path):
    expected = fields(stereo_results, "stereo")["x"].values
    with h5py.File(export(stereo_results, "x", out=tmp_path / "x.h5")) as file:
        np.testing.assert_array_equal(file["x"], expected)
    found = loadmat(export(stereo_results, "x", out=tmp_path / "x.mat"))["x"]
    np.testing.assert_array_equal(found, expected.transpose(1, 2, 0))


def test_matlab_gets_time_last_in_either_version(wall_results, tmp_path, monkeypatch):
    expected = fields(wall_results)["heat_flux"].values
    found = loadmat(export(wall_results, "heat_flux", out=tmp_path / "q.mat", flags=True))
    np.testing.assert_array_equal(found["heat_flux"], expected.transpose(1, 2, 0))
    np.testing.assert_allclose(found["time"][:, 0], TIMES)
    np.testing.assert_allclose(np.diff(found["x"][:, 0]), 1e-4)
    assert (found["units"][0], found["x_units"][0]) == ("W/m^2", "m")
    assert (found["flags"].dtype, found["flags"].shape) == (np.uint16, (16, 21, 20))

    monkeypatch.setattr(matlab, "LARGEST_VERSION_5", 1000)
    path = export(wall_results, "heat_flux", out=tmp_path / "large.mat")
    assert matfile_version(path) == (2, 0)
    with h5py.File(path) as file:
        np.testing.assert_array_equal(file["heat_flux"][:].T, found["heat_flux"])
        assert file["heat_flux"].attrs["MATLAB_class"] == b"single"


def test_ome_zarr_has_its_scale_and_the_flags_as_labels(wall_results, tmp_path):
    path = export(wall_results, "heat_flux", out=tmp_path / "q", format="ome-zarr", flags=True)
    (image,) = json.loads((path / ".zattrs").read_text())["multiscales"]
    assert [axis["unit"] for axis in image["axes"]] == ["second", "millimeter", "millimeter"]
    scale, shift = image["datasets"][0]["coordinateTransformations"]
    assert scale["scale"] == pytest.approx([1e-3, 0.1, 0.1])
    assert shift["translation"] == pytest.approx([0.01, -0.75, -1])
    stored = fields(wall_results)
    np.testing.assert_array_equal(zarr.open_array(path / "0"), stored["heat_flux"])
    np.testing.assert_array_equal(zarr.open_array(path / "labels/flags/0"), stored["flags"])


def test_the_ome_zarr_package_reads_it(wall_results, tmp_path):
    io, reader = (pytest.importorskip(f"ome_zarr.{name}") for name in ("io", "reader"))
    path = export(wall_results, "heat_flux", out=tmp_path / "q.ome.zarr")
    image = next(iter(reader.Reader(io.parse_url(path))()))
    np.testing.assert_array_equal(image.data[0], fields(wall_results)["heat_flux"])
    scale = image.metadata["coordinateTransformations"][0][0]["scale"]
    assert scale == pytest.approx([1e-3, 0.1, 0.1])


def _noise(times):
    frame, axis = np.random.default_rng(0).random((250, 250), "f4"), Axis(np.arange(250), "px")
    return StoredStack(
        "noise", "1", lambda at: frame + at, {"y": axis, "x": axis}, Axis(times, "s")
    )


@pytest.mark.parametrize("format", FIELD_WRITERS)
def test_a_long_stack_is_never_held_whole(tmp_path, format):
    stack = _noise(np.arange(40.0))
    tracemalloc.start()
    FIELD_WRITERS[format]([stack], Request(tmp_path / "long", format))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12 * stack.read(0).nbytes


def test_dropped_frames_give_no_frame_interval(tmp_path):
    with pytest.warns(InputWarning, match="not evenly spaced"):
        FIELD_WRITERS["tiff"]([_noise(np.array([0, 1, 3.0]))], Request(tmp_path / "a.tif", "tiff"))
    with tifffile.TiffFile(tmp_path / "a.tif") as file:
        assert "finterval" not in file.imagej_metadata
        assert file.imagej_metadata["Labels"][2] == "frame 2, 3 s"


@pytest.mark.parametrize("name", ["a.tif", "a.zarr", "a.h5", "a.mat", "a.gif", "a.png"])
def test_nothing_is_replaced_unasked(wall_results, tmp_path, name):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    options = {"out": tmp_path / name, "frames": (10, 12)}
    export(wall_results, "dry", **options)
    before = contents()
    with pytest.raises(InputError, match="--overwrite"):
        export(wall_results, "heat_flux", **options)
    assert contents() == before
    export(wall_results, "heat_flux", **options, overwrite=True)
    assert contents() != before
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_overwriting_spares_other_folders_and_the_results(wall_results, tmp_path):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(InputError, match="not an OME-Zarr"):
        export(wall_results, "dry", out=tmp_path, format="ome-zarr", overwrite=True)
    with pytest.raises(InputError, match="part of the results"):
        export(wall_results, "dry", out=wall_results / "fields.zarr", overwrite=True)
    assert (tmp_path / "thesis.tex").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["dry", "--format", "ply"], "Use tiff, ome-zarr"),
        (["dry", "--frames", "30:40"], "have frames 10:30"),
        (["wall_series", "--frames", "12:14"], "as a whole"),
        (["dry", "--format", "mp4", "--flags"], "Flags cannot go along"),
        (["dry", "--format", "gif", "--playback-rate", "0"], "1 to 50"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(wall_results, tmp_path, capsys, arguments, cause):
    status, _, err = command(capsys, "export", wall_results, *arguments, "--out", tmp_path / "x")
    assert (status, cause in err) == (2, True)
    assert not list(tmp_path.iterdir())


def test_the_command_lists_what_there_is(wall_results, capsys):
    status, out, _ = command(capsys, "export", wall_results)
    assert status == 0
    assert {"heat_flux", "contact_lines", "wall_series", "wall_view"} <= set(out.split())
