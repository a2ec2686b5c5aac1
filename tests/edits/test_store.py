import errno
import json
import os
import random
import subprocess
import sys
import time

import pytest

from napari_boiling import InputError
from napari_boiling.edits.record import Edit
from napari_boiling.edits.store import EditStore

PAINTER = """
import sys
from pathlib import Path
from napari_boiling.edits.record import Edit
from napari_boiling.edits.store import EditStore

store = EditStore(Path(sys.argv[1]))
while True:
    print(store.add(Edit(kind="note", payload={"text": "x" * 200_000})).id, flush=True)
"""


@pytest.fixture
def file(tmp_path):
    return tmp_path / "experiment.toml"


def note(text, **more):
    return Edit(kind="note", group="wall", frames=(3, 4), payload={"text": text}, **more)


def texts(file):
    return [edit.payload["text"] for edit in EditStore(file).read().edits]


def test_undo_and_redo_keep_the_order(file):
    store = EditStore(file)
    first, _ = store.add(note("a")), store.add(note("b"))
    undo = store.revert(first.id)
    assert texts(file) == ["b"]
    store.revert(undo.id)
    assert texts(file) == ["a", "b"]


def test_replacing_twice_brings_no_older_version_back(file):
    store = EditStore(file)
    edit = store.add(note("a"))
    for text in "bc":
        edit = store.add(note(text, reverts=edit.lineage))
    assert texts(file) == ["c"]
    store.revert(edit.id)
    assert texts(file) == ["b"]


def test_two_windows_keep_each_others_edits_whatever_their_clocks(file, monkeypatch):
    one, other = EditStore(file), EditStore(file)
    one.add(note("a"))
    monkeypatch.setattr(time, "time_ns", lambda: 0)
    other.add(note("b"))
    one.add(note("c"))
    assert texts(file) == ["a", "b", "c"]


def test_experiments_in_one_folder_have_their_own_edits_until_copied(file):
    second = file.with_name("second.toml")
    store = EditStore(file)
    store.revert(store.add(note("a")).id)
    store.add(note("b"))
    assert texts(second) == []
    EditStore(second).take_from(store)
    assert texts(second) == ["b"]


def test_kills_lose_nothing_that_was_saved(file):
    command = [sys.executable, "-c", PAINTER, str(file)]
    painters = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(5)]
    saved, chance = set(), random.Random(1)
    for painter in painters:
        saved.add(painter.stdout.readline().strip())
        time.sleep(chance.uniform(0, 0.01))
        painter.kill()
        saved.update(painter.communicate()[0].split())
    edits, notices = EditStore(file).read()
    assert not notices
    assert saved <= {edit.id for edit in edits}
    assert all(len(edit.payload["text"]) == 200_000 for edit in edits)


def test_a_full_disk_is_told_and_leaves_no_part(file, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    store = EditStore(file)
    store.add(note("a"))
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"No space left.*another place"):
        store.add(note("b"))
    assert len(list(store.folder.iterdir())) == 1


@pytest.mark.parametrize("content", ["", "[1]", '{"format": 1, "id": "x", "kind": "note"}'])
def test_a_damaged_file_is_named_and_spoils_no_other(file, content):
    store = EditStore(file)
    store.add(note("a"))
    (store.folder / "damaged.json").write_text(content)
    edits, (notice,) = store.read()
    assert len(edits) == 1
    assert "damaged.json" in notice


def test_a_later_format_is_refused(file):
    store = EditStore(file)
    path = store.folder / f"{store.add(note('a')).id}.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 2}))
    with pytest.raises(InputError, match=r"format 2.*Upgrade"):
        EditStore(file).read()


def test_a_renamed_experiment_file_is_told_where_its_edits_are(file):
    EditStore(file).add(note("a"))
    (notice,) = EditStore(file.with_name("renamed.toml")).read().notices
    assert "rename that folder to renamed" in notice
    file.touch()
    assert not EditStore(file.with_name("second.toml")).read().notices
