from pathlib import Path

import h5py
import numcodecs
import numpy as np
import pytest
import scipy.io
import xarray as xr
import zarr
from numpy.testing import assert_allclose, assert_array_equal

from napari_boiling.errors import InputError, InputWarning
from napari_boiling.recordings.clock import frame_times
from napari_boiling.recordings.opening import input_files, open_recording, variables
from tests.recordings.cameras import scene
from tests.recordings.containers import write_hdf5, write_mat73

FRAMES = scene()
WRITERS = {
    "c.npy": np.save,
    "fortran.npy": lambda path, array: np.save(path, np.asfortranarray(array.astype(">u2"))),
    "a.h5": lambda path, array: write_hdf5(path, **{"run/T": array}),
    "v2.zarr": lambda path, array: zarr.create_array(
        path, data=array, chunks=(2, 2, 2), zarr_format=2
    ),
    "v3.zarr": lambda path, array: zarr.save_group(path, T=array),
    "v6.mat": lambda path, array: scipy.io.savemat(path, {"note": "hot", "t": [1, 2], "T": array}),
    "v7.mat": lambda path, array: scipy.io.savemat(
        path, {"rig": {"gain": 2}, "T": array, "rate": 5.0}, do_compression=True
    ),
    "v73.mat": lambda path, array: write_mat73(path, T=array),
}


def write(folder, name, array):
    WRITERS[name](folder / name, array)
    return folder / name


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("axis", [0, 1, 2])
def test_time_on_any_axis(tmp_path, name, axis):
    recording = open_recording(write(tmp_path, name, np.moveaxis(FRAMES, 0, axis)), time_axis=axis)
    assert_array_equal(list(recording), FRAMES, strict=True)


@pytest.mark.parametrize(
    ("name", "usual"), [("c.npy", 0), ("a.h5", 0), ("v7.mat", 2), ("v73.mat", 2)]
)
def test_an_unstated_time_axis_is_never_guessed_silently(tmp_path, name, usual):
    square = scene(columns=6)
    assert_array_equal(
        list(open_recording(write(tmp_path, name, np.moveaxis(square, 0, usual)))), square
    )
    folder = tmp_path / "oblong"
    folder.mkdir()
    with pytest.warns(InputWarning, match=f"axis {usual} is taken"):
        assert len(open_recording(write(folder, name, np.moveaxis(FRAMES, 0, usual)))) == 5
    folder = tmp_path / "unusual"
    folder.mkdir()
    with pytest.raises(InputError, match="Give time_axis"):
        open_recording(write(folder, name, np.moveaxis(square, 0, 2 - usual)))


def test_images_and_colour(tmp_path):
    assert_array_equal(list(open_recording(write(tmp_path, "c.npy", FRAMES[0]))), FRAMES[:1])
    colour = scene(columns=18).reshape(5, 6, 6, 3)
    assert_array_equal(list(open_recording(write(tmp_path, "a.h5", colour))), colour)
    assert_array_equal(
        list(open_recording(write(tmp_path, "v6.mat", np.moveaxis(colour, 0, 3)))), colour
    )


def test_matlab_doubles_that_are_stored_as_integers(tmp_path):
    path = write(tmp_path, "v6.mat", FRAMES)
    uint16_flags, double_flags = (bytes([6, 0, 0, 0, 8, 0, 0, 0, code]) for code in (11, 6))
    path.write_bytes(path.read_bytes().replace(uint16_flags, double_flags))
    assert_array_equal(list(open_recording(path, time_axis=0)), FRAMES.astype(float), strict=True)


@pytest.mark.parametrize("release", ["6.1_SOL2", "6.5.1_GLNX86", "7.4_GLNX86"])
def test_files_that_matlab_itself_wrote(release):
    path = Path(scipy.io.__file__).parent / f"matlab/tests/data/test3dmatrix_{release}.mat"
    if not path.exists():
        pytest.skip("this SciPy ships without its test data")
    # In MATLAB, reshape(1:24, [2 3 4]).
    expected = np.arange(1.0, 25).reshape(4, 3, 2).transpose(0, 2, 1)
    assert_array_equal(list(open_recording(path, time_axis=2)), expected, strict=True)


def test_choosing_among_variables(tmp_path):
    path = write_hdf5(tmp_path / "a.h5", temperature=FRAMES, flux=FRAMES + 1, mask=FRAMES[0])
    assert variables(path) == ["flux", "temperature"]
    with pytest.raises(InputError, match=r"flux .* temperature .* variable ="):
        open_recording(path)
    with pytest.raises(InputError, match="Did you mean 'temperature'"):
        open_recording(path, variable="Temperatur")
    assert_array_equal(list(open_recording(path, variable="/flux", time_axis=0)), FRAMES + 1)
    assert_array_equal(list(open_recording(path, variable="mask")), FRAMES[:1])


