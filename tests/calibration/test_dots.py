import cv2
import numpy as np
import pytest
from scipy.spatial import KDTree
from skimage.feature import peak_local_max

from napari_boiling.errors import InputError
from napari_boiling.stereo.calibration import find_dots, order_dots
from tests.calibration.scenes import Eye, Plate

FRONT = Eye((0, 0, 200))
CLOSE = Eye((0, 0, 200), focal=1800, shape=(260, 300))
RINGS = ((-2, -2), (3, -2), (-2, 1))


def compare(image, plate, eye, turn=(0, 0, 0), region=None):
    """The grid, each dot's true place, and its distance from the true centre."""
    places = np.mgrid[-plate.half[0] : plate.half[0] + 1, -plate.half[1] : plate.half[1] + 1]
    places = places.reshape(2, -1).T
    rotation = cv2.Rodrigues(np.radians(turn))[0]
    truth = eye.project(places * plate.pitch @ rotation[:, :2].T)
    grid = order_dots(find_dots(image, region))
    distances, nearest = KDTree(truth).query(grid.centres)
    assert len(np.unique(nearest)) == len(grid)
    assert len(np.unique(grid.places - places[nearest], axis=0)) == 1, "misordered"
    return grid, places[nearest], distances


def uneven(image):
    rows, columns = np.indices(image.shape)
    return image * (0.15 + 0.85 * columns / image.shape[1]) * (1 - 0.4 * rows / image.shape[0])


def glaring(image):
    rows, columns = np.indices(image.shape)
    return np.minimum(image + 130 * np.exp(-((rows - 90) ** 2 + (columns - 170) ** 2) / 3000), 255)


def noisy(image):
    return image + np.random.default_rng(1).normal(0, 20, image.shape)


def defective(image):
    image.flat[::997], image.flat[500::997] = 4000, -300
    return image


LIGHTS = {
    "hot and dead pixels": (defective, 0.08),
    "dark": (np.asarray, 0.04),
    "bright": (lambda image: 255 - image, 0.04),
    "16-bit": (lambda image: (image * 250).astype(np.uint16), 0.04),
    "faint": (lambda image: image * 1e-4 + 1, 0.04),
    "uneven": (uneven, 0.06),
    "bright and uneven": (lambda image: uneven(230 - image), 0.06),
    "glare": (glaring, 0.06),
    "noise": (noisy, 0.25),
    "defocus": (lambda image: cv2.GaussianBlur(image, (0, 0), 2.5), 0.15),
}


@pytest.mark.parametrize(("change", "tolerance"), LIGHTS.values(), ids=LIGHTS)
def test_every_dot_is_found_in_any_light(change, tolerance):
    plate = Plate()
    grid, _, distances = compare(change(plate.image(CLOSE)), plate, CLOSE)
    assert len(grid) == 13 * 11
    assert not grid.rings.any()
    assert np.sqrt(np.mean(distances**2)) < tolerance


@pytest.mark.parametrize(
    ("plate", "eye"),
    [
        (Plate(1.4, 0.7), FRONT),
        (Plate(3, 0.8), FRONT),
        (Plate(3, 2.4), FRONT),
        (Plate(3, 2, (2, 2)), Eye((0, 0, 200), focal=7000, shape=(600, 600))),
    ],
    ids=["3 px", "sparse", "dense", "70 px"],
)
def test_dots_of_any_size(plate, eye):
    grid, _, distances = compare(plate.image(eye), plate, eye)
    assert len(grid) == np.prod(2 * np.array(plate.half) + 1)
    assert np.sqrt(np.mean(distances**2)) < 0.1


@pytest.mark.parametrize("turn", [(0, 0, 35), (55, 0, 0), (0, -55, 5), (42, 42, 0)])
def test_a_tilted_plate_keeps_its_order(turn):
    plate = Plate(half=(5, 4))
    grid, _, distances = compare(plate.image(CLOSE, turn=turn), plate, CLOSE, turn)
    assert len(grid) == 11 * 9
    assert distances.max() < 0.15


