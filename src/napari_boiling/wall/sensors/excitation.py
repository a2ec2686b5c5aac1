"""The lamp's strength at each frame of the recording."""

from pathlib import Path

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, blaming, warn
from napari_boiling.experiment.sensor import SensorSettings
from napari_boiling.experiment.source import Source
from napari_boiling.recordings.opening import open_source
from napari_boiling.recordings.recording import Recording
from napari_boiling.recordings.tables import Table, read_table

ALIASES = ("led", "lamp")


def positive(values: Floats, path: Path) -> Floats:
    """Readings of the lamp, once they are known to be usable."""
    if (bad := np.flatnonzero(~(values > 0))).size:
        raise InputError(
            f"{path}: reading {bad[0] + 1} of the excitation is {values[bad[0]]:g}. Each must be "
            "above zero: correct it, or leave out the frames in which the lamp was off."
        )
    return values


class Excitation:
    """From a log or a second camera, or 1 if the lamp was not watched."""

    def __init__(
        self, settings: SensorSettings, source: Source, file_length: int, times: Floats
    ) -> None:
        self._first = source.frames[0] if source.frames else 0
        self._file_length, self._times = file_length, times
        self._log: Floats = np.ones(len(times))
        self._camera: Recording | None = None
        if settings.excitation and settings.excitation_recording:
            raise InputError(
                "is given with excitation_recording. Remove one.", "wall.sensor.excitation"
            )
        if settings.excitation:
            with blaming("wall.sensor.excitation"):
                self._log = self._from_log(read_table(settings.excitation), settings.excitation)
        if settings.excitation_recording:
            with blaming("wall.sensor.excitation_recording"):
                self._camera = open_source(settings.excitation_recording)
                self._offset = self._align(len(self._camera), self._camera.path, "frames")

    def __getitem__(self, index: int) -> float:
        if self._camera is None:
            return float(self._log[index])
        strength = float(self._camera[self._offset + index].mean(dtype=float))
        if not strength > 0:
            raise InputError(
                f"frame {self._offset + index} of {self._camera.path} is black. Leave out the "
                "frames in which the lamp was off.",
                "wall.sensor.excitation_recording",
            )
        return strength

    def _from_log(self, table: Table, path: Path) -> Floats:
        name = table.names[0] if len(table.names) == 1 else "excitation"
        values = table.column(name, aliases=ALIASES)
        if not table.has("time"):
            offset = self._align(len(values), path, "rows")
            return positive(values[offset : offset + len(self._times)], path)
        clock = table.column("time", "s")
        if len(clock) < 2 or not np.all(np.diff(clock) > 0):
            raise InputError(f"the times in {path} do not increase from row to row. Sort them.")
        step = np.median(np.diff(clock))
        if clock[0] - step > self._times[0] or clock[-1] + step < self._times[-1]:
            raise InputError(
                f"{path} covers {clock[0]:g} to {clock[-1]:g} s, and the recording "
                f"{self._times[0]:g} to {self._times[-1]:g} s. Start the log's time at the first "
                "frame, or use fewer frames."
            )
        return positive(np.interp(self._times, clock, values), path)

    def _align(self, length: int, path: Path, items: str) -> int:
        """The reading that belongs to the first frame used."""
        if length == self._file_length:
            return self._first
        if length == len(self._times):
            return 0
        mismatch = f"{path} has {length} {items}, and the recording {self._file_length} frames."
        if length < self._first + len(self._times):
            raise InputError(f"{mismatch} Give one for each frame, or use fewer frames.")
        warn(f"{mismatch} They are taken to start together.")
        return self._first
