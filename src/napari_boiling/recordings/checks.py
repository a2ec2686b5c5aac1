"""The limits on a recording, and the words in which one is refused."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from napari_boiling.errors import InputError, warn

MAX_SIDE = 32_768
MAX_PIXELS = 80_000_000
MAX_FRAMES = 50_000_000
MAX_BLOCK_BYTES = 2**31
"""The most that is decompressed in one piece: a chunk, or a variable of an old MATLAB file."""


class SeveralVariablesError(InputError):
    """A file holds several arrays, and none was named."""

    names: list[str]


def damaged(path: Path, fault: str) -> InputError:
    return InputError(f"{path} is damaged: {fault}. Copy or export it again.")


def unsupported(path: Path, variant: str, remedy: str) -> InputError:
    return InputError(f"{path} is {variant}, which is not supported. {remedy}")


def check_size(path: Path, frames: int, rows: int, columns: int) -> None:
    """Refuse the size that a header claims, before anything is allocated for it."""
    if min(frames, rows, columns) < 1:
        raise damaged(path, f"it claims {frames} frames of {columns} × {rows} pixels")
    if max(rows, columns) > MAX_SIDE or rows * columns > MAX_PIXELS or frames > MAX_FRAMES:
        raise InputError(
            f"{path} claims {frames:,} frames of {columns:,} × {rows:,} pixels. The limits are "
            f"{MAX_FRAMES:,} frames, {MAX_SIDE:,} pixels a side and {MAX_PIXELS:,} pixels a "
            "frame. If the file is not damaged, export a part of it."
        )


def whole_frames(path: Path, present: int, claimed: int | None) -> int:
    """How many frames to use, with a warning if some are lost.

    `claimed` is None for a file that is known to be cut short but states no count.
    """
    if present < 1:
        raise damaged(path, "it is truncated before the end of its first frame")
    if claimed is not None and present >= claimed:
        return claimed
    share = f"{present} of its {claimed}" if claimed else f"its first {present}"
    warn(f"{path} is truncated: only {share} frames are whole. Copy it again to get the rest.")
    return present


@contextmanager
def decoding(path: Path, part: str = "it") -> Iterator[None]:
    """Blame the file for whatever a library raises on it: decoders have no common error type."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, PermissionError | FileNotFoundError):
            raise InputError(
                f"{path} cannot be read ({error.strerror}). Check the path."
            ) from error
        raise damaged(path, f"{part} cannot be decoded ({str(error)[:200]})") from error
