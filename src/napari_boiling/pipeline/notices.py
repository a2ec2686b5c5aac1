"""Keeping the warnings of a run for its report."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from napari_boiling.errors import InputWarning


@contextmanager
def noting(notices: list[str], *, show: bool = True) -> Iterator[None]:
    """Add each new `InputWarning` of the block to `notices`, and show it once."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        display = warnings.showwarning

        def note(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if issubclass(category, InputWarning):
                if str(message) in notices:
                    return
                notices.append(str(message))
                if not show:
                    return
            display(message, category, *place, **more)

        warnings.showwarning = note
        yield
