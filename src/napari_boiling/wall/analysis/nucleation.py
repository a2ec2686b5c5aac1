"""When bubbles nucleate, which is before their microlayer has dried a spot, and when they leave."""

import numpy as np
import pandas as pd

from napari_boiling.arrays import Floats, Integers
from napari_boiling.wetting.frames import AnalysedFrames
from napari_boiling.wetting.resolution import level_noise

# In frames: so far back from a spot's first, its bubble is looked for.
_LOOK_BACK = 96
# Evaporation counts if it adds this share to the flux before it, and so many deviations of noise.
_LEAST_RISE, _SIGNIFICANT = 0.5, 4.0
# Of that rise: the flux of a frame in which evaporation has begun.
_BEGUN = 0.2
# In metres: what rounded times leave of a diameter of zero.
_NONE = 1e-7


def _onset(flux: Floats, noise: float) -> int:
    """How many frames before its first dry one a pixel's last burst of flux began; 0 if none did.

    `flux` runs backward from the frame before that one.
    """
    highest = np.maximum.accumulate(flux)
    calm = (highest - flux > _SIGNIFICANT * noise) & (highest > (1 + _LEAST_RISE) * flux)
    if not calm.any():
        return 0
    # Go on down the burst's front. Its foot may ring, so the level is a median from there on.
    foot = int(calm.argmax())
    peak = int(flux[:foot].argmax())
    while foot + 1 < len(flux) and flux[foot + 1] < flux[foot] - noise:
        foot += 1
    before = float(np.median(flux[foot : foot + 5]))
    begun = flux > before + _BEGUN * (flux[peak] - before)
    first, last = peak + int(begun[peak:].argmin()) - 1, int(begun.argmax())
    # A microlayer thins until it is dry. Wall that idled for longer in between had another burst.
    return first + 1 if last <= first - last + 2 else 0


def _since_rewetting(flux: Floats) -> Floats:
    """The backward flux up to the frame in which the pixel was last wholly covered.

    While liquid returns, the flux leaps from that of dry wall, which is no bubble's beginning.
    """
    stop = int(np.append(np.isnan(flux), True).argmax())
    while 1 < stop < len(flux) and flux[stop - 2] > (1 + _BEGUN) * flux[stop - 1]:
        stop -= 1
    return flux[:stop]


def _fluxes_before(selection: AnalysedFrames, moments: Integers, pixels: Integers) -> Floats:
    """Each spot's flux backward in time; NaN where it was dry, unmeasured or across a break."""
    fluxes = np.full((len(moments), _LOOK_BACK), np.nan, np.float32)
    for moment, frame in enumerate(selection.read(("heat_flux", "dry"))):
        later = np.arange(*np.searchsorted(moments, [moment + 1, moment + _LOOK_BACK + 1]))
        if len(later) and np.isfinite(selection.steps[moment + 1]):
            flux, dry = (frame[name].reshape(-1)[pixels[later]] for name in ("heat_flux", "dry"))
            fluxes[later, moments[later] - moment - 1] = np.where(dry, np.nan, flux)
    return fluxes


def _measured_onset(times: Floats, diameters: tuple[Floats, Floats]) -> int | None:
    """For how many frames before the first of these times there was a bubble, if they tell."""
    sizes = np.interp(times, *diameters, left=0, right=np.nan)
    seen = int(np.argmin(sizes > _NONE))
    return seen - 1 if seen else None


def with_true_nucleations(
    events: pd.DataFrame, selection: AnalysedFrames, diameters: tuple[Floats, Floats] | None = None
) -> pd.DataFrame:
    """Move each nucleation from its spot's first dry frame back to its bubble's first.

    That is where the measured `diameters`, as times and sizes, rise from zero. Else it is where
    the heat flux at the spot leaps, as the microlayer begins to evaporate.
    """
    births = events[events["kind"] == "nucleation"].sort_values("time [s]")
    if births.empty:
        return events
    moments = np.searchsorted(selection.times, births["time [s]"].to_numpy(float))
    places = births[["row", "column"]].to_numpy(float).round().astype(int)
    pixels = np.ravel_multi_index(tuple(places.T), selection.region.shape, "clip")
    noise = level_noise(selection, "heat_flux")
    for number, flux in enumerate(_fluxes_before(selection, moments, pixels)):
        flux = _since_rewetting(flux)
        times = selection.times[
            moments[number] - np.arange(min(len(flux) + 1, moments[number]) + 1)
        ]
        early = _measured_onset(times, diameters) if diameters else None
        moments[number] -= _onset(flux, noise) if early is None else early
    return _moved(events, births.index, moments, selection)


def with_measured_departures(
    events: pd.DataFrame, selection: AnalysedFrames, diameters: tuple[Floats, Floats]
) -> pd.DataFrame:
    """A spot is too small to see before its bubble has left, which is when `diameters` end."""
    gone = events[events["kind"] == "departure"]
    births = np.sort(events["time [s]"][events["kind"] == "nucleation"].to_numpy(float))
    moments = np.searchsorted(selection.times, gone["time [s]"].to_numpy(float))
    for number, moment in enumerate(moments):
        times = selection.times[moment : moment + _LOOK_BACK]
        times = times[times <= births[births >= times[0]].min(initial=np.inf)]
        moments[number] += np.argmax(
            np.interp(times, *diameters, left=np.nan, right=np.nan) <= _NONE
        )
    return _moved(events, gone.index, moments, selection)


def _moved(
    events: pd.DataFrame, rows: pd.Index, moments: Integers, selection: AnalysedFrames
) -> pd.DataFrame:
    events = events.copy()
    events.loc[rows, "frame"] = selection.numbers[moments]
    events.loc[rows, "time [s]"] = selection.times[moments]
    return events.sort_values("time [s]", kind="stable", ignore_index=True)
