"""The inner corners of checkerboards and ChArUco boards, of any size, by OpenCV's detectors."""

from dataclasses import replace

import cv2
import numpy as np
from scipy.spatial import KDTree

from napari_boiling.arrays import Array, Floats, Integers, Mask
from napari_boiling.stereo.calibration.grid import FEWEST_DOTS, OrderedDots

# Each holds the smaller dictionaries of its kind.
_DICTIONARIES = (
    cv2.aruco.DICT_4X4_1000,
    cv2.aruco.DICT_5X5_1000,
    cv2.aruco.DICT_6X6_1000,
    cv2.aruco.DICT_7X7_1000,
    cv2.aruco.DICT_ARUCO_ORIGINAL,
    cv2.aruco.DICT_ARUCO_MIP_36h12,
    cv2.aruco.DICT_APRILTAG_16h5,
    cv2.aruco.DICT_APRILTAG_25h9,
    cv2.aruco.DICT_APRILTAG_36h11,
)
_FEWEST_MARKERS = 6
# The detector is random, at times stops short, and does best on squares of a few dozen pixels.
_SCALES = 1, 1, 0.7, 0.5, 0.25
_MARKER = np.array([(-1, 1), (1, 1), (1, -1), (-1, -1)]) / 2
"""A marker's corners in OpenCV's order, to the right and up from its centre, in its own widths."""
_OFF_PLACE = 0.25  # of a square
_REFINED = (cv2.TERM_CRITERIA_MAX_ITER | cv2.TERM_CRITERIA_EPS, 50, 0.002)


def eight_bits(image: Array, searched: Mask) -> Array:
    """The image as the detectors take it, blank where it is not searched."""
    counts = np.nan_to_num(np.asarray(image, np.float32))
    low, high = np.quantile(counts[searched], (0.002, 0.998)) if searched.any() else (0, 0)
    grey = np.clip((counts - low) * (255 / ((high - low) or 1)), 0, 255)
    return np.where(searched, np.rint(grey), 255).astype(np.uint8)


def find_checkerboard(grey: Array) -> OrderedDots | None:
    """The largest rectangle of corners that is in view. Large dots can pass for squares."""
    corners = max((_rectangle(grey, *each) for each in enumerate(_SCALES)), key=np.size)
    places = np.indices(corners.shape[:2]).reshape(2, -1).T
    grid = OrderedDots(corners.reshape(-1, 2).astype(float), places, np.zeros(len(places), bool))
    if len(grid) < FEWEST_DOTS:
        return None
    # The detector's own corners are off by a tenth of a pixel where the squares look skewed.
    reach = int(np.clip(KDTree(grid.centres).query(grid.centres, [2])[0].min() / 3, 2, 15))
    smooth = cv2.GaussianBlur(grey.astype(np.float32), (0, 0), min(reach / 4, 1))
    refined = cv2.cornerSubPix(smooth, corners.reshape(-1, 2), (reach, reach), (-1, -1), _REFINED)
    return replace(grid, centres=refined.reshape(-1, 2).astype(float)).upright()


def _rectangle(grey: Array, seed: int, scale: float) -> Array:
    """Corners as (rows, columns, 2)."""
    small = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    cv2.setRNGSeed(seed)
    flags = cv2.CALIB_CB_LARGER | cv2.CALIB_CB_EXHAUSTIVE
    found, corners, layout = cv2.findChessboardCornersSBWithMeta(small, (3, 3), flags)
    if not found:
        return np.zeros((0, 0, 2), np.float32)
    return (corners.reshape(*layout.shape, 2) + 0.5) / scale - 0.5


def squares_meet(grey: Array, grid: OrderedDots) -> bool:
    """Whether the corners are grey, as true ones are, and not the bare gaps between two dots."""
    steps = [(0, 0), *(share * corner for share in (0.2, 0.5, 1) for corner in _MARKER)]
    middle, *around = (grid.shades(grey, step) for step in steps)
    dark, bright = np.min(around, axis=0), np.max(around, axis=0)
    return bool(0.15 < np.median((middle - dark) / (bright - dark + 1e-9)) < 0.8)


def find_charuco(grey: Array) -> OrderedDots | None:
    """The corners that lie between two markers. The board may be partly hidden.

    Its dictionary, its size and its markers' width are read from the image.
    """
    outlines, ids = max((_markers(grey, each) for each in _DICTIONARIES), key=lambda m: len(m[1]))
    if len(ids) < _FEWEST_MARKERS:
        return None
    places, width = _marker_places(outlines)
    marker_at = {(x, y): marker for marker, (x, y) in places.items()}
    corners, corner_places, codes = [], [], []
    for (x, y), lower in marker_at.items():
        for side in (-1, 1):
            if (upper := marker_at.get((x + side, y + 1))) is not None:
                half = np.array([side, 1]) / 2
                on_board = np.vstack([width * _MARKER - half, width * _MARKER + half])
                corners.append(_refined(grey, on_board, outlines[[lower, upper]].reshape(-1, 2)))
                corner_places.append((x + (side > 0), y))
                codes.append(2 * ids[lower] + (side > 0))
    if len(corners) < FEWEST_DOTS:
        return None
    rings = np.zeros(len(codes), bool)
    return OrderedDots(
        np.array(corners), np.array(corner_places), rings, codes=np.array(codes)
    ).upright()


def _markers(grey: Array, dictionary: int) -> tuple[Floats, Integers]:
    """The outlines (n, 4, 2) and the ids of the markers that are seen once."""
    detector = cv2.aruco.ArucoDetector(cv2.aruco.getPredefinedDictionary(dictionary))
    outlines, found, _ = detector.detectMarkers(grey)
    ids = np.ravel(found if len(outlines) else []).astype(int)
    once = np.bincount(ids)[ids] == 1
    return np.reshape(outlines, (-1, 4, 2)).astype(float)[once], ids[once]


def _marker_places(outlines: Floats) -> tuple[dict[int, Integers], float]:
    """Each marker's square, counted from one in the middle, and its width in squares."""
    centres, axes = outlines.mean(axis=1), _MARKER.T @ outlines
    near = KDTree(centres).query(centres, range(2, min(len(centres), 13) + 1))[1]
    between = np.linalg.pinv((axes[near] + axes[:, None]) / 2)
    steps = ((centres[near] - centres[:, None])[..., None, :] @ between)[..., 0, :]
    # The nearest markers are one square across and one up.
    width = float(np.sqrt(2) / np.median(np.linalg.norm(steps, axis=2).min(axis=1)))
    squares = np.rint(steps * width).astype(int)
    fits = (np.abs(steps * width - squares) < _OFF_PLACE).all(axis=2) & (
        squares.sum(axis=2) % 2 == 0
    )
    reached = [int(fits.sum(axis=1).argmax())]
    places: dict[int, Integers] = {reached[0]: np.zeros(2, int)}
    for marker in reached:
        for other, step in zip(
            near[marker][fits[marker]], squares[marker][fits[marker]], strict=True
        ):
            if other not in places:
                places[other] = places[marker] + step
                reached.append(other)
    return places, width


def _refined(grey: Array, on_board: Floats, pixels: Floats) -> Floats:
    """The corner at the origin of `on_board`, in a window that stops short of the markers."""
    column, row, scale = cv2.findHomography(on_board, pixels)[0][:, 2]
    guess = np.array([[column / scale, row / scale]], np.float32)
    gap = np.linalg.norm(pixels - guess, axis=1).min()
    reach = max(2, round(float(gap) / np.sqrt(2)) - 1)
    return cv2.cornerSubPix(grey, guess, (reach, reach), (-1, -1), _REFINED).ravel().astype(float)
