"""Images that go with the wall's recording: calibrations, references and masks."""

from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Floats, Mask
from napari_boiling.errors import InputError
from napari_boiling.experiment.source import Source
from napari_boiling.recordings.opening import open_source
from napari_boiling.recordings.recording import Recording

_GEOMETRY = {"crop": None, "flip": None, "rotate": 0}


def whole_file(source: Source) -> Recording:
    """Every frame and pixel of the file behind a source."""
    return open_source(source.model_copy(update={**_GEOMETRY, "frames": None}))


@dataclass(frozen=True)
class Companions:
    """Opens images so that their pixels are those of the recording `source`."""

    source: Source
    shape: tuple[int, ...]
    """The recording's rows and columns as used."""
    file_shape: tuple[int, ...]
    """Those in its file."""

    def open(self, source: Source) -> Recording:
        """An image of the file's size with no geometry of its own takes the recording's."""
        images = open_source(source)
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
        images = self.open(source)
        total = sum((image.astype(float) for image in images), np.zeros(self.shape))
        return (total / len(images)).astype(np.float32)

    def mask(self, source: Source) -> Mask:
        """The bright pixels of an image, or the labelled ones of an image of small numbers."""
        image = self.open(source)[0]
        return np.asarray(image > (image.max() / 2 if image.max() >= 255 else 0))

    def in_file_pixels(self, mask: Mask) -> Mask:
        """A mask as it is saved, so that it stays right when the crop or the rotation changes."""
        mask = np.rot90(mask, -self.source.rotate // 90)
        if self.source.flip:
            mask = np.flip(mask, axis=int(self.source.flip == "horizontal"))
        left, top = self.source.crop[:2] if self.source.crop else (0, 0)
        whole = np.zeros(self.file_shape, bool)
        whole[top : top + mask.shape[0], left : left + mask.shape[1]] = mask
        return whole
