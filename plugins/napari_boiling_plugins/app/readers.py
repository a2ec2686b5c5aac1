"""What napari calls to open a file or a sample. Discovery imports this, so it imports little."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from napari_boiling.samples.catalogue import sample_path

Reader = Callable[[str | list[str]], list[Any]]


def is_experiment(path: Path) -> bool:
    """Or a campaign of them."""
    if path.is_dir():
        return any((path / name).is_file() for name in ("experiment.toml", "campaign.toml"))
    return path.suffix.lower() == ".toml"


def is_table(path: Path) -> bool:
    from napari_boiling.recordings.opening import looks_like_recording
    from napari_boiling.recordings.signatures import TEXT_SUFFIXES

    named_so = path.suffix.lower() in (*TEXT_SUFFIXES, ".xlsx")
    return named_so and path.is_file() and not looks_like_recording(path)


def _meant(path: str) -> Path:
    """The fields stand for the results that hold them."""
    whole = Path(path).absolute()
    return whole.parent if whole.name == "fields.zarr" and is_experiment(whole.parent) else whole


def read(path: str | list[str]) -> list[Any]:
    """Several paths are the numbered images of one recording."""
    from napari_boiling_plugins.app import opening
    from napari_boiling_plugins.dock.patterns import pattern_of

    paths = [_meant(name) for name in ([path] if isinstance(path, str) else path)]
    if is_experiment(paths[0]):
        return opening.open_experiment(paths[0])
    if is_table(paths[0]):
        return opening.open_table(paths[0])
    return opening.open_recording(pattern_of(paths))


def get_reader(path: str | list[str]) -> Reader | None:
    from napari_boiling.recordings.opening import looks_like_recording

    first = _meant(path if isinstance(path, str) else path[0])
    return read if is_experiment(first) or is_table(first) or looks_like_recording(first) else None


def _open_sample(name: str) -> list[Any]:
    from napari_boiling_plugins.app import opening

    return opening.open_sample(sample_path(name))


def __getattr__(name: str) -> Callable[[], list[Any]]:
    """The manifest's `sample_NAME` commands: one for each folder of sample data."""
    if not name.startswith("sample_"):
        raise AttributeError(name)
    return partial(_open_sample, name.removeprefix("sample_").replace("_", "-"))
