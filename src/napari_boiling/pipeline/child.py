"""A run on the viewer's behalf: an order comes in, and progress goes out, as lines of JSON."""

import json
import os
import sys
import threading
from pathlib import Path

from napari_boiling.errors import InputError
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.pipeline.running import run_file


def _tell(**message: object) -> None:
    print(json.dumps(message), flush=True)


def _end_with_the_viewer() -> None:
    """The viewer closes its end to cancel, and the system does if the viewer dies."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> None:
    order = json.loads(sys.stdin.readline())
    # On Windows, a thread that waits on standard input blocks the loading of some libraries.
    if sys.platform != "win32":
        threading.Thread(target=_end_with_the_viewer, daemon=True).start()
    try:
        file = ExperimentFile.from_text(order["text"], Path(order["path"]))
        run_file(file, order["out"], progress=lambda *state: _tell(progress=state))
    except InputError as error:
        _tell(error=str(error))


if __name__ == "__main__":
    main()
