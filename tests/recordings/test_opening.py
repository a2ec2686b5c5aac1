import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pydantic import ValidationError

from napari_boiling.errors import InputError
from napari_boiling.experiment.source import Source
from napari_boiling.recordings.description import describe
from napari_boiling.recordings.opening import (
    SUFFIXES,
    looks_like_recording,
    open_recording,
    open_source,
)
from tests.recordings.cameras import scene, write_cine
from tests.recordings.specimens import WRITERS, write_specimen


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_is_known_by_content_and_safe_for_threads(tmp_path, name):
    path = write_specimen(tmp_path, name)
    assert path.suffix in SUFFIXES
    frames = list(open_recording(path))
    if name != "a.mraw":
        path = path.rename(path.with_suffix(".bak"))
    assert looks_like_recording(path)
    recording = open_recording(path)
    order = np.random.default_rng(0).integers(len(frames), size=40)
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(recording.__getitem__, order)), np.array(frames)[order])
    recording[0][:] = 0
    assert_array_equal(recording[0], frames[0])
    assert json.loads(json.dumps(describe(recording)))["frames"] == len(frames)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.seq", b"\xed\xfe\0\0Norpix seq", "NorPix.*StreamPix"),
        ("a.irb", b"\xffIRB\0", "InfraTec.*IRBIS"),
        ("a.ravi", b"RIFF\0\0\0\0AVI ", "Optris"),
        ("a.cine", b"", "empty"),
        ("a.cine", bytes(500), "not a recording in a known format"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        open_recording(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.tif", "does not exist"), ("*.png", "no file matches"), ("", "no images")],
)
def test_missing_files(tmp_path, name, message):
    assert not looks_like_recording(tmp_path / name)
    with pytest.raises(InputError, match=message):
        open_recording(tmp_path / name)


def test_tables_are_left_to_other_readers_without_heavy_imports(tmp_path):
    (tmp_path / "points.csv").write_text("x,y\n1,2\n3,4\n")
    code = (
        "import sys; from napari_boiling.recordings.opening import looks_like_recording;"
        "assert not looks_like_recording(sys.argv[1]);"
        "assert not {'av', 'h5py', 'pint', 'pydantic', 'scipy', 'tifffile'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path / "points.csv"], check=True)


def test_a_source_is_cropped_then_flipped_then_turned(tmp_path):
    path = write_cine(tmp_path / "a.cine", np.arange(36, dtype=np.uint16).reshape(3, 3, 4))
    source = Source(path=path, frames=(1, 2), crop=(1, 0, 3, 2), flip="horizontal", rotate=90)
    recording = open_source(source)
    assert recording.shape == (1, 3, 2)
    assert recording[0].tolist() == [[13, 17], [14, 18], [15, 19]]
    assert open_source(Source(path=path, flip="vertical"))[0][0].tolist() == [8, 9, 10, 11]


def test_a_source_is_grey(tmp_path):
    primaries = (np.eye(3, dtype=np.uint16) * 1000).reshape(1, 1, 3, 3)
    recording = open_source(Source(path=write_cine(tmp_path / "a.cine", primaries)))
    assert recording[0].tolist() == [[299, 587, 114]]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"frames": (2, 6)}, "which has 5 frames"),
        ({"frames": (2, 2)}, "no frame is left"),
        ({"crop": (4, 0, 5, 6)}, "8 columns and 6 rows"),
        ({"crop": (4, 0, 0, 6)}, "no pixel is left"),
        ({"variable": "T"}, "variable does not apply"),
    ],
)
def test_settings_that_do_not_fit(tmp_path, settings, message):
    with pytest.raises((InputError, ValidationError), match=message):
        open_source(Source(path=write_cine(tmp_path / "a.cine", scene()), **settings))


@pytest.mark.parametrize(("suffix", "program"), [(".irb", "IRBIS"), (".IM7", "DaVis")])
def test_a_folder_of_an_unread_format_names_the_way_out(tmp_path, suffix, program):
    for number in range(3):
        (tmp_path / f"B{number:05}{suffix}").write_bytes(bytes(range(200)))
    (tmp_path / "notes.txt").write_text("run 12")
    with pytest.raises(InputError, match=f"not supported. In {program}, export"):
        open_recording(tmp_path)
