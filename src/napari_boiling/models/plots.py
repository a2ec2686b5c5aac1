"""Drawing the models' tables."""

from collections.abc import Callable, Mapping

import pandas as pd
from matplotlib.axes import Axes

from napari_boiling.models.jet_tables import VARIATION, VARIED, band_headers, describe_error
from napari_boiling.models.tables import FLUX

_SHOWN_UNITS = {
    "W/m^2": (1e-4, "W/cm²"),
    "W/(m^2*K)": (1e-3, "kW/(m² K)"),
    "degC": (1.0, "°C"),
    "m": (1e3, "mm"),
    "m^2": (1e6, "mm²"),
    "m^2/s": (1e6, "mm²/s"),
    "m^2/s^3": (1.0, "m²/s³"),
    "1/s^2": (1.0, "1/s²"),
    "1/(m^2*s)": (1e-7, "1/(cm² ms)"),
    "1/m^2": (1e-4, "1/cm²"),
    "1/m": (1e-3, "1/mm"),
    "s": (1e3, "ms"),
    "Pa": (1e-3, "kPa"),
    "J/kg": (1e-3, "kJ/kg"),
    "1": (1.0, ""),
}
_REGIME_LINES = {"single-phase": ":", "partial boiling": "--", "fully boiling": "-"}


def shown_unit(unit: str) -> tuple[float, str]:
    """The factor that takes values to the unit that people use, and that unit."""
    return _SHOWN_UNITS.get(unit, (1.0, unit))


def shown(header: str) -> tuple[float, str]:
    """The factor for a column's values, and the label of their axis.

    >>> shown("heat_flux [W/m^2]")
    (0.0001, 'heat flux [W/cm²]')
    """
    name, _, unit = header.replace("_", " ").removesuffix("]").partition(" [")
    factor, unit = shown_unit(unit)
    return factor, f"{name} [{unit}]" if unit else name


def _variant(header: str) -> str:
    """What tells "superheat, Cooper [K]" from its neighbours."""
    return header.partition(" [")[0].partition(", ")[2]


def _label_boiling_curve(axes: Axes) -> None:
    axes.set(xlabel="superheat [K]", ylabel=shown(FLUX)[1])


def draw_pool_curves(axes: Axes, table: pd.DataFrame) -> None:
    for header in table.columns[1:]:
        axes.plot(table[header], table[FLUX] / 1e4, linewidth=1.2, label=_variant(header))
    _label_boiling_curve(axes)


def draw_pool_coefficients(axes: Axes, table: pd.DataFrame) -> None:
    """The same correlations as q″ / ΔT in kW/(m² K), against the heat flux."""
    for header in table.columns[1:]:
        coefficient = table[FLUX] / table[header] / 1e3
        axes.plot(table[FLUX] / 1e4, coefficient, linewidth=1.2, label=_variant(header))


def draw_critical_fluxes(axes: Axes, limits: pd.DataFrame, *, upright: bool = False) -> None:
    """Lines across the axis of heat flux, which is x if they are `upright`."""
    rows = limits[limits["quantity"].str.startswith("critical heat flux")]
    line = axes.axvline if upright else axes.axhline
    for quantity, flux, style in zip(
        rows["quantity"], rows["value"], (":", "--", "-."), strict=True
    ):
        if pd.notna(flux):
            label = f"CHF, {_variant(quantity)}"
            line(flux / 1e4, color="0.45", linestyle=style, linewidth=1, label=label)


def draw_jet_curve(axes: Axes, table: pd.DataFrame) -> None:
    flux = table[FLUX] / 1e4
    for name, colour in (("average", "tab:blue"), ("boiling", "0.4")):
        low, high = (table[header] for header in band_headers(name))
        label = f"{VARIED[name]} ±{VARIATION:.0%}"
        axes.fill_betweenx(flux, low, high, color=colour, alpha=0.25, linewidth=0, label=label)
    for regime, style in _REGIME_LINES.items():
        if (inside := table["regime"] == regime).any():
            joined = inside | inside.shift(fill_value=False)
            superheat = table["superheat [K]"].where(joined)
            axes.plot(superheat, flux, "k", linestyle=style, label=f"jets: {regime}")
    _label_boiling_curve(axes)


def _draw_jet_profile(axes: Axes, table: pd.DataFrame) -> None:
    radius, coefficient = "radius / diameter [1]", "coefficient [W/(m^2*K)]"
    factor, label = shown(coefficient)
    for (flux, regime), rows in table.groupby([FLUX, "regime"]):
        name = f"{flux / 1e4:.3g} W/cm², {regime}"
        axes.plot(rows[radius], rows[coefficient] * factor, label=name)
    axes.set(xlabel=shown(radius)[1], ylabel=label, ylim=(0, None))


def _draw_jet_error(axes: Axes, table: pd.DataFrame) -> None:
    table = table.sort_values(FLUX)
    axes.plot(table["measured_superheat [K]"], table[FLUX] / 1e4, "o", label="measured")
    axes.plot(table["predicted_superheat [K]"], table[FLUX] / 1e4, "k.-", label="predicted")
    axes.set_title(describe_error(table), fontsize="medium")
    _label_boiling_curve(axes)


def _draw_jet_profile_error(axes: Axes, table: pd.DataFrame) -> None:
    radius = "radius / diameter [1]"
    for name, style in (("measured", "o"), ("predicted", "k-")):
        nearest = table[f"coefficient, {name} [W/(m^2*K)]"].iloc[0] / 1e3
        share = table[f"coefficient / stagnation, {name} [1]"]
        axes.plot(table[radius], share, style, label=f"{name}, h₀ = {nearest:.3g} kW/(m² K)")
    axes.set_title(f"{table[FLUX].iloc[0] / 1e4:.3g} W/cm²", fontsize="medium")
    axes.set(xlabel=shown(radius)[1], ylabel="h / h₀", ylim=(0, None))


def _draw_logarithmic(axes: Axes, table: pd.DataFrame) -> None:
    """Against the first column, the last one and any other of the same quantity."""
    (x_factor, x_label), last = shown(table.columns[0]), table.columns[-1]
    factor, label = shown(last.replace(f", {_variant(last)}", ""))
    for header in [name for name in table.columns if _variant(name)] or [last]:
        axes.loglog(table.iloc[:, 0] * x_factor, table[header] * factor, label=_variant(header))
    axes.set(xlabel=x_label, ylabel=label)


_DRAWINGS: dict[str, Callable[[Axes, pd.DataFrame], None]] = {
    "boiling-curve": draw_pool_curves,
    "limits": draw_critical_fluxes,
    "jet-curve": draw_jet_curve,
    "jet-profile": _draw_jet_profile,
    "jet-error": _draw_jet_error,
    "jet-profile-error": _draw_jet_profile_error,
}


def draw_models(axes: Axes, tables: Mapping[str, pd.DataFrame]) -> None:
    """Draw tables of `tabulate`, by their names, over one another."""
    for name, table in tables.items():
        _DRAWINGS.get(name, _draw_logarithmic)(axes, table)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize="small")
