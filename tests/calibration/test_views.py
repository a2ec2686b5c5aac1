import numpy as np
import pytest

from napari_boiling.errors import InputError
from napari_boiling.experiment.stereo import Stereo
from napari_boiling.stereo.views import open_views
from tests.calibration.scenes import write_stack

FRAMES = np.arange(2 * 5 * 12).reshape(2, 5, 12)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_stack("both.tif", FRAMES)
    write_stack("narrow.tif", FRAMES[..., :7])
    write_stack("short.tif", FRAMES[0])


@pytest.mark.parametrize(("seam", "first_right"), [(None, 6), (5, 5)])
def test_one_sensor_is_split_at_the_seam(seam, first_right):
    views = open_views(Stereo(recording="both.tif", seam=seam))
    left, right = views[1]
    assert (left == FRAMES[1, :, :first_right]).all()
    assert (right == FRAMES[1, :, first_right:]).all()
    assert views.shapes == (left.shape, right.shape)


def test_two_recordings_may_differ_in_size():
    views = open_views(Stereo(left="both.tif", right="narrow.tif"))
    assert views.shapes == ((5, 12), (5, 7))
    assert (views[1][1] == FRAMES[1, :, :7]).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "stereo.recording: missing"),
        ({"left": "both.tif"}, "stereo.right: missing"),
        ({"recording": "both.tif", "left": "both.tif"}, "not both"),
        ({"recording": "both.tif", "seam": 12}, "stereo.seam"),
        ({"left": "both.tif", "right": "short.tif"}, "has 1 frames"),
    ],
)
def test_mistakes_name_their_key(keys, message):
    with pytest.raises(InputError, match=message):
        open_views(Stereo(**keys))