@pytest.mark.parametrize("name", ["a.nc", "2.zarr", "3.zarr"])
@pytest.mark.parametrize(
    "packing", [{"dtype": "i2", "scale_factor": 0.01, "add_offset": 370.0}, {}]
)
def test_named_axes_packing_and_times(tmp_path, name, packing):
    kelvin = 350 + FRAMES / 100
    kelvin[1, 2, 3] = np.nan
    time = ("time", [10.0, 12, 14, 18, 20], {"units": "ms"})
    data = xr.Dataset(
        {"T": (("x", "time", "y"), kelvin.transpose(2, 0, 1), {"units": "K"})}, {"time": time}
    )
    encoding = {"T": packing | {"_FillValue": -9999}}
    if name == "a.nc":
        data.to_netcdf(tmp_path / name, engine="scipy", encoding=encoding)
    else:
        data.to_zarr(
            tmp_path / name, zarr_format=int(name[0]), encoding=encoding, consolidated=False
        )
    recording = open_recording(tmp_path / name)
    assert_allclose(list(recording), kelvin, atol=1e-4)
    assert (recording.unit, recording.frame_rate) == ("K", 500)
    with pytest.warns(InputWarning, match="dropped"):
        assert_allclose(frame_times(recording, None), [0, 0.002, 0.004, 0.008, 0.01])
    assert all(file.is_file() for file in input_files(tmp_path / name))


def test_netcdf4_names_its_axes_with_dimension_scales(tmp_path):
    with h5py.File(tmp_path / "a.nc", "w") as file:
        file["T"], file["time"] = np.moveaxis(FRAMES, 0, 1), np.arange(5, dtype="f4") / 250
        file["time"].attrs["units"] = np.bytes_("seconds since 2021-03-04")
        file["time"].make_scale()
        file["T"].dims[1].attach_scale(file["time"])
    recording = open_recording(tmp_path / "a.nc")
    assert_array_equal(list(recording), FRAMES)
    assert recording.frame_rate == pytest.approx(250)


def test_unwritten_hdf5_frames_do_not_pass_for_data(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("empty", (5, 6, 6), "u2")
        file.create_dataset("half", (5, 6, 6), "u2", chunks=(1, 6, 6))[:2] = 7
        file.create_dataset("absurd", (5, 10**6, 10**6), "u2", chunks=(1, 6, 6))
    with pytest.raises(InputError, match="never written"):
        open_recording(tmp_path / "a.h5", variable="empty")
    with pytest.warns(InputWarning, match="never written"):
        open_recording(tmp_path / "a.h5", variable="half")
    with pytest.raises(InputError, match="limits"):
        open_recording(tmp_path / "a.h5", variable="absurd")


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", FRAMES.astype(object))
    with pytest.raises(InputError, match="no array of real numbers"):
        open_recording(tmp_path / "a.npy")
    zarr.create_array(tmp_path / "a.zarr", data=FRAMES, zarr_format=2, filters=[numcodecs.Pickle()])
    with pytest.raises(InputError, match="pickled"):
        open_recording(tmp_path / "a.zarr")


def _cell(frames):
    cell = np.empty(len(frames), object)
    cell[:] = list(frames)
    return cell


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize(
    ("name", "run"),
    [
        ("run.frames", {"note": "text", "frames": FRAMES.transpose(1, 2, 0), "rate": 2000.0}),
        ("run/camera/frames", {"camera": {"empty": {}, "frames": FRAMES.transpose(1, 2, 0)}}),
        ("run", _cell(FRAMES)),
        ("run.cdata", np.array([(frame, 1) for frame in FRAMES], [("cdata", "O"), ("n", "O")])),
    ],
)
def test_frames_in_a_matlab_struct_come_before_a_mask(tmp_path, name, run, compressed):
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"mask": FRAMES[0] > 9, "run": run}, do_compression=compressed)
    assert_array_equal(list(open_recording(path, time_axis=2)), FRAMES, strict=True)
    assert_array_equal(list(open_recording(path, variable=name, time_axis=2)), FRAMES)
    assert_array_equal(open_recording(path, variable="mask")[0], FRAMES[0] > 9)


def test_a_plain_matlab_stack_is_not_preferred_silently(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"T": FRAMES, "raw": {"counts": FRAMES + 1}})
    with pytest.warns(InputWarning, match="also holds raw/counts, but T is opened"):
        assert_array_equal(list(open_recording(tmp_path / "a.mat", time_axis=0)), FRAMES)


@pytest.mark.parametrize("codec", ["numcodecs.pickle", "numcodecs.msgpack2"])
def test_a_codec_off_the_list_is_refused_even_inside_a_shard(tmp_path, codec):
    group = zarr.create_group(tmp_path / "a.zarr")
    group.create_array("T", data=FRAMES, chunks=(1, *FRAMES.shape[1:]), shards=FRAMES.shape)
    assert_array_equal(list(open_recording(tmp_path / "a.zarr", time_axis=0)), FRAMES)
    metadata = tmp_path / "a.zarr" / "T" / "zarr.json"
    metadata.write_text(metadata.read_text().replace('"zstd"', f'"{codec}"'))
    with pytest.raises(InputError, match=f"names the codec '{codec}'"):
        open_recording(tmp_path / "a.zarr", time_axis=0)
