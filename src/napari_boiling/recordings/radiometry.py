"""From a thermal camera's counts to temperatures."""

from typing import Protocol

from napari_boiling.arrays import Array, Floats


class Radiometry(Protocol):
    def to_celsius(
        self,
        counts: Array,
        *,
        emissivity: float | None = None,
        reflected_temperature: float | None = None,
    ) -> Floats: ...
