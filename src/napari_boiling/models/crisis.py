"""The limits of nucleate boiling. Units are SI; the sources are Al Hashimi 2017 and Myers 2005."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g, zero_Celsius
from scipy.optimize import brentq

from napari_boiling.arrays import Floats
from napari_boiling.models.fluids import Saturated
from napari_boiling.models.validity import warn_outside


def _flux_scale(fluid: Saturated) -> float:
    """h_fg √ρ_v [σ g (ρ_l − ρ_v)]^¼, of which each critical heat flux is a multiple."""
    buoyancy = fluid.surface_tension * g * fluid.density_difference
    return fluid.latent_heat * math.sqrt(fluid.vapor_density * math.sqrt(buoyancy))


def zuber(fluid: Saturated) -> float:
    """The critical heat flux π/24 h_fg √ρ_v [σ g (ρ_l − ρ_v)]^¼, in W/m².

    It holds for a saturated pool over a wide, level surface that the liquid wets.
    """
    return math.pi / 24 * _flux_scale(fluid)


def lienhard_dhir(fluid: Saturated, heater_width: float | None = None) -> float:
    """Zuber's critical heat flux with 0.149 in place of π/24, in W/m² (Al Hashimi, equation 13).

    Its vapor columns stand one Taylor wavelength apart, so a heater must be wider than that.
    """
    if heater_width is not None:
        waves = heater_width / taylor_wavelength(fluid)
        model = "The hydrodynamic critical heat flux (Zuber, Lienhard-Dhir)"
        warn_outside(model, "a heater's width", waves, 1, unit=" Taylor wavelength")
    return 0.149 * _flux_scale(fluid)


def kandlikar(fluid: Saturated, contact_angle: float, inclination: float = 0.0) -> float:
    """The critical heat flux at which vapor recoil pushes the contact line outward, in W/m².

        q″ = (1 + cos θ)/16 [2/π + π/4 (1 + cos θ) cos φ]^½ h_fg √ρ_v [σ g (ρ_l − ρ_v)]^¼

    θ is the receding contact angle and φ the tilt from facing upward, in radians (Al Hashimi,
    equation 18). Gravity must not hold the vapor against the wall, so φ is at most 90°. Far
    beyond that the root has no value, and the result is NaN.
    """
    warn_outside("Kandlikar's model", "an inclination", math.degrees(inclination), 0, 90, "°")
    wetting = 1 + math.cos(contact_angle)
    forces = 2 / math.pi + math.pi / 4 * wetting * math.cos(inclination)
    return wetting / 16 * math.sqrt(forces) * _flux_scale(fluid) if forces > 0 else math.nan


def taylor_wavelength(fluid: Saturated) -> float:
    """The fastest-growing wave of liquid over vapor, 2π √(3σ / (g (ρ_l − ρ_v))), in metres.

    Al Hashimi's equation 12, which the thesis calls the Helmholtz wavelength.
    """
    return 2 * math.pi * math.sqrt(3 * fluid.surface_tension / (g * fluid.density_difference))


def recoil_pressure(fluid: Saturated, heat_flux: ArrayLike) -> Floats:
    """The vapor's push on an interface that evaporates `heat_flux` in W/m², in Pa.

    p = (q″ / h_fg)² (1/ρ_v − 1/ρ_l), from Al Hashimi's equations 15 and 16.
    """
    expansion = fluid.density_difference / (fluid.vapor_density * fluid.liquid_density)
    return np.asarray(np.divide(heat_flux, fluid.latent_heat) ** 2 * expansion)


def recoil_to_capillary_ratio(fluid: Saturated, heat_flux: ArrayLike, radius: float) -> Floats:
    """The recoil pressure over σ / r, in SI units. Near 1, recoil deforms such an interface.

    This is Al Hashimi's equation 17 with the flux's exponent put right, from −2 to 2. It is not
    the usual Hickman number, as the thesis calls it.
    """
    return recoil_pressure(fluid, heat_flux) * radius / fluid.surface_tension


def berthelot_spinodal(fluid: Saturated) -> float:
    """The temperature in °C beyond which no liquid can exist at the fluid's pressure.

    In reduced variables, Berthelot's equation of state is p = 8T / (3v − 1) − 3 / (T v²), and
    its liquid loses stability where T² = (3v − 1)² / (4v³) (Myers, equation 3). Above the
    critical pressure there is no spinodal, and the result is NaN.
    """
    pressure = fluid.pressure / fluid.critical_pressure
    if pressure >= 1:
        return math.nan

    def temperature(volume: float) -> float:
        return (3 * volume - 1) / (2 * math.sqrt(volume**3))

    def excess(volume: float) -> float:
        reduced = temperature(volume)
        return 8 * reduced / (3 * volume - 1) - 3 / (reduced * volume**2) - pressure

    reduced = temperature(brentq(excess, 0.5, 1))
    return reduced * (fluid.critical_temperature + float(zero_Celsius)) - float(zero_Celsius)
