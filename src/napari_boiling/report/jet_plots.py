"""Plots of jet impingement, after Mira-Hernández 2019, chapter 4."""

from matplotlib.figure import Figure

from napari_boiling.report.plots import Plot, with_breaks
from napari_boiling.results.store import Results


def _over_time(figure: Figure, results: Results) -> None:
    names = results.groups["jet"].record.tables
    views = [view for view in ("top", "side") if f"jet_{view}_coverage" in names]
    rows = max(bool(views) + ("jet_pressure" in names), 1)
    panels = figure.subplots(rows, sharex=True, squeeze=False)[:, 0]
    for view in views:
        table = with_breaks(results.table(f"jet_{view}_coverage"))
        panels[0].plot(1e3 * table["time [s]"], table["coverage [1]"], label=f"from the {view}")
    if views:
        panels[0].set(ylabel="vapor coverage", ylim=(0, 1))
        figure.legend(loc="outside right upper", fontsize="small")
    if "jet_pressure" in names:
        log = results.table("jet_pressure")
        panels[-1].plot(1e3 * log["time [s]"], log["pressure [Pa]"] / 1e3, "0.45", linewidth=0.8)
        panels[-1].set_ylabel("drop [kPa]")
    panels[-1].set_xlabel("time [ms]")


def _spectrum(figure: Figure, results: Results) -> None:
    spectrum, axes = results.table("jet_pressure_spectrum")[1:], figure.subplots()
    axes.plot(spectrum["frequency [Hz]"], spectrum["density [Pa^2/Hz]"], linewidth=1)
    scale = "log" if spectrum["density [Pa^2/Hz]"].any() else "linear"
    axes.set(xlabel="frequency [Hz]", ylabel="density [Pa²/Hz]", xscale="log", yscale=scale)
    deviation = results.table("jet_means")["pressure_relative_deviation [1]"].iloc[0]
    axes.set_title(f"relative deviation {deviation:.2%}", fontsize="medium")


PLOTS = (
    Plot("jet_series", "Vapor coverage and pressure drop", "jet", _over_time, over_time=True),
    Plot(
        "pressure_spectrum",
        "Spectrum of the pressure drop",
        "jet",
        _spectrum,
        ("jet_pressure_spectrum",),
    ),
)
