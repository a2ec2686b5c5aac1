"""A run on the viewer's behalf: an order comes in, and progress goes out, as lines of JSON."""

import json
import os
import sys
import threading
from pathlib import Path

from napari_boiling.errors import InputError
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.pipeline.jobs import run
from napari_boiling.pipeline.running import run_file


def _tell(**message: object) -> None:
    print(json.dumps(message), flush=True)


def _tell_progress(task: str, done: int, total: int) -> None:
    _tell(progress=(task, done, total))


def _end_with_the_viewer() -> None:
    """The viewer closes its end to cancel, and the system does if the viewer dies."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> None:
    order = json.loads(sys.stdin.readline())
    # On Windows, a thread that waits on standard input blocks the loading of some libraries.
    if sys.platform != "win32":
        threading.Thread(target=_end_with_the_viewer, daemon=True).start()
    path, out = Path(order["path"]), order["out"]
    try:
        if "text" in order:
            run_file(ExperimentFile.from_text(order["text"], path), out, progress=_tell_progress)
        else:
            run(path, out, progress=_tell_progress)
    except InputError as error:
        _tell(error=str(error))


if __name__ == "__main__":
    main()
