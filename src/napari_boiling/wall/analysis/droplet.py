"""The evaporation of droplets on a heated wall (Al Hashimi 2017, 4.4)."""

from collections.abc import Mapping

import cv2
import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage

from napari_boiling.arrays import Array, Floats, Mask, diameter_of
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.dryout import KEY, DropletSettings, WallAnalysis
from napari_boiling.experiment.fluid import Fluid
from napari_boiling.experiment.scope import Scope
from napari_boiling.facts import figure
from napari_boiling.models.fluids import saturated
from napari_boiling.processing import Summary
from napari_boiling.wall.analysis.problems import ambient_temperature
from napari_boiling.wetting.frames import AnalysedFrames
from napari_boiling.wetting.patches import label

DROPLET_VARIABLES = ("heat_flux", "wall_temperature")

_DEFAULTS = WallAnalysis()
_NATURAL = f"{KEY}.droplet.natural_coefficient"
_NOISE_MARGIN = 5.0  # standard deviations
_SMALLEST = 4  # pixels
# The camera and the smoothing spread the footprint's heat over this many pixels beyond it.
_HALO = 3
# A footprint whose flux, or a droplet whose energy, is below this share of the usual is noise.
_FAINT = 0.1
# In kelvin above the ambient: a wall that is heated, and the least to divide a flux by.
_HEATED, _LEAST_DIFFERENCE = 1.0, 0.2
_HOTTEST_AIR = 100.0  # W/(m² K), several times what natural convection and radiation take


def natural_coefficient(
    first_frame: Mapping[str, Array], region: Mask, settings: DropletSettings
) -> float:
    """As given, or that of most of the region; 0 for a wall at the ambient temperature."""
    if settings.natural_coefficient is not None:
        return settings.natural_coefficient
    flux, temperature = (pd.Series(first_frame[n][region]).median() for n in DROPLET_VARIABLES)
    if np.isnan(flux):
        raise InputError("missing, and the first frame has no measured pixel. Give it.", _NATURAL)
    difference = temperature - ambient_temperature(settings)
    coefficient = float(flux / difference) if abs(difference) > _HEATED else 0.0
    if not 0 <= coefficient < _HOTTEST_AIR:
        warn(
            f"{_NATURAL}: is {coefficient:.3g} W/(m² K) in the first frame, which is not natural "
            "convection. Check the heater's flux, the layers and the ambient temperature."
        )
    return coefficient


def excess_flux(
    frame: Mapping[str, Array], region: Mask, settings: DropletSettings, coefficient: float
) -> Floats:
    """What the wall gives beyond natural convection, q″ − h (T_w − T_∞); NaN outside the region."""
    natural = coefficient * (frame["wall_temperature"] - ambient_temperature(settings))
    return np.where(region, frame["heat_flux"] - natural, np.nan)


def _grown(mask: Mask, pixels: int) -> Mask:
    return cv2.dilate(mask.view(np.uint8), np.ones((2 * pixels + 1,) * 2, np.uint8)).view(bool)


def _enclosed(mask: Mask) -> Mask:
    """A mask without its specks and its holes."""
    _, labels = label(mask)
    sizes = np.bincount(labels.reshape(-1))
    sizes[0] = 0
    _, outside = label(np.pad((sizes < _SMALLEST)[labels], 1, constant_values=True))
    return np.asarray(outside[1:-1, 1:-1] != outside[0, 0])


def droplet_footprint(excess: Floats, threshold: float | None = None) -> Mask:
    """Where the excess flux is above the threshold, with all that this encloses.

    Without a threshold, it is half of the median excess above it, and clear of the noise.
    """
    if threshold is not None:
        return _enclosed(excess > threshold)
    below = excess[excess < 0]
    threshold = _NOISE_MARGIN * 1.483 * float(np.median(-below)) if below.size else 0
    while (above := excess[excess > threshold]).size and np.median(above) / 2 > threshold:
        threshold = float(np.median(above) / 2)
    footprint = _enclosed(excess > threshold)
    # The flux is highest at the contact line, so a pixel on it is half wet at half of that peak.
    peak = cv2.dilate(np.nan_to_num(excess), np.ones((3, 3), np.uint8))
    return footprint & ~(_grown(~footprint, 1) & (excess < peak / 2))


def _series(
    selection: AnalysedFrames, settings: DropletSettings, coefficient: float
) -> pd.DataFrame:
    ambient, region = ambient_temperature(settings), selection.region
    edge = region & ~ndimage.binary_erosion(region)
    rows = np.full((len(selection), 4), np.nan)
    for row, frame in zip(rows, selection.read(DROPLET_VARIABLES), strict=True):
        excess = excess_flux(frame, region, settings, coefficient)
        measured = np.isfinite(excess)
        footprint = droplet_footprint(excess, settings.threshold) & region
        if footprint.any():
            row[0] = np.count_nonzero(footprint)
            row[1] = excess[_grown(footprint, _HALO) & measured].sum(dtype=float)
            row[2] = frame["wall_temperature"][footprint & measured].mean(dtype=float)
            row[3] = (footprint & edge).any() or (_grown(footprint, 1) & region & ~measured).any()
        elif measured.any():
            row[[0, 1, 3]] = 0
    pixels, flux, temperature, hidden = rows.T
    level = flux / np.maximum(pixels, 1)
    if (seen := flux > 0).any() and settings.threshold is None:
        usual = np.quantile(level[seen], 0.5, weights=flux[seen], method="inverted_cdf")
        rows[level < _FAINT * usual] = 0, 0, np.nan, 0
    difference = temperature - ambient
    return selection.series().assign(
        **{
            "footprint_area [m^2]": pixels * selection.pixel_area,
            "footprint_diameter [m]": diameter_of(pixels * selection.pixel_area),
            "wall_temperature [degC]": temperature,
            "evaporative_heat [W]": flux * selection.pixel_area,
            "evaporative_coefficient [W/(m^2*K)]": level
            / np.where(difference > _LEAST_DIFFERENCE, difference, np.nan),
            "partly_hidden [1]": hidden,
        }
    )


