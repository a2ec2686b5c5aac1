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


def _read(path: str | list[str]) -> list[Any]:
    from napari_boiling_plugins.readers import opening
    from napari_boiling_plugins.readers.patterns import pattern_of

    paths = [Path(name).absolute() for name in ([path] if isinstance(path, str) else path)]
    if paths[0].name == "fields.zarr":
        paths = [paths[0].parent]
    if is_experiment(paths[0]):
        return opening.open_experiment(paths[0])
    return opening.open_recording(pattern_of(paths))


def get_reader(path: str | list[str]) -> Reader | None:
    from napari_boiling.recordings.opening import looks_like_recording

    first = Path(path if isinstance(path, str) else path[0])
    ours = is_experiment(first) or (is_experiment(first.parent) and first.name == "fields.zarr")
    return _read if ours or looks_like_recording(first) else None


def _open_sample(name: str) -> list[Any]:
    from napari_boiling_plugins.readers import opening

    return opening.open_sample(sample_path(name))


def __getattr__(name: str) -> Callable[[], list[Any]]:
    """The manifest's `sample_NAME` commands: one for each folder of sample data."""
    if not name.startswith("sample_"):
        raise AttributeError(name)
    return partial(_open_sample, name.removeprefix("sample_").replace("_", "-"))
