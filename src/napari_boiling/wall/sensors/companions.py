"""Images that go with the wall's recording: calibrations, references and masks."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import imageio.v3 as iio
import numpy as np

from napari_boiling.arrays import Floats, Mask
from napari_boiling.atomic import replacing
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.source import Source
from napari_boiling.recordings.opening import open_source
from napari_boiling.recordings.recording import Recording

_GEOMETRY = {"crop": None, "flip": None, "rotate": 0}


def whole_file(source: Source) -> Recording:
    """Every frame and pixel of the file behind a source."""
    return open_source(source.model_copy(update={**_GEOMETRY, "frames": None}))


def mean_image(images: Recording) -> Floats:
    total = sum((image.astype(float) for image in images), np.zeros(images.shape[1:]))
    return (total / len(images)).astype(np.float32)


@dataclass(frozen=True)
class Companions:
    """Opens images so that their pixels are those of the recording `source`."""

    source: Source
    shape: tuple[int, ...]
    """The recording's rows and columns as used."""
    file_shape: tuple[int, ...]
    """Those in its file."""
    exposure: float | None

    def open(self, source: Source) -> Recording:
        """An image of the file's size with no geometry of its own takes the recording's."""
        images = open_source(source)
        if images.exposure and self.exposure and abs(images.exposure / self.exposure - 1) > 0.01:
            warn(
                f"{source.path} was exposed for {images.exposure * 1e6:.4g} µs, and the recording "
                f"for {self.exposure * 1e6:.4g} µs. Counts compare only at the same exposure."
            )
        plain = all(getattr(source, name) == value for name, value in _GEOMETRY.items())
        if plain and images.shape[1:] == self.file_shape:
            geometry = {name: getattr(self.source, name) for name in _GEOMETRY}
            return open_source(source.model_copy(update=geometry))
        if images.shape[1:] != self.shape:
            raise InputError(
                f"{source.path} is {images.shape[2]} × {images.shape[1]} pixels, and the recording "
                f"{self.shape[1]} × {self.shape[0]}. Use images of the same view, or give a crop."
            )
        return images

    def mean(self, source: Source) -> Floats:
        return mean_image(self.open(source))

    def mask(self, source: Source) -> Mask:
        """The bright pixels of an image, or the labelled ones of an image of small numbers."""
        image = self.open(source)[0]
        return np.asarray(image > (image.max() / 2 if image.max() >= 255 else 0))

    def save_mask(self, mask: Mask, folder: Path, name: str) -> Path:
        """Write a mask in the file's own pixels, where it stays right if the crop or turn changes.

        Its file is named after its content, so that a correction never overwrites another.
        """
        mask = np.rot90(mask, -self.source.rotate // 90)
        if self.source.flip:
            mask = np.flip(mask, axis=int(self.source.flip == "horizontal"))
        left, top = self.source.crop[:2] if self.source.crop else (0, 0)
        whole = np.zeros(self.file_shape, bool)
        whole[top : top + mask.shape[0], left : left + mask.shape[1]] = mask
        image = iio.imwrite("<bytes>", whole * np.uint8(255), extension=".png")
        path = folder / f"{name}-{hashlib.sha256(image).hexdigest()[:8]}.png"
        with replacing(path) as scratch:
            scratch.write_bytes(image)
        return path
