"""Where an experiment's results go, and where experiments without a home are kept."""

import hashlib
import os
import stat
from pathlib import Path

from platformdirs import user_data_path


def users_folder() -> Path:
    root = os.environ.get("NAPARI_BOILING_HOME") or user_data_path("napari-boiling", False)
    return Path(root).resolve()


def working_folder(origin: Path) -> Path:
    """A folder of the user's own for what cannot be written beside `origin`."""
    digest = hashlib.sha256(os.fsencode(origin)).hexdigest()[:8]
    return users_folder() / f"{origin.parent.name}-{digest}"


def is_writable(file: Path) -> bool:
    # The mode is checked as well, because to an administrator everything is accessible.
    return all(
        os.access(path, os.W_OK) and path.stat().st_mode & stat.S_IWUSR
        for path in (file, file.parent)
        if path.exists()
    )


def results_folder(file: Path) -> Path:
    """The default place of an experiment file's results."""
    return file.with_name("results" if file.stem == "experiment" else f"{file.stem}-results")
