"""The clock of a table whose rows are samples."""

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, blaming, warn
from napari_boiling.recordings.tables import Table


def sample_times(table: Table, rate: float | None, section: str) -> Floats:
    """Seconds from the first row, by the column time or the `sample_rate` in `section`."""
    even = np.arange(len(table)) / (rate or 1.0)
    if not table.has("time"):
        if rate is None and len(table) > 1:
            raise InputError(
                f"missing. {table.path} has no column time, so give its rows per second.",
                f"{section}.sample_rate",
            )
        return even
    with blaming(f"{section}.table"):
        times = table.column("time", "s")
        if rate is not None:
            if not np.allclose(times - times[0], even, rtol=0.01, atol=0.5 / rate):
                warn(f"The column time of {table.path} contradicts sample_rate, which is used.")
            return even
        if (stalled := np.flatnonzero(~(np.diff(times) > 0))).size:
            raise InputError(
                f"the time in {table.path} does not rise after row {stalled[0] + 1}. Correct it, "
                "or give sample_rate."
            )
    return times - float(times[0])
