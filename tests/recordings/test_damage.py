"""Seeded property tests: a damaged file gives frames or an InputError, and nothing else."""

import tracemalloc
import warnings
from contextlib import suppress

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from napari_boiling.errors import InputError, InputWarning
from napari_boiling.recordings.clock import frame_times
from napari_boiling.recordings.description import describe
from napari_boiling.recordings.opening import open_recording
from napari_boiling.recordings.tables import read_table
from tests.recordings.specimens import WRITERS, corrupted, write_specimen

# The others hold one frame, or cannot be read at all without their end.
CUT_TO_WHOLE_FRAMES = sorted(
    WRITERS.keys() - {"a.cih", "a.cihx", "flir.jpg", "a.png", "a.jpg", "a.h5", "a.csv"}
)


def use(path):
    """All that the product asks of a recording."""
    recording = open_recording(path)
    describe(recording)
    times = frame_times(recording, 100.0)
    assert len(times) == len(recording)
    assert np.all(np.diff(times) > 0)
    for index in {0, len(recording) // 2, len(recording) - 1}:
        frame = recording[index]
        assert (frame.shape, frame.dtype) == (recording.shape[1:], recording.dtype)
        if radiometry := recording.radiometry_at(index):
            assert radiometry.to_celsius(frame).shape == frame.shape


@pytest.mark.parametrize("name", CUT_TO_WHOLE_FRAMES)
def test_a_truncated_recording_opens_to_its_last_whole_frame(tmp_path, name):
    path = write_specimen(tmp_path, name)
    whole, content = list(open_recording(path)), path.read_bytes()
    counts = set()
    for size in range(len(content) - 1, 0, -len(content) // 61):
        path.write_bytes(content[:size])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                recording = open_recording(path)
            except InputError:
                continue
        assert_array_equal(list(recording), whole[: len(recording)])
        assert len(recording) == len(whole) or "truncated" in str(caught[0].message)
        counts.add(len(recording))
    assert counts >= {1, 2, 3, 4, 5}


@pytest.mark.parametrize("name", WRITERS)
def test_changed_bytes_give_frames_or_a_clear_error(tmp_path, name):
    path = write_specimen(tmp_path, name)
    warnings.simplefilter("ignore", InputWarning)
    use(path)
    content, random = path.read_bytes(), np.random.default_rng(7)
    tracemalloc.start()
    try:
        for trial in range(40):
            cut = None if trial % 4 else random.integers(len(content))
            path.write_bytes(corrupted(content, random)[:cut])
            try:
                use(path)
            except InputError as error:
                assert str(tmp_path) in str(error)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


def test_changed_tables_give_numbers_or_a_clear_error(tmp_path):
    content = 'Run 3\nx;"T, wall"\nmm;°C\n1,5;40\n2,5;43,25\n\n3,5;46\n'.encode()
    random = np.random.default_rng(7)
    warnings.simplefilter("ignore", InputWarning)
    for _ in range(300):
        (tmp_path / "a.csv").write_bytes(corrupted(content, random))
        with suppress(InputError):
            assert np.isfinite(read_table(tmp_path / "a.csv").column("x", "m")).all()