def _lives(series: pd.DataFrame) -> list[pd.DataFrame]:
    """Each droplet's measured frames, with the bare one before and after it where there is one."""
    known = series.dropna(subset="evaporative_heat [W]")
    wet = known["footprint_area [m^2]"].to_numpy() > 0
    # One frame in which the footprint is lost does not end the droplet.
    wet[1:-1] |= wet[:-2] & wet[2:]
    lives = [
        known.iloc[max(run.start - 1, 0) : run.stop + 1]
        for (run,) in ndimage.find_objects(ndimage.label(wet)[0])
    ]
    heats = np.array([life["evaporative_heat [W]"].sum() for life in lives])
    large = heats > _FAINT**2 * heats.max(initial=0)
    return [life for life, kept in zip(lives, large, strict=True) if kept]


def _droplet(life: pd.DataFrame, latent_heat: float) -> tuple[dict[str, object], pd.DataFrame]:
    """A droplet's row, and its columns of the series."""
    times, heat = life["time [s]"].to_numpy(), life["evaporative_heat [W]"].to_numpy()
    energy = np.cumsum(np.diff(times, prepend=times[0]) * (heat + np.roll(heat, 1)) / 2)
    wet = life["footprint_area [m^2]"].to_numpy() > 0
    start = np.nan if wet[0] else times[:2].mean()
    end = np.nan if wet[-1] else times[-2:].mean()
    name = f"f{life['frame'].to_numpy()[wet][0]}"
    if wet[0] or wet[-1]:
        warn(
            f"The droplet {name} is there when the analysed frames begin or end, so its energy "
            "is too low and it has no lifetime. Widen the range of time."
        )
    if life["partly_hidden [1]"].any():
        warn(
            f"The droplet {name} reaches the region's edge or pixels that were not measured, so "
            "its energy is too low."
        )
    row = {
        "droplet": name,
        "start_time [s]": start,
        "lifetime [s]": end - start,
        "largest_diameter [m]": life["footprint_diameter [m]"].max(),
        "evaporative_coefficient [W/(m^2*K)]": life["evaporative_coefficient [W/(m^2*K)]"].median(),
        "energy [J]": energy[-1],
        "evaporated_mass [kg]": energy[-1] / latent_heat,
    }
    columns = {
        "droplet": name,
        "dimensionless_time [1]": np.clip((times - start) / (end - start), 0, 1),
        "energy [J]": energy,
        "evaporated_mass [kg]": energy / latent_heat,
    }
    return row, pd.DataFrame(columns, life.index)


def analyse_droplets(
    stored: xr.Dataset, fluid: Fluid, settings: DropletSettings, scope: Scope = _DEFAULTS.scope
) -> Summary:
    """Each droplet's footprint, evaporative coefficient, energy and evaporated mass.

    h = (q″ − q″_natural) / (T_w − T_∞) over the footprint (equation 31), and the mass is the time
    integral of that excess heat over the latent heat (table 5). `stored` has `heat_flux` and
    `wall_temperature`, as for `analyse_dryout`. Droplets that lie on the wall together count as
    one. Start-up frames are kept, because the wall is steady before a droplet lands.
    """
    selection = AnalysedFrames.of(stored, scope, keep_start_up=True)
    first = {name: stored[name].isel(time=0).values for name in DROPLET_VARIABLES}
    coefficient = natural_coefficient(first, selection.region, settings)
    series = _series(selection, settings, coefficient)
    facts = {"Natural convection": f"{coefficient:.3g} W/(m² K)"}
    if not (lives := _lives(series)):
        warn(f"{KEY}.droplet: no droplet stands out from the bare wall in these frames.")
        return Summary(tables={"droplet_series": series}, facts=facts | {"Droplets": "none"})
    try:
        latent_heat = saturated(fluid).latent_heat
    except InputError as error:
        warn(f"{error} Without it, there is no evaporated mass.")
        latent_heat = np.nan

    rows, columns = zip(*(_droplet(life, latent_heat) for life in lives), strict=True)
    droplets = pd.DataFrame(rows).assign(**{"natural_coefficient [W/(m^2*K)]": coefficient})
    for row in rows[:5]:
        facts[f"Droplet {row['droplet']}"] = (
            f"energy {figure(row['energy [J]'], 'J')}, mass "
            f"{figure(row['evaporated_mass [kg]'] * 1e6, 'mg')}, lifetime "
            f"{figure(row['lifetime [s]'], 's')}, largest diameter "
            f"{figure(row['largest_diameter [m]'] * 1e3, 'mm')}"
        )
    tables = {"droplets": droplets, "droplet_series": series.join(pd.concat(columns))}
    return Summary(tables=tables, facts={"Droplets": f"{len(rows)}", **facts})
