"""Correlations for saturated nucleate pool boiling, with the equations of the ht library.

Each gives the heat transfer coefficient h = q″ / (T_wall − T_sat) in W/(m² K) for a heat flux in
W/m², and warns of a flux above Lienhard and Dhir's critical one.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import ht
import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g, zero_Celsius

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.models import Correlation
from napari_boiling.experiment.models import Surface as Surface
from napari_boiling.models.crisis import lienhard_dhir
from napari_boiling.models.fluids import Saturated
from napari_boiling.models.validity import warn_outside

_PLAIN = Surface()
_FORMS = {
    "Water": "water",
    "FC-72": "refrigerant",
    "HFE-7000": "refrigerant",
    "HFE-7100": "refrigerant",
}
_REDUCED_PRESSURES = {
    "general": (1e-4, 0.97),
    "water": (1e-4, 0.886),
    "hydrocarbon": (5.7e-3, 0.9),
    "refrigerant": (3e-3, 0.78),
}


def _nucleate_flux(fluid: Saturated, heat_flux: ArrayLike) -> Floats:
    flux = np.asarray(heat_flux, float)
    if (flux < 0).any():
        raise InputError("a boiling correlation needs a heat flux that is not negative.")
    with suppress(InputError):  # a correlation may need fewer properties than this check
        if (flux > (critical := lienhard_dhir(fluid)) * (1 + 1e-9)).any():
            warn(
                "The pool-boiling correlations are extrapolated above the pool's critical heat "
                f"flux, {critical / 1e4:.3g} W/cm² by Lienhard and Dhir."
            )
    return flux


def _form_of(fluid: Saturated) -> str:
    return _FORMS.get(fluid.substance.name, "general") if fluid.substance else "general"


def _for_ht(fluid: Saturated) -> dict[str, float]:
    return {
        "rhol": fluid.vapor_density + fluid.density_difference,
        "rhog": fluid.vapor_density,
        "mul": fluid.viscosity,
        "kl": fluid.conductivity,
        "Cpl": fluid.specific_heat,
        "Hvap": fluid.latent_heat,
        "sigma": fluid.surface_tension,
    }


def cooper(fluid: Saturated, heat_flux: ArrayLike, surface: Surface = _PLAIN) -> Floats:
    """The heat transfer coefficient in W/(m² K) at a heat flux in W/m², by Cooper.

    h = 55 q″^0.67 p^(0.12 − 0.2 log₁₀ R_p) (−log₁₀ p)^−0.55 M^−0.5

    p is the reduced pressure, from 0.001 to 0.9; M the molar mass, from 2 to 200 g/mol; and R_p
    the roughness in µm.
    """
    model, grams = "Cooper's correlation", 1e3 * fluid.molar_mass
    pressure, critical = fluid.pressure, fluid.critical_pressure
    if pressure >= critical:
        raise InputError("nothing boils at or above its critical pressure.", "fluid.pressure")
    warn_outside(model, "a reduced pressure", pressure / critical, 1e-3, 0.9)
    warn_outside(model, "a molar mass", round(grams), 2, 200, " g/mol")
    flux = _nucleate_flux(fluid, heat_flux)
    return np.asarray(ht.Cooper(pressure, critical, grams, q=flux, Rp=surface.roughness))


def rohsenow(fluid: Saturated, heat_flux: ArrayLike, surface: Surface = _PLAIN) -> Floats:
    """The heat transfer coefficient in W/(m² K) at a heat flux in W/m², by Rohsenow.

    q″ = μ h_fg √(g (ρ_l − ρ_v) / σ) [c_p ΔT / (C_sf h_fg Pr^n)]³

    The superheat is in proportion to C_sf, which has to be measured for each surface and fluid.
    """
    exponent = surface.rohsenow_exponent or (1.0 if _form_of(fluid) == "water" else 1.7)
    flux, constant = _nucleate_flux(fluid, heat_flux), surface.rohsenow_constant
    return np.asarray(ht.Rohsenow(**_for_ht(fluid), q=flux, Csf=constant, n=exponent))


def stephan_abdelsalam(fluid: Saturated, heat_flux: ArrayLike, surface: Surface = _PLAIN) -> Floats:
    """The heat transfer coefficient in W/(m² K) at a heat flux in W/m², by Stephan and Abdelsalam.

    Theirs are regressions of h d / k, with a bubble diameter d, for classes of fluids.
    For refrigerants, h d / k = 207 (q″ d / (k T_sat))^0.745 (ρ_v / ρ_l)^0.581 Pr^0.533, or
    h = C₄ q″^0.745 for short, at reduced pressures from 0.003 to 0.78.
    """
    constant = surface.stephan_abdelsalam_constant
    form = "refrigerant" if constant else surface.stephan_abdelsalam_form or _form_of(fluid)
    with suppress(InputError):
        reduced = fluid.pressure / fluid.critical_pressure
        model = f"Stephan and Abdelsalam's {form} form"
        warn_outside(model, "a reduced pressure", reduced, *_REDUCED_PRESSURES[form])
    flux = _nucleate_flux(fluid, heat_flux)
    if constant:
        return constant * flux**0.745
    kelvin = fluid.saturation_temperature + zero_Celsius
    if form == "water":
        return _stephan_abdelsalam_water(fluid, flux, kelvin)
    return np.asarray(
        ht.Stephan_Abdelsalam(**_for_ht(fluid), Tsat=kelvin, q=flux, correlation=form)
    )


def _stephan_abdelsalam_water(fluid: Saturated, flux: Floats, kelvin: float) -> Floats:
    """As ht documents it. Its code (1.2.0) has the latent heat in both of the last two groups."""
    diameter = 0.0146 * 45 * math.sqrt(2 * fluid.surface_tension / (g * fluid.density_difference))
    scale = (diameter / fluid.diffusivity) ** 2
    nusselt: Floats = (
        0.246e7
        * (flux * diameter / (fluid.conductivity * kelvin)) ** 0.673
        * (fluid.density_difference / fluid.liquid_density) ** 5.22
        * (fluid.latent_heat * scale) ** -1.58
        * (fluid.specific_heat * kelvin * scale) ** 1.26
    )
    return nusselt * fluid.conductivity / diameter


CORRELATIONS: dict[Correlation, Callable[[Saturated, ArrayLike, Surface], Floats]] = {
    "cooper": cooper,
    "rohsenow": rohsenow,
    "stephan-abdelsalam": stephan_abdelsalam,
}
