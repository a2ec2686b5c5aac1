"""Every model as a table, for the `models` command, the widget and campaigns."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, blaming, required, warn
from napari_boiling.experiment.fluid import Fluid
from napari_boiling.experiment.models import ModelSettings as ModelSettings
from napari_boiling.experiment.settings import settings_of
from napari_boiling.models import crisis, jet_tables, nucleation
from napari_boiling.models.fluids import saturated
from napari_boiling.models.jet_array import JetArrayModel
from napari_boiling.models.nucleate import CORRELATIONS

FLUX = "heat_flux [W/m^2]"
_POINTS = 50


def _steps_to(highest: float) -> Floats:
    """Closer together near zero, where the curves bend most."""
    return highest * np.linspace(0, 1, _POINTS + 1)[1:] ** 1.5


def _figure(
    quantity: str, unit: str, compute: Callable[[], float], note: str = ""
) -> dict[str, object]:
    """A row of a list of figures. One that cannot be given says what it lacks."""
    try:
        value = compute()
    except InputError as error:
        value, note = math.nan, str(error)
    return {"quantity": quantity, "value": value, "unit": unit, "note": note}


def _properties(settings: ModelSettings) -> pd.DataFrame:
    fluid, rows = saturated(settings.fluid), []
    for name, setting in settings_of(Fluid).items():
        if setting.unit:
            given = getattr(settings.fluid, name) is not None
            source = "given" if given or not fluid.substance else fluid.substance.source
            quantity, unit = name.replace("_", " "), setting.unit.inside
            rows.append(_figure(quantity, unit, partial(getattr, fluid, name), source))
    rows.append(_figure("Prandtl number", "1", lambda: fluid.prandtl))
    return pd.DataFrame(rows)


def limits(settings: ModelSettings, heater_width: float | None = None) -> pd.DataFrame:
    fluid, surface, pool = saturated(settings.fluid), settings.surface, settings.nucleation

    def kandlikar() -> float:
        angle = required(surface.contact_angle, "surface.contact_angle", "Give the receding one.")
        return crisis.kandlikar(fluid, angle, surface.inclination)

    if pool.subcooling or surface.inclination:
        warn(
            "The critical heat fluxes are those of a saturated pool, and only Kandlikar's allows "
            "for a tilt."
        )
    critical = {
        "Zuber": lambda: crisis.zuber(fluid),
        "Lienhard-Dhir": lambda: crisis.lienhard_dhir(fluid, heater_width),
        "Kandlikar": kandlikar,
    }
    onset = partial(nucleation.onset_superheat, fluid, pool.boundary_layer, pool.subcooling)
    jakob = partial(nucleation.jakob_number, fluid, pool.superheat)
    return pd.DataFrame(
        [
            *(_figure(f"critical heat flux, {name}", "W/m^2", f) for name, f in critical.items()),
            _figure("Taylor wavelength", "m", lambda: crisis.taylor_wavelength(fluid)),
            _figure("superheat at onset, Hsu", "K", onset),
            _figure("spinodal, Berthelot", "degC", lambda: crisis.berthelot_spinodal(fluid)),
            _figure(f"Jakob number at {pool.superheat:g} K", "1", jakob),
        ]
    )


def pool_boiling_curves(settings: ModelSettings, highest: float | None = None) -> pd.DataFrame:
    """Each correlation's superheat, up to a heat flux or else to Lienhard and Dhir's limit."""
    fluid = saturated(settings.fluid)
    flux = _steps_to(highest or crisis.lienhard_dhir(fluid))
    table = pd.DataFrame({FLUX: flux})
    for name, correlation in CORRELATIONS.items():
        try:
            superheat = flux / correlation(fluid, flux, settings.surface)
        except InputError as error:
            warn(f"{name.title()} is left out. {error}")
        else:
            table[f"superheat, {name.title()} [K]"] = superheat
    return table


def _cavities(settings: ModelSettings) -> pd.DataFrame:
    fluid, pool = saturated(settings.fluid), settings.nucleation
    # Just above the onset, or rounding would leave the first row without a root.
    onset = nucleation.onset_superheat(fluid, pool.boundary_layer, pool.subcooling) * (1 + 1e-9)
    superheat = np.geomspace(onset, max(pool.superheat, 2 * onset), _POINTS)
    small, large = nucleation.active_cavities(
        fluid, superheat, pool.boundary_layer, pool.subcooling
    )
    return pd.DataFrame(
        {"superheat [K]": superheat, "radius, smallest [m]": small, "radius, largest [m]": large}
    )


def _waiting_time(settings: ModelSettings) -> pd.DataFrame:
    fluid, pool = saturated(settings.fluid), settings.nucleation
    small, large = nucleation.active_cavities(
        fluid, pool.superheat, pool.boundary_layer, pool.subcooling
    )
    if np.isnan(small):
        onset = nucleation.onset_superheat(fluid, pool.boundary_layer, pool.subcooling)
        raise InputError(f"no cavity is active below {onset:.3g} K.", "nucleation.superheat")
    radius = np.geomspace(small, large, _POINTS)
    time = nucleation.waiting_time(fluid, radius, pool.superheat, pool.subcooling)
    return pd.DataFrame({"cavity_radius [m]": radius, "waiting_time [s]": time}).dropna()


def _growth(settings: ModelSettings) -> pd.DataFrame:
    fluid, superheat = saturated(settings.fluid), settings.nucleation.superheat
    time = np.geomspace(1e-7, 1e-1, 49)
    return pd.DataFrame(
        {
            "time [s]": time,
            "radius, inertia-controlled [m]": nucleation.inertial_growth(fluid, time, superheat),
            "radius, heat-controlled [m]": nucleation.thermal_growth(fluid, time, superheat),
        }
    )


def _recoil(settings: ModelSettings) -> pd.DataFrame:
    fluid, radius = saturated(settings.fluid), settings.nucleation.bubble_radius
    flux = np.geomspace(1e4, 1e8, 41)  # at a contact line it is far above the wall's mean
    ratio = crisis.recoil_to_capillary_ratio(fluid, flux, radius)
    return pd.DataFrame(
        {
            FLUX: flux,
            "recoil_pressure [Pa]": crisis.recoil_pressure(fluid, flux),
            "recoil / capillary pressure [1]": ratio,
        }
    )


def jet_model(settings: ModelSettings) -> JetArrayModel:
    return JetArrayModel(saturated(settings.fluid), settings.jet_array, settings.surface)


def _measured(settings: ModelSettings) -> tuple[Floats, Floats]:
    key = "jet_array.measured"
    path = required(settings.jet_array.measured, key, "Give a table of the measured curve.")
    with blaming(key):
        return jet_tables.read_boiling_curve(path, saturated(settings.fluid).saturation_temperature)


def _highest_flux(settings: ModelSettings) -> float:
    if settings.jet_array.heat_flux:
        return settings.jet_array.heat_flux
    if settings.jet_array.measured and (flux := np.nanmax(_measured(settings)[0], initial=0)):
        return float(flux)
    return crisis.lienhard_dhir(saturated(settings.fluid))


def jet_curve(settings: ModelSettings, highest: float | None = None) -> pd.DataFrame:
    model = jet_model(settings)
    return jet_tables.jet_boiling_curve(model, _steps_to(highest or _highest_flux(settings)))


def _jet_profile(settings: ModelSettings) -> pd.DataFrame:
    model = jet_model(settings)
    return jet_tables.jet_profile(model, _highest_flux(settings) * np.array([0.25, 0.5, 0.75, 1]))


def _jet_error(settings: ModelSettings) -> pd.DataFrame:
    return jet_tables.jet_error(jet_model(settings), *_measured(settings))


def _jet_profile_error(settings: ModelSettings) -> pd.DataFrame:
    key, model = "jet_array.measured_profile", jet_model(settings)
    path = required(settings.jet_array.measured_profile, key, "Give a table of the profile.")
    with blaming(key):
        return jet_tables.jet_profile_error(model, path)


TABLES: dict[str, Callable[[ModelSettings], pd.DataFrame]] = {
    "properties": _properties,
    "limits": limits,
    "boiling-curve": pool_boiling_curves,
    "cavities": _cavities,
    "waiting-time": _waiting_time,
    "growth": _growth,
    "recoil": _recoil,
    "jet-curve": jet_curve,
    "jet-profile": _jet_profile,
    "jet-error": _jet_error,
    "jet-profile-error": _jet_profile_error,
}


def tabulate(name: str, settings: ModelSettings) -> pd.DataFrame:
    """One of `TABLES`, in SI units that its headers name. This is the `models` command."""
    if name not in TABLES:
        raise InputError(f"There is no table {name!r}. Choose from {', '.join(TABLES)}.")
    table = TABLES[name](settings)
    if "value" in table and table["value"][1:].isna().all():
        raise InputError(table["note"][1])
    return table
