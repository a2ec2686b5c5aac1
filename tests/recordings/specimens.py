"""One small file of each format, for the tests that every reader must pass."""

import numpy as np
import PIL.Image
import scipy.io
import tifffile
import xarray as xr

from tests.recordings import cameras, containers

FRAMES = cameras.scene(6, 16, 16, bits=8).astype(np.uint16) + 9000
BYTES = cameras.scene(6, 16, 16, bits=8)
TIME_LAST = {"T": np.moveaxis(FRAMES, 0, 2)}
STAMPS = np.arange(6) / 2000

WRITERS = {
    "plain.cine": lambda path: cameras.write_cine(path, FRAMES, stamps=STAMPS, setup_size=1600),
    "packed.cine": lambda path: cameras.write_cine(path, BYTES, bits=10, setup_size=900),
    "a.cihx": lambda path: cameras.write_mraw(path, BYTES, bits=12),
    "a.cih": lambda path: cameras.write_mraw(path, BYTES, header=cameras.write_cih),
    "a.mraw": lambda path: cameras.write_mraw(path.with_suffix(".cihx"), BYTES, bits=12),
    "a.seq": lambda path: cameras.write_seq(path, FRAMES),
    "a.csq": lambda path: cameras.write_seq(path, FRAMES, coding="jpeg-ls"),
    "flir.jpg": lambda path: cameras.write_flir_jpeg(path, FRAMES[0], coding="swapped png"),
    "a.ptw": lambda path: cameras.write_ptw(path, FRAMES),
    "plain.tif": lambda path: tifffile.imwrite(path, FRAMES),
    "imagej.tif": lambda path: tifffile.imwrite(path, FRAMES, imagej=True),
    "lzw.tif": lambda path: tifffile.imwrite(path, FRAMES, compression="lzw", metadata=None),
    "a.png": lambda path: PIL.Image.fromarray(FRAMES[0]).save(path),
    "a.jpg": lambda path: PIL.Image.fromarray(BYTES[0]).save(path),
    "a.avi": lambda path: containers.write_video(path, BYTES, "rawvideo", "gray"),
    "a.mp4": lambda path: containers.write_video(
        path, BYTES, "mpeg4", "yuv420p", muxer={"movflags": "faststart"}
    ),
    "a.npy": lambda path: np.save(path, FRAMES),
    "a.h5": lambda path: containers.write_hdf5(path, T=FRAMES),
    "a.nc": lambda path: xr.Dataset({"T": (("time", "y", "x"), FRAMES.astype("i2"))}).to_netcdf(
        path, engine="scipy", unlimited_dims=["time"]
    ),
    "v6.mat": lambda path: scipy.io.savemat(path, TIME_LAST),
    "v7.mat": lambda path: scipy.io.savemat(path, TIME_LAST, do_compression=True),
    "a.csv": lambda path: np.savetxt(path, FRAMES[0] / 100, "%.2f", ";", header="Unit: °C"),
}


def write_specimen(folder, name):
    WRITERS[name](folder / name)
    return folder / name


def corrupted(content, random):
    """A few bytes changed, most often in the headers, and to the values that break parsers."""
    changed = bytearray(content)
    for _ in range(random.integers(1, 5)):
        at = random.integers(min(len(changed), random.choice([64, 256, 2048, 2**30])))
        patches = [b"\0", b"\xff", bytes(4), b"\xff\xff\xff\x7f", b"\xff" * 4]
        patch = patches[random.integers(5)] if random.random() < 0.5 else random.bytes(1)
        changed[at : at + len(patch)] = patch
    return bytes(changed)
