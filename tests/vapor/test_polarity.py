import numpy as np
import pytest

from napari_boiling.bubbles import split_bubbles
from napari_boiling.errors import InputWarning
from napari_boiling.experiment.masking import MaskSettings
from napari_boiling.stereo import estimate_background, vapor_mask
from napari_boiling.vapor.lighting import Lighting
from napari_boiling.vapor.polarity import find_polarity
from tests.vapor.scenes import COLUMNS, ROWS, depth, labels_of, overlap, photographed, rims, scatter

DISCS = scatter(0)
TRUTH = labels_of(DISCS) > 0
CROWD = labels_of(np.random.default_rng(0).uniform((0, 0, 6), (150, 200, 18), (75, 3))) > 0
BACKLIT = {
    "discs": 200 - 170 * TRUTH,
    "rims": 200 - 170 * rims(DISCS),
    "crowded": 200 - 170 * CROWD,
    "a tall heater": np.where(ROWS > 60, 15, 200 - 170 * TRUTH),
    "a round window": np.where(depth((75, 100, 55)) > 0, 200 - 170 * TRUTH, 5),
    "no vapor": 200 - 0.2 * ROWS,
    "black": 0 * ROWS,
}
BRIGHT = {
    "rims": 180 * rims(DISCS),
    "discs": 10 + 170 * TRUTH,
    "uneven glare": 20 + 0.15 * COLUMNS + 150 * rims(DISCS),
}


@pytest.mark.parametrize("scene", BACKLIT)
def test_a_backlight_is_recognised(scene):
    assert find_polarity([photographed(BACKLIT[scene])]) == "dark"


@pytest.mark.parametrize("scale", [1, 257])
@pytest.mark.parametrize("scene", BRIGHT)
def test_bright_vapor_is_masked_from_one_image(scene, scale):
    image = photographed(BRIGHT[scene]).astype("u2") * scale
    assert overlap(vapor_mask(image, estimate_background([image])), TRUTH) > 0.88


@pytest.mark.parametrize("counts", [0, 255])
def test_a_blank_image_has_no_vapor(counts):
    image = np.full((40, 50), counts, "u1")
    assert not vapor_mask(image, estimate_background([image])).any()


def test_dark_vapor_below_zero_is_warned_of():
    with pytest.warns(InputWarning, match="background was subtracted"):
        Lighting.of([photographed(BACKLIT["discs"]) - 200.0])


def test_a_given_background_tells_the_polarity():
    ground = photographed(10 + 0 * ROWS, seed=1).astype("f4")
    assert Lighting.of([photographed(BRIGHT["discs"])], ground).polarity == "bright"
    assert Lighting.of([photographed(BACKLIT["crowded"])], ground + 60).polarity == "dark"


def test_the_polarity_can_be_given():
    """One large bright body looks just like a lit window."""
    body = depth((75, 100, 34)) > 0
    image = photographed(10 + 170 * body)
    assert find_polarity([image]) == "dark"
    mask = vapor_mask(
        image, estimate_background([image], "bright"), MaskSettings(polarity="bright")
    )
    assert overlap(mask, body) > 0.97


def test_a_recording_keeps_its_empty_frames_empty_and_its_glints_out():
    glint = 150 * (abs(ROWS - 4) < 2)
    frames = [photographed(8 + glint + 150 * rims(scatter(seed)), seed) for seed in range(5)]
    frames.append(photographed(8 + glint, 9))
    lighting = Lighting.of(frames)
    first, last = (lighting.mask(frames[k], MaskSettings(), "outline") for k in (0, -1))
    assert overlap(first, TRUTH) > 0.88
    assert not last.any()


def split(light):
    image = photographed(light)
    lighting = Lighting.of([image])
    assert lighting.thin_rims
    mask = lighting.mask(image, MaskSettings(), "outline")
    return split_bubbles(mask), split_bubbles(mask, contrast=lighting.contrast(image))


@pytest.mark.parametrize(("ground", "rim"), [(5, 180), (200, -170)])
def test_a_cluster_without_necks_is_parted_along_its_rims(ground, rim):
    discs = [(70, 90, 14), (70, 107, 10), (84, 100, 9)]
    by_outline, by_rims = split(ground + rim * rims(discs))
    assert by_outline.max() < 3 == by_rims.max()
    for number, (row, column, _) in enumerate(discs, 1):
        assert overlap(by_rims == by_rims[row, column], labels_of(discs) == number) > 0.75


def test_a_waisted_slug_is_not_cut_through_its_clear_middle():
    inside = np.maximum(depth((70, 80, 22)), depth((70, 115, 22)))
    by_outline, by_rims = split(5 + 180 * np.exp(-np.abs(inside - 1) / 2) * (inside > 0))
    assert (by_outline.max(), by_rims.max()) == (2, 1)


def test_liquid_that_bubbles_enclose_stays_liquid():
    ring = [(75 + 30 * np.sin(a), 100 + 30 * np.cos(a), 12.5) for a in np.arange(8) * np.pi / 4]
    labels = split(5 + 180 * rims(ring))[1]
    assert (labels[75, 100], labels.max()) == (0, 8)
