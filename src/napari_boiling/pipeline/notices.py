"""Keeping the warnings of a run for its report."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from napari_boiling.errors import InputWarning


@contextmanager
def noting(notices: list[str], *, show: bool = True) -> Iterator[None]:
    """Add each new `InputWarning` of the block to `notices`, and show it once.

    The caller's filters decide what is shown, but not what is kept.
    """
    callers_filters = list(warnings.filters)
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        display = warnings.showwarning

        def note(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if not issubclass(category, InputWarning):
                display(message, category, *place, **more)
            elif str(message) not in notices:
                notices.append(str(message))
                if show:
                    with warnings.catch_warnings():
                        warnings.filters, warnings.showwarning = callers_filters, display
                        warnings.warn_explicit(message, category, *place[:2])

        warnings.showwarning = note
        yield
