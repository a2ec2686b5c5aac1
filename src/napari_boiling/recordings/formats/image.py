"""One PNG, JPEG, BMP or PGM image, as a recording of one frame."""

from pathlib import Path

import imagecodecs
import numpy as np
import PIL.Image

from napari_boiling.arrays import Array
from napari_boiling.recordings.checks import check_size, decoding, unsupported
from napari_boiling.recordings.recording import Recording


def without_alpha(pixels: Array) -> Array:
    """Grey, or red, green and blue, from channels that may end in opacity."""
    if pixels.ndim == 2:
        return pixels
    return pixels[..., 0] if pixels.shape[2] < 3 else pixels[..., :3]


def _decode(path: Path, image: PIL.Image.Image) -> Array:
    if image.mode == "P":
        colours = np.asarray(image.convert("RGBA"))[..., :3]
        palette = np.reshape(image.getpalette() or [], (-1, 3))
        return colours[..., 0] if np.all(palette == palette[:, :1]) else colours
    if image.format == "PNG":
        # Pillow would cut 16-bit colour to 8 bits.
        return without_alpha(imagecodecs.png_decode(path.read_bytes()))
    if image.mode == "I":
        return np.asarray(image).astype(np.uint16)
    return np.asarray(image.convert("L" if image.mode in ("1", "L") else "RGB"))


class Image(Recording):
    def __init__(self, path: Path) -> None:
        self.path = path
        with decoding(path), PIL.Image.open(path, formats=("PNG", "JPEG", "BMP", "PPM")) as image:
            check_size(path, 1, image.height, image.width)
            if image.format == "PNG" and getattr(image, "is_animated", False):
                raise unsupported(path, "an animated PNG", "Save it as a TIFF stack.")
            self.format = str(image.format)
            self._pixels = _decode(path, image)
        self.shape, self.dtype = (1, *self._pixels.shape), self._pixels.dtype
        self.bit_depth = 8 * self.dtype.itemsize

    def _read(self, index: int) -> Array:
        return self._pixels
