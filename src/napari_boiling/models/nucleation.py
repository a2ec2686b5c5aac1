"""How a bubble starts and grows, after Al Hashimi 2017, section 3.3.2. Units are SI.

`superheat` is the wall's temperature less saturation, and `subcooling` is saturation less the
pool's temperature.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import zero_Celsius

from napari_boiling.arrays import Floats
from napari_boiling.models.fluids import Saturated
from napari_boiling.models.validity import warn_outside


def _kelvin(fluid: Saturated) -> float:
    return fluid.saturation_temperature + float(zero_Celsius)


def _superheat_times_radius(fluid: Saturated) -> float:
    """2σ T_sat / (ρ_v h_fg): a bubble of radius r is in equilibrium at this over r."""
    return 2 * fluid.surface_tension * _kelvin(fluid) / (fluid.vapor_density * fluid.latent_heat)


def jakob_number(fluid: Saturated, superheat: float) -> float:
    """c_p ΔT / h_fg with ΔT in K (Myers 2005). The growth law has this times ρ_l / ρ_v."""
    return fluid.specific_heat * superheat / fluid.latent_heat


def active_cavities(
    fluid: Saturated, superheat: ArrayLike, boundary_layer: float, subcooling: float = 0.0
) -> tuple[Floats, Floats]:
    """Hsu's smallest and largest radius in m of a cavity that can nucleate; NaN where none can.

        r = δ/4 [1 − θ_sat/θ_w ∓ √((1 − θ_sat/θ_w)² − 12.8 σ T_sat / (ρ_v h_fg δ θ_w))]

    θ is measured from the pool's temperature, and falls linearly across the boundary layer δ.
    This is equation 11, whose signs are printed the wrong way round.
    δ is in m, and the wall's superheat and the pool's subcooling in K.
    """
    superheat = np.asarray(superheat, float)
    wall = np.where(superheat > 0, superheat + subcooling, np.nan)
    share = superheat / wall
    square = share**2 - 6.4 * _superheat_times_radius(fluid) / (boundary_layer * wall)
    root = np.sqrt(np.where(square >= 0, square, np.nan))
    return boundary_layer / 4 * (share - root), boundary_layer / 4 * (share + root)


def onset_superheat(fluid: Saturated, boundary_layer: float, subcooling: float = 0.0) -> float:
    """The least superheat in K at which `active_cavities` has any, if the wall has all sizes.

    The boundary layer is in m, and the subcooling in K.
    """
    half = 3.2 * _superheat_times_radius(fluid) / boundary_layer
    return half + math.sqrt(half**2 + 2 * half * subcooling)


def waiting_time(
    fluid: Saturated, cavity_radius: ArrayLike, superheat: float, subcooling: float = 0.0
) -> Floats:
    """How long fresh liquid is heated before a cavity fires again; NaN if it never does.

        t = 9 / (4π α) [(T_w − T_∞) r / (T_w − T_sat (1 + 2σ / (r ρ_v h_fg)))]²

    for a wall at a constant temperature. This is equation 10, which is printed with a root for
    the square and a minus for the plus.
    t is in s, the radius in m, and the superheat and the subcooling in K.
    """
    radius = np.asarray(cavity_radius, float)
    margin = superheat - _superheat_times_radius(fluid) / radius
    depth = (superheat + subcooling) * radius / np.where(margin > 0, margin, np.nan)
    return np.asarray(9 / (4 * math.pi * fluid.diffusivity) * depth**2)


def inertial_growth(fluid: Saturated, time: ArrayLike, superheat: float) -> Floats:
    """Rayleigh's radius of a young bubble, R = t √(⅔ h_fg ρ_v ΔT / (ρ_l T_sat)).

    It holds while it is below `thermal_growth`. This is equation 8, which is printed without ρ_v.
    R is in m, the time in s and the superheat in K.
    """
    overpressure = fluid.latent_heat * fluid.vapor_density * superheat / _kelvin(fluid)
    return np.asarray(np.multiply(time, math.sqrt(2 / 3 * overpressure / fluid.liquid_density)))


def thermal_growth(fluid: Saturated, time: ArrayLike, superheat: float) -> Floats:
    """The radius of a bubble that conduction feeds, R = 2 √(3/π) Ja √(α t) (equation 9).

    Here Ja = ρ_l c_p ΔT / (ρ_v h_fg). The cooled shell must be thin beside the bubble, which
    takes a large Ja, and cannot give more heat than it holds, which takes c_p ΔT below h_fg.
    R is in m, the time in s and the superheat in K.
    """
    model, sensible = "The thermal growth law", jakob_number(fluid, superheat)
    jakob = sensible * fluid.liquid_density / fluid.vapor_density
    warn_outside(model, "ρ_l c_p ΔT / (ρ_v h_fg)", jakob, 10)
    warn_outside(model, "c_p ΔT / h_fg", sensible, 0, 1)
    return np.asarray(2 * jakob * np.sqrt(3 / math.pi * fluid.diffusivity * np.asarray(time)))
