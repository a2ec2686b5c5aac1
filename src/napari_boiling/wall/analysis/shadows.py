"""A bubble's diameter in the view through a heater array, where it casts a dark ring."""

import cv2
import numpy as np

from napari_boiling.arrays import Array, Floats, diameter_of
from napari_boiling.recordings.recording import Recording

_SAMPLED_FRAMES = 40
_CLEAR_VIEW = 0.9
# A ring lets at most this share of the light through.
_FAINTEST = 0.7


def _pixels_in(hull: Array) -> float:
    """The pixel centres in or on a convex polygon, by Pick's theorem."""
    corners = hull.reshape(-1, 2)
    on_border = np.gcd(*np.abs(corners - np.roll(corners, 1, axis=0)).T).sum()
    return float(cv2.contourArea(hull) + on_border / 2 + 1)


class Shadows:
    """The ring's outer diameter is the bubble's (Myers 2005, 4.1).

    `centre` is the column and the row of the array's centre in the video, or None for its middle.
    """

    def __init__(
        self,
        video: Recording,
        times: Floats,
        pixel_size: float,
        centre: tuple[float, float] | None = None,
    ) -> None:
        self._video, self._times, self._pixel_size = video, times, pixel_size
        # Frames at even intervals could all catch the same moment of the cycle.
        sample = np.sort(np.random.default_rng(0).permutation(len(video))[:_SAMPLED_FRAMES])
        clear = np.quantile([video[int(index)] for index in sample], _CLEAR_VIEW, axis=0)
        self._background = np.where(clear > 0, clear, np.nan).astype(np.float32)
        self._centre = np.array(centre or (np.array(clear.shape[::-1]) - 1) / 2)
        self._frame: tuple[int, list[Array]] = -1, []

    def _hulls(self, index: int) -> list[Array]:
        """The dark shapes, closed where a ring is broken."""
        light = np.nan_to_num(self._video[index] / self._background, nan=1).astype(np.float32)
        darkest = float(cv2.medianBlur(light, 3).min())
        if darkest > _FAINTEST:
            return []
        dark = (light < (1 + darkest) / 2).view(np.uint8)
        outlines, _ = cv2.findContours(dark, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
        return [cv2.convexHull(outline) for outline in outlines]

    def __call__(self, time: float, x: float, y: float) -> float:
        """Of the bubble over a point of the array; NaN if there is none, or it is cut off."""
        index = int(np.abs(self._times - time).argmin())
        if abs(self._times[index] - time) > 0.51 * np.diff(self._times).min(initial=np.inf):
            return np.nan
        if index != self._frame[0]:
            self._frame = index, self._hulls(index)
        point = tuple((self._centre + np.array([x, y]) / self._pixel_size).tolist())
        around = [hull for hull in self._frame[1] if cv2.pointPolygonTest(hull, point, False) >= 0]
        if not around:
            return np.nan
        hull = max(around, key=cv2.contourArea)
        if hull.min() == 0 or (hull >= np.array(self._background.shape[::-1]) - 1).any():
            return np.nan
        return float(diameter_of(_pixels_in(hull))) * self._pixel_size
