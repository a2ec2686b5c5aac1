"""Handing the cameras' and the sensor's calibration on to the next run into the same results.

They are pickled, so they stay in the user's own folder: results travel, and loading a stranger's
pickle would run their code. Losing one costs only the time to fit it again.
"""

import hashlib
import pickle
from contextlib import suppress
from pathlib import Path

from napari_boiling.atomic import replacing
from napari_boiling.errors import InputError
from napari_boiling.experiment.places import users_folder
from napari_boiling.pipeline.reuse import steps_before
from napari_boiling.processing import Memo, Processor
from napari_boiling.results.fingerprint import Recipe

_MOST_BYTES = 2**28


def place_of(results: Path, processor: Processor, recipe: Recipe) -> Path:
    """The name changes with the release and with all that the first step reads."""
    first = sorted(item for item in recipe.items() if not steps_before(processor, item[:1]))
    name = hashlib.sha256(ascii((str(results), first)).encode()).hexdigest()[:32]
    return users_folder() / "calibrations" / f"{name}.pickle"


def recall(place: Path, memo: Memo) -> None:
    # A damaged pickle, or one of other libraries' versions, can raise anything.
    with suppress(Exception):
        memo.add(pickle.loads(place.read_bytes()))


def remember(place: Path, memo: Memo) -> None:
    if not (entries := memo.lasting_entries()):
        return
    with suppress(InputError, OSError):
        place.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with replacing(place) as scratch:
            scratch.write_bytes(pickle.dumps(entries))
        _forget_the_oldest(place.parent)


def _forget_the_oldest(folder: Path) -> None:
    total = 0
    for file in sorted(folder.glob("[!.]*.pickle"), key=lambda file: -file.stat().st_mtime):
        if (total := total + file.stat().st_size) > _MOST_BYTES:
            file.unlink()
