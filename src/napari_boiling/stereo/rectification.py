"""Turning both views so that a point lies on the same row of each (Mira-Hernández 2019, 3.2.2)."""

from functools import cached_property
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.errors import InputError
from napari_boiling.stereo.calibration.camera import Camera
from napari_boiling.stereo.calibration.model import Calibration

Box = tuple[slice, slice]
"""Rectified rows and columns."""

_WHOLE = (slice(None), slice(None))
# Perspective stretches an oblique view without bound; beyond this many view sizes from the
# calibrated volume, nothing is resolved well enough to match.
_REACH = 1.0
_SAMPLES = 41
_BAND = 32  # rows at a time, which fit in the cache
# OpenCV's cubic kernel moves a texture by up to 0.05 px, by an amount that depends on the fraction
# t of the position as t (1 − t) (1 − 2t). Sampling this much of it earlier leaves a third of that
# for wavelengths from 6 to 20 px, at a quarter of the cost of Lanczos' kernel.
_CUBIC_LEAD = 0.3


def _sampled_rays(camera: Camera) -> Floats:
    pixels = np.meshgrid(*(np.linspace(0, n - 1, _SAMPLES) for n in camera.shape[::-1]))
    return camera.rays(np.stack(pixels, axis=-1).reshape(-1, 2))


