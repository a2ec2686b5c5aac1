"""Where the sample experiments are."""

from pathlib import Path

from napari_boiling.errors import InputError

DEFAULT_SAMPLE = "combined"

_PACKAGE = Path(__file__).parents[1]
# A wheel holds the samples inside the package; a checkout holds them at its root.
_FOLDERS = (_PACKAGE / "sample_data", _PACKAGE.parents[1] / "sample_data")


def samples() -> dict[str, Path]:
    """Each sample's experiment or campaign file, by name."""
    folder = next((folder for folder in _FOLDERS if folder.is_dir()), _FOLDERS[0])
    files = [*folder.glob("*/experiment.toml"), *folder.glob("*/campaign.toml")]
    return {file.parent.name: file for file in sorted(files)}


def is_sample(file: Path) -> bool:
    return any(file.is_relative_to(folder.resolve()) for folder in _FOLDERS)


def sample_path(name: str) -> Path:
    files = samples()
    if name not in files:
        raise InputError(f"There is no sample named {name!r}. Choose from {', '.join(files)}.")
    return files[name]
