"""Small files in the general formats, written by the libraries that people use."""

import av
import h5py
import numpy as np


def moving_bars(count=30):
    """Frames that show their own number in binary, so that lossy coding cannot hide a wrong one."""
    bars = (np.arange(count)[:, None] >> np.arange(8) & 1) * 160 + 40
    frames = np.repeat(np.repeat(bars[:, None, :], 32, axis=1), 8, axis=2).astype(np.uint8)
    frames[:, :8] = 220
    return frames


def write_video(path, frames, codec, layout, *, rate=25, times=None, options=None, muxer=None):
    source = "rgb24" if frames.ndim == 4 else "gray" if frames.dtype == np.uint8 else layout
    with av.open(str(path), "w", options=muxer) as container:
        stream = container.add_stream(codec, rate=rate, options=options)
        stream.height, stream.width, stream.pix_fmt = *frames.shape[1:3], layout
        for pixels, time in zip(frames, times or range(len(frames)), strict=True):
            if layout == "pal8":
                palette = np.repeat(np.arange(256, dtype=np.uint8)[:, None], 4, axis=1)
                frame = av.VideoFrame.from_ndarray((pixels, palette), format=layout)
            else:
                frame = av.VideoFrame.from_ndarray(pixels, format=source)
            frame.pts = time
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def write_hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        for name, array in arrays.items():
            file.create_dataset(name, data=array, compression="gzip")
    return path


def write_mat73(path, **arrays):
    """As MATLAB does: a header in the user block, and each array's axes in reverse."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            file[name] = array.T
            file[name].attrs["MATLAB_class"] = np.bytes_(array.dtype.name)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file, Platform: GLNXA64".ljust(124) + b"\0\x02IM")
    return path
