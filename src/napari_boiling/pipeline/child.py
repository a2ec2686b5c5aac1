"""A run on the viewer's behalf: an order comes in, and progress goes out, as lines of JSON."""

import json
import math
import os
import sys
import threading
import time
from pathlib import Path

from napari_boiling.errors import InputError
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.pipeline.jobs import run
from napari_boiling.pipeline.starting import run_file
from napari_boiling.processing import Progress


def _tell(**message: object) -> None:
    print(json.dumps(message), flush=True)


def _progress_teller() -> Progress:
    """Each message repaints the window, so within a task there are a few a second."""
    told = -math.inf

    def tell(task: str, done: int, total: int) -> None:
        nonlocal told
        if done in (0, total) or time.monotonic() - told > 0.25:
            told = time.monotonic()
            _tell(progress=(task, done, total))

    return tell


def _end_with_the_viewer() -> None:
    """The viewer closes its end to cancel, and the system does if the viewer dies."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> None:
    order = json.loads(sys.stdin.readline())
    # On Windows, a thread that waits on standard input blocks the loading of some libraries.
    if sys.platform != "win32":
        threading.Thread(target=_end_with_the_viewer, daemon=True).start()
    path, out, progress = Path(order["path"]), order["out"], _progress_teller()
    try:
        if "text" in order:
            run_file(ExperimentFile.from_text(order["text"], path), out, progress=progress)
        else:
            run(path, out, progress=progress)
    except InputError as error:
        _tell(error=str(error))


if __name__ == "__main__":
    main()