def test_markers_are_recognised_and_gaps_are_crossed():
    missing = (*((1, row) for row in range(-5, 6)), (0, 0), (-4, 3), (-4, 4), (-5, 3))
    plate = Plate(diameter=1.3, rings=RINGS, missing=missing)
    grid, places, distances = compare(plate.image(CLOSE), plate, CLOSE)
    assert len(grid) == 13 * 11 - len(missing)
    assert set(map(tuple, places[grid.rings])) == set(RINGS)
    assert distances.max() < 0.1


def test_dirt_text_and_cut_dots_do_not_count():
    plate = Plate(half=(9, 5))
    image = plate.image(CLOSE)
    cv2.circle(image, (158, 138), 3, 30, -1)  # between four dots
    cv2.line(image, (186, 94), (194, 100), 30, 3)  # touching one
    image[2:22, 20:220] = cv2.putText(
        np.full((20, 200), 200, np.uint8), "No. 59-217 oo", (5, 16), 0, 0.6, 30, 2
    )
    grid, _, distances = compare(image, plate, CLOSE)
    assert len(grid) >= 15 * 11 - 1
    assert distances.max() < 0.15


def test_a_region_limits_the_search():
    plate = Plate()
    region = np.zeros(CLOSE.shape, bool)
    region[:, :158] = True
    _, places, _ = compare(plate.image(CLOSE), plate, CLOSE, region=region)
    assert len(places) == 7 * 11
    assert places[:, 0].max() == 0


def staggered():
    image = np.full((240, 240), 200, np.uint8)
    for row in range(1, 13):
        for column in range(1, 11):
            cv2.circle(image, (20 * column + 10 * (row % 2), round(17.3 * row)), 4, 30, -1)
    return image


def scattered():
    image = np.full((300, 300), 200, np.uint8)
    for centre in np.random.default_rng(0).integers(0, 300, (250, 2)):
        cv2.circle(image, centre.tolist(), 3, 30, -1)
    return image


@pytest.mark.parametrize(
    "image",
    [
        np.zeros((100, 100)),
        np.zeros((3, 3)),
        np.random.default_rng(0).normal(size=(300, 300)),
        Plate(half=(7, 0)).image(CLOSE),
        staggered(),
        scattered(),
    ],
    ids=["blank", "tiny", "noise", "one row", "staggered", "speckle"],
)
def test_what_is_no_square_grid_is_refused_with_a_reason(image):
    with pytest.raises(InputError, match=r"only \d+ dots|no square grid"):
        order_dots(find_dots(image))


def test_a_row_that_ends_midway_is_not_numbered_wrongly():
    """Like a dislocation: the two sides of the extra row's end cannot share one count."""
    image = np.full((300, 400), 200, np.uint8)
    for x, y in np.mgrid[-11:12, -8:9].reshape(2, -1).T:
        slip = np.arctan2(y + 0.5, x + 0.5) / (2 * np.pi)
        cv2.circle(image, (200 + 16 * int(x), round(150 + 16 * (y + slip))), 3, 30, -1)
    with pytest.raises(InputError, match="out of line"):
        order_dots(find_dots(image))


@pytest.mark.parametrize(("number", "radius"), [("02", 7), ("05", 3), ("06", 6)])
def test_real_grids(shared, number, radius):
    """The visible dots are the peaks of a filter that is told their size and shade."""
    image = cv2.imread(str(shared / f"public/dot-grids/dot_pattern_{number}.jpg"), 0)
    grid = order_dots(find_dots(image))
    narrow, wide = (cv2.GaussianBlur(np.float32(image), (0, 0), k * radius) for k in (0.6, 1.5))
    response = 1 - narrow / wide
    peaks = peak_local_max(response, 2 * radius, threshold_abs=0.1, exclude_border=radius + 1)
    found = KDTree(grid.centres).query(peaks[:, ::-1])[0] < radius
    print(f"{len(grid)} dots in order; {found.sum()} of {len(peaks)} visible ones")
    assert found.mean() >= 0.98

    # One smooth map must take every centre to its place, which no wrong count survives.
    x, y = (2 * grid.centres / np.flip(image.shape) - 1).T
    terms = np.polynomial.chebyshev.chebvander2d(x, y, (7, 7))
    assert np.abs(terms @ np.linalg.lstsq(terms, grid.places)[0] - grid.places).max() < 0.2
    assert len(np.unique(grid.places, axis=0)) == len(grid)
