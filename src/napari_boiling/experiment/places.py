"""Where an experiment's results go, and where experiments without a home are kept."""

import hashlib
import os
import secrets
import stat
from pathlib import Path

from platformdirs import user_data_path

from napari_boiling.atomic import remove


def users_folder() -> Path:
    root = os.environ.get("NAPARI_BOILING_HOME") or user_data_path("napari-boiling", False)
    return Path(root).resolve()


def working_folder(origin: Path) -> Path:
    """A folder of the user's own for what cannot be written beside `origin`."""
    digest = hashlib.sha256(os.fsencode(origin)).hexdigest()[:8]
    return users_folder() / f"{origin.parent.name}-{digest}"


def is_writable(file: Path) -> bool:
    """Whether a file may be replaced, and others put beside it.

    Only trying tells for the folder: Windows marks Documents and Desktop read-only although they
    are not, and shows nothing of who may write to a share.
    """
    # The file's mode is the owner's wish, which would not stop an administrator.
    if file.exists() and not (os.access(file, os.W_OK) and file.stat().st_mode & stat.S_IWUSR):
        return False
    folder = next((each for each in file.parents if each.exists()), file.parent)
    trial = folder / f".{secrets.token_hex(4)}.part"
    try:
        trial.open("x").close()
        remove(trial)
    except OSError:
        return False
    return True


def results_folder(file: Path) -> Path:
    """The default place of an experiment file's results."""
    return file.with_name("results" if file.stem == "experiment" else f"{file.stem}-results")
