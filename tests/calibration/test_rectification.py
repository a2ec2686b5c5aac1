import pickle

import numpy as np
import pytest

from napari_boiling.errors import InputError
from napari_boiling.stereo.calibration import calibrate_points
from napari_boiling.stereo.rectification import Rectification
from tests.calibration.scenes import EYES, Eye, box

RIGS = {
    "narrow": EYES,
    "wide": (Eye((-80, 0, 200), roll=0.2), Eye((60, 20, 180), focal=700, shape=(180, 200))),
    "stacked": (Eye((0, -25, 200)), Eye((0, 25, 200))),
    "swapped": EYES[::-1],
}


def rectification_of(eyes):
    points = box(16, 14, 10)
    pixels = [eye.project(points) for eye in eyes]
    shapes = [eye.shape for eye in eyes]
    return Rectification(calibrate_points([points / 1e3] * 2, pixels, shapes, "k1 k2"))


@pytest.fixture(scope="module", params=RIGS)
def rig(request):
    return RIGS[request.param], rectification_of(RIGS[request.param])


def test_points_share_a_row_and_triangulate_back(rig):
    eyes, rectification = rig
    points = box(12, 12, 14, 4)
    left, right = (rectification.from_raw(v, eye.project(points)) for v, eye in enumerate(eyes))
    assert left[:, 1] == pytest.approx(right[:, 1], abs=0.002)
    found = rectification.triangulate(left[:, 1], left[:, 0], left[:, 0] - right[:, 0])
    assert found * 1e3 == pytest.approx(points, abs=0.005)


def test_a_fine_texture_is_neither_moved_nor_blurred(rig):
    """Stripes of about 9 px, painted on z = 0, are compared with where they should appear."""
    eyes, rectification = rig
    y, x = np.mgrid[-8:8:40j, -8:8:40j]
    rows, columns, _ = rectification.project(np.dstack([x, y, 0 * x]) / 1e3)
    rows, columns = np.rint(rows).astype(int), np.rint(columns).astype(int)
    near, far = (rectification.triangulate(rows, columns, d) * 1e3 for d in (50, 51))
    true_x = (near + (far - near) * (near[..., 2:] / (near - far)[..., 2:]))[..., 0]
    raw_x = eyes[0].meets(np.indices(eyes[0].shape)[::-1].transpose(1, 2, 0), 0)[..., 0]
    waves = [rectification.left(wave(3 * raw_x))[rows, columns] for wave in (np.cos, np.sin)]
    ratio = (waves[0] + 1j * waves[1]) / np.exp(3j * true_x)
    assert np.abs(ratio) == pytest.approx(1, abs=0.03)
    assert np.std(np.angle(ratio)) / 3e3 / rectification.pixel_size < 0.012


def test_the_overlap_is_kept_at_native_resolution(rig):
    eyes, rectification = rig
    points = box(40, 40, 10, 21)
    pixels = [eye.project(points) for eye in eyes]
    inside = [
        ((p > 1) & (p < np.flip(e.shape) - 2)).all(axis=1)
        for p, e in zip(pixels, eyes, strict=True)
    ]
    rows, columns, disparity = rectification.project(points[inside[0] & inside[1]] / 1e3)
    for seen, own in zip(rectification.seen, (columns, columns - disparity), strict=True):
        assert min(rows.min(), own.min()) >= 0
        assert seen[rows.astype(int), own.astype(int)].all()
    finest = min(np.linalg.norm(eye.position) / eye.focal for eye in eyes)
    assert rectification.pixel_size * 1e3 == pytest.approx(finest, rel=0.01)


def test_the_disparity_range_holds_the_slab_and_little_more():
    rectification = rectification_of(EYES)
    low, high = rectification.disparity_range(-0.01, 0.02)
    disparity = rectification.project(np.add(box(18, 18, 15), (0, 0, 5)) / 1e3)[2]
    assert disparity.min() - 2 < low <= disparity.min()
    assert disparity.max() <= high < disparity.max() + 2
    with pytest.raises(InputError, match="depth_range"):
        rectification.disparity_range(0.3, 0.4)


def test_masks_stay_masks_and_copies_agree():
    rectification = rectification_of(EYES)
    mask = rectification.right(np.ones(EYES[1].shape, bool))
    assert mask.dtype == bool
    assert mask[rectification.seen[1]].all()
    image, part = np.random.default_rng(0).random(EYES[0].shape), np.s_[20:90, 33:150]
    assert (rectification.left(image, part) == rectification.left(image)[part]).all()
    copy = pickle.dumps(rectification)
    assert len(copy) < 10_000
    assert (pickle.loads(copy).right(np.ones(EYES[1].shape, bool)) == mask).all()
    with pytest.raises(InputError, match="240 × 200 pixels, not 10 × 10"):
        rectification.left(np.zeros((10, 10)))
