"""The clock of a table whose rows are samples."""

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, blaming, warn
from napari_boiling.recordings.tables import Table


def sample_times(table: Table, rate: float | None, section: str) -> Floats:
    """Seconds from the first row, by the table's times or the `sample_rate` in `section`."""
    even = np.arange(len(table)) / (rate or 1.0)
    if not table.has_times:
        if rate is None and len(table) > 1:
            raise InputError(
                f"missing. {table.path} has no column time, so give its rows per second.",
                f"{section}.sample_rate",
            )
        return even
    with blaming(f"{section}.table"):
        if rate is not None:
            _compare(table, even, rate)
            return even
        times = table.times()
        if (stalled := np.flatnonzero(~(np.diff(times) > 0))).size:
            raise InputError(
                f"the time in {table.path} does not rise after row {stalled[0] + 1}. Correct it, "
                "or give sample_rate."
            )
    return times


def _compare(table: Table, even: Floats, rate: float) -> None:
    try:
        times = table.times()
    except InputError as error:
        warn(f"{error} Meanwhile sample_rate is used, unchecked.")
        return
    # A clock that shows whole seconds or minutes repeats itself in a faster log.
    steps = np.diff(times)
    tick = steps[steps > 0].min(initial=60) if np.any(steps == 0) else 0
    if not np.allclose(times, even, rtol=0.01, atol=max(0.5 / rate, tick)):
        warn(f"The column time of {table.path} contradicts sample_rate, which is used.")