class Rectification:
    """Two ideal cameras at the real ones' centres, with rows parallel to the baseline.

    The middle of the calibrated volume keeps its resolution. Disparity is the left column minus
    the right one. It grows toward the cameras, and its zero has no meaning, because each view is
    cropped to what it sees.
    """

    def __init__(self, calibration: Calibration) -> None:
        self.cameras = (calibration.left, calibration.right)
        self.volume = calibration.volume
        middle = self.volume.mean(axis=0)
        left, right = (camera.centre for camera in self.cameras)
        self.baseline = float(np.linalg.norm(right - left))
        along = (right - left) / self.baseline
        down = np.cross(middle - left, along)
        down /= np.linalg.norm(down)
        self.rotation: Floats = np.array([along, down, np.cross(along, down)])
        """From the world into both ideal cameras' frames."""
        self.pixel_size = min(float(c.depth(middle)) / c.focal_length for c in self.cameras)
        """Metres per pixel in the middle of the calibrated volume."""
        self.focal_length = float(self.rotation[2] @ (middle - left)) / self.pixel_size

        lows, highs = np.stack([self._extent(camera, middle) for camera in self.cameras], axis=1)
        top, bottom = lows[:, 1].max(), highs[:, 1].min()
        if not bottom > top:
            raise InputError(
                "the two views have no row in common. Check the calibration.", "stereo.calibration"
            )
        self.shape = (int(bottom - top) + 1, int((highs - lows)[:, 0].max()) + 1)
        self._corners = np.column_stack([lows[:, 0], [top, top]])

    def left(self, image: Array, box: Box = _WHOLE) -> Array:
        """The rectified left view, or a box of it. See `seen` for the pixels that hold data."""
        return self._resample(0, image, box)

    def right(self, image: Array, box: Box = _WHOLE) -> Array:
        """The rectified right view, or a box of it."""
        return self._resample(1, image, box)

    @cached_property
    def maps(self) -> tuple[Floats, ...]:
        """For each view, the raw (column, row) at which every rectified pixel is sampled."""
        rows, columns = np.ogrid[: self.shape[0], : self.shape[1]]
        maps = np.empty((2, *self.shape, 2), np.float32)
        for view, camera in enumerate(self.cameras):
            # Beyond the widest ray, the distortion's polynomial may fold back into the image.
            widest = 0.999 * np.nanmin(_sampled_rays(camera) @ camera.rotation[2])
            for first in range(0, self.shape[0], _BAND):
                rays = self._directions(view, rows[first : first + _BAND], columns)
                pixels = camera.project(camera.centre + rays)
                pixels[rays @ camera.rotation[2] < widest * np.linalg.norm(rays, axis=-1)] = -1
                pixels = pixels.clip(-1, max(camera.shape))
                part = pixels - np.floor(pixels)
                pixels -= _CUBIC_LEAD * part * (1 - part) * (1 - 2 * part)
                maps[view, first : first + _BAND] = pixels
        return tuple(maps)

    @cached_property
    def seen(self) -> tuple[Mask, ...]:
        """For each view, the rectified pixels that lie on its sensor."""
        masks = []
        for camera, table in zip(self.cameras, self.maps, strict=True):
            columns, rows = table[..., 0], table[..., 1]
            inside = (columns >= 0) & (columns <= camera.shape[1] - 1)
            inside &= (rows >= 0) & (rows <= camera.shape[0] - 1)
            masks.append(inside)
        return tuple(masks)

    def project(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The left view's rows and columns, and the disparity, of world points (..., 3)."""
        left, right = (
            self._ideal(points - camera.centre) - corner
            for camera, corner in zip(self.cameras, self._corners, strict=True)
        )
        return left[..., 1], left[..., 0], left[..., 0] - right[..., 0]

    def from_raw(self, view: int, pixels: Floats) -> Floats:
        """The rectified (column, row) of raw ones (..., 2) in view 0 (left) or 1 (right)."""
        rectified: Floats = self._ideal(self.cameras[view].rays(pixels)) - self._corners[view]
        return rectified

    def to_raw(self, view: int, pixels: Floats) -> Floats:
        """The inverse of `from_raw`."""
        camera = self.cameras[view]
        return camera.project(
            camera.centre + self._directions(view, pixels[..., 1], pixels[..., 0])
        )

    def triangulate(self, rows: ArrayLike, columns: ArrayLike, disparity: ArrayLike) -> Floats:
        """World points (..., 3) in metres, from left pixels; NaN at and beyond infinity."""
        depth = self.depth(disparity)[..., None]
        return self.cameras[0].centre + depth * self._directions(0, rows, columns)

    def depth(self, disparity: ArrayLike) -> Floats:
        """Distance from the baseline along the ideal cameras' axis: f b / (d − d∞), in metres."""
        parallax = np.asarray(disparity, float) - self.disparity_at_infinity
        return self.focal_length * self.baseline / np.where(parallax > 0, parallax, np.nan)

    def depth_resolution(self, disparity: ArrayLike) -> Floats:
        """The depth that one pixel of disparity stands for: Z² / (f b), in metres."""
        return self.depth(disparity) ** 2 / (self.focal_length * self.baseline)

    @property
    def disparity_at_infinity(self) -> float:
        return float(self._corners[1, 0] - self._corners[0, 0])

    def disparity_range(self, z_min: float, z_max: float) -> tuple[float, float]:
        """The least and greatest disparity of what both views can see between two world z."""
        rows, columns = np.meshgrid(*(np.linspace(0, n - 1, _SAMPLES) for n in self.shape))
        climb = self._directions(0, rows, columns)[..., 2]
        heights = np.array([z_min, z_max])[:, None, None] - self.cameras[0].centre[2]
        # Along each ray, parallax is f b climb / height. A slab around the camera has no near end.
        with np.errstate(divide="ignore", invalid="ignore"):
            parallax = self.focal_length * self.baseline * climb / heights
        far, near = np.sort(parallax, axis=0)
        if np.prod(heights) <= 0:
            far, near = near, np.full_like(near, np.inf)
        low = np.maximum(far.clip(0) + self.disparity_at_infinity, columns - self.shape[1] + 1)
        high = np.minimum(near + self.disparity_at_infinity, columns)
        if not (visible := low <= high).any():
            raise InputError(
                f"the views share nothing between z = {z_min * 1e3:g} and {z_max * 1e3:g} mm. "
                "Give the range in the calibration's coordinates.",
                "stereo.depth_range",
            )
        return float(low[visible].min()), float(high[visible].max())

    def _ideal(self, directions: Floats) -> Floats:
        local = directions @ self.rotation.T
        depth = np.where(local[..., 2:] > 0, local[..., 2:], np.nan)
        return self.focal_length * local[..., :2] / depth

    def _directions(self, view: int, rows: ArrayLike, columns: ArrayLike) -> Floats:
        """The rays of rectified pixels in the world, scaled to unit depth."""
        x = (np.asarray(columns)[..., None] + self._corners[view, 0]) / self.focal_length
        y = (np.asarray(rows)[..., None] + self._corners[view, 1]) / self.focal_length
        directions: Floats = x * self.rotation[0] + (y * self.rotation[1] + self.rotation[2])
        return directions

    def _extent(self, camera: Camera, middle: Floats) -> Floats:
        """The least and the greatest ideal (column, row) that a camera sees."""
        ideal = self._ideal(_sampled_rays(camera))
        centre, reach = self._ideal(middle - camera.centre), _REACH * max(camera.shape)
        extent: Floats = np.clip(
            [np.nanmin(ideal, axis=0), np.nanmax(ideal, axis=0)], centre - reach, centre + reach
        )
        return extent

    def _resample(self, view: int, image: Array, box: Box) -> Array:
        """Masks stay masks, by the nearest pixel; the rest is cubic, in float32."""
        rows, columns = self.cameras[view].shape
        if image.shape != (rows, columns):
            raise InputError(
                f"the calibration is for views of {columns} × {rows} pixels, not "
                f"{image.shape[1]} × {image.shape[0]}. Calibrate with the recording's crop.",
                "stereo.calibration",
            )
        table = self.maps[view][box]
        if not table.size:
            return np.empty(table.shape[:2], bool if image.dtype == bool else np.float32)
        no_table: Any = None  # OpenCV's types lack this case, and it misreads an empty array
        if image.dtype == bool:
            return cv2.remap(image.view(np.uint8), table, no_table, cv2.INTER_NEAREST).view(bool)
        counts = np.asarray(image, np.float32)
        return cv2.remap(counts, table, no_table, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)

    def __getstate__(self) -> dict[str, Any]:
        """The tables are large, and quick to make again."""
        return {name: value for name, value in vars(self).items() if name not in ("maps", "seen")}
