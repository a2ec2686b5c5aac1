"""From milliseconds and pixels to napari's world, in the units that the user's layers leave us."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from napari.layers import Layer

from napari_boiling_plugins.workspace.axes import SharedAxis, solid_units
from napari_boiling_plugins.workspace.clock import Clock


@dataclass(frozen=True)
class World:
    time_unit: str = "ms"
    start: float = 0.0
    interval: float = 1.0
    """The milliseconds at the slider's 0, and in one of its units."""
    space_units: tuple[str, ...] = ("pixel", "pixel")
    pixel: float = 1.0
    """The width of a panel's pixel."""
    is_to_scale: bool = True
    """Whether napari's scale bar tells the truth about our layers."""
    unitless: Layer | None = None
    """The user's layer for whose sake ours are shown without their lengths."""

    @classmethod
    def beside(
        cls, others: Sequence[Layer], clocks: Sequence[Clock], pixel_size: float | None, solid: bool
    ) -> "World":
        time = cls._of_time(SharedAxis.of(others, -4 if solid else -3, "s"), clocks)
        shared, is_known = SharedAxis.of(others, -1, "m"), solid or bool(pixel_size)
        unit = "mm" if is_known else "pixel"
        pixel = pixel_size * 1e3 if pixel_size and not solid else 1.0
        if shared and not (is_known and shared.is_physical):
            unit = shared.unit
            if not solid and (shared.counts or not is_known):
                pixel = shared.step
            is_to_scale = unit == "pixel" and pixel == 1 and not solid
            time = replace(
                time, is_to_scale=is_to_scale, unitless=shared.layer if is_known else None
            )
        return replace(
            time, pixel=pixel, space_units=solid_units(others) if solid else (unit, unit)
        )

    @classmethod
    def _of_time(cls, shared: SharedAxis | None, clocks: Sequence[Clock]) -> "World":
        """A stack without a scale goes frame by frame with the recording of its length."""
        if shared is None or shared.is_physical:
            return cls()
        if not (shared.counts and clocks):
            return cls(shared.unit)
        length = shared.layer.extent.data[1, 0] + 1
        clock = min(clocks, key=lambda clock: clock.tick_count != length)
        return cls(shared.unit, clock.start, clock.interval)

    @property
    def units(self) -> tuple[str, ...]:
        return self.time_unit, *self.space_units

    def position(self, milliseconds: float) -> float:
        return (milliseconds - self.start) / self.interval

    def milliseconds(self, position: float) -> float:
        return round(self.start + position * self.interval, 9)
