"""A fitted calibration waits for the next run as plain data."""

import json
import pickle

import numpy as np
import pytest

from napari_boiling.errors import noting, warn
from napari_boiling.pipeline.calibrations import recall, remember
from napari_boiling.processing import Cache
from napari_boiling.stereo.calibration import calibration_key, calibration_summary


def recalled(place, key):
    recall(place, cache := Cache())
    # Workers get the cache this way.
    return pickle.loads(pickle.dumps(cache)).get("cameras", key, lambda: "fitted again")


def test_it_comes_back_whole_with_its_warnings(tmp_path, planes, calibration):
    place, cache, key = tmp_path / "a.npz", Cache(), calibration_key(planes.experiment.stereo)
    with noting([], show=False):
        cache.get("cameras", key, lambda: warn("look at it") or calibration, lasting=True)
    remember(place, cache)
    with np.load(place, allow_pickle=False) as arrays:
        assert all(arrays[name].dtype.kind in "biufU" for name in arrays)
    with noting(warnings := [], show=False):
        again = calibration_summary(recalled(place, key))
    before = calibration_summary(calibration)
    assert (warnings, again.facts) == (["look at it"], before.facts)
    assert all(again.tables[name].equals(table) for name, table in before.tables.items())
    other = planes.changed({"stereo.calibration.dot_spacing": "3 mm"}).experiment.stereo
    assert recalled(place, calibration_key(other)) == "fitted again"


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize("form", ["pickle", "object array", "other class"])
def test_a_file_cannot_run_code(tmp_path, form):
    place, mark = tmp_path / "a.npz", tmp_path / "ran"
    if form == "pickle":
        place.write_bytes(pickle.dumps(Touch(mark)))
    elif form == "object array":
        np.savez(place, contents=np.array(Touch(mark)))
    else:
        value = {"class": "open", "items": {"file": str(mark), "mode": "w"}}
        np.savez(place, contents=json.dumps([["cameras", "0", [], value]]))
    assert recalled(place, 1) == "fitted again"
    assert not mark.exists()
