"""How often and for how long each pixel is dry (Al Hashimi 2017, equations 33 and 34)."""

import numpy as np
import xarray as xr

from napari_boiling.arrays import Floats, Mask
from napari_boiling.wall.analysis.frames import ratio
from napari_boiling.wall.analysis.patches import DryFrame


class _Stopwatches:
    """For each pixel, the time for which it was marked. Only changes of the marks cost work."""

    def __init__(self, size: int) -> None:
        self._marked, self._total, self._clock = np.zeros(size, bool), np.zeros(size), 0.0
        self._since = np.zeros(size)

    def add(self, marked: Mask, duration: float) -> None:
        marked = marked.reshape(-1)
        changed = np.flatnonzero(marked != self._marked)
        self._total[changed] += self._marked[changed] * (self._clock - self._since[changed])
        self._since[changed] = self._clock
        self._marked, self._clock = marked, self._clock + duration

    @property
    def running(self) -> Floats:
        """Since each pixel was last unmarked."""
        return self._marked * (self._clock - self._since)

    @property
    def total(self) -> Floats:
        return self._total + self.running


class DryoutMaps:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape, size = shape, shape[0] * shape[1]
        self._dryouts = np.zeros(size, np.int32)
        self._waiting, self._crossings = np.zeros(0, int), 0
        self._flux_sum: Floats | None = None
        self._measured, self._watched, self._dry, self._dry_watched = (
            _Stopwatches(size) for _ in range(4)
        )

    def add_frame(self, dry: Mask, measured: Mask, flux: Floats | None, span: float) -> None:
        """`flux` is zero where it was not measured."""
        self._measured.add(measured, span)
        self._dry.add(dry, span)
        if flux is not None:
            if self._flux_sum is None:
                self._flux_sum = np.zeros(self._shape)
            self._flux_sum += flux * np.float32(span)

    def add_interval(self, frame: DryFrame, dried: Mask, watched: Mask, step: float) -> None:
        """The time up to `frame`, for the pixels that it and the one before have measured."""
        self._watched.add(watched, step)
        self._dry_watched.add(frame.dry & watched, step)
        # A crossing of the threshold waits to be counted until the flux is clearly below it.
        waiting = self._waiting[frame.dry.reshape(-1)[self._waiting]]
        pixels = np.append(waiting, np.flatnonzero(dried))
        shallow = frame.shallow.reshape(-1)[pixels]
        self._dryouts[pixels[~shallow]] += 1
        self._waiting = pixels[shallow]
        self._crossings += len(pixels) - len(waiting)

    @property
    def counted_share(self) -> float:
        """Of all crossings of the threshold from wet to dry."""
        return float(ratio(self._dryouts.sum(), self._crossings))

    @property
    def dry_at_end(self) -> Floats:
        """How long each pixel has been dry without a break in the last frame."""
        return self._dry.running.reshape(self._shape)

    def fields(self) -> dict[str, xr.DataArray]:
        def field(values: Floats, units: str, name: str) -> xr.DataArray:
            image = values.reshape(self._shape).astype(np.float32)
            return xr.DataArray(image, dims=("y", "x"), attrs={"units": units, "long_name": name})

        frequency = ratio(self._dryouts, self._watched.total)
        duration = ratio(self._dry_watched.total, self._dryouts)
        fields = {
            "dryout_frequency": field(frequency, "Hz", "Dryout frequency"),
            "dryout_duration": field(duration, "s", "Mean duration of a dryout"),
        }
        if self._flux_sum is not None:
            flux = ratio(self._flux_sum.reshape(-1), self._measured.total)
            fields["time_mean_heat_flux"] = field(flux, "W/m^2", "Heat flux, mean over time")
        return fields
