"""Plots of the sensors' calibrations, of heater arrays and of rakes."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from xarray import DataArray

from napari_boiling.report.plots import Plot
from napari_boiling.results.store import Results


def _map(axes: Axes, field: DataArray, label: str) -> None:
    half = [(field[d].max() - field[d].min()).item() / max(field[d].size - 1, 1) / 2 for d in "xy"]
    across, down = (1e3 * (field[d].max().item() + (max(half) or 1e-3)) for d in "xy")
    image = axes.imshow(field, extent=(-across, across, down, -down), interpolation="nearest")
    axes.set(xlabel="x [mm]", ylabel="y [mm]")
    axes.figure.colorbar(image, label=label)


def _calibration_residual(figure: Figure, results: Results) -> None:
    _map(figure.subplots(), results.fields("wall")["calibration_residual"], "Residual [K]")


def _heater_means(figure: Figure, results: Results) -> None:
    heaters, grid = results.table("heaters"), results.fields("wall")["heat_flux"][0]
    for axes, column, scale, label in zip(
        figure.subplots(1, 2),
        ("wall_temperature [degC]", "heat_flux [W/m^2]"),
        (1, 1e-4),
        ("Wall temperature [°C]", "Heat flux [W/cm²]"),
        strict=True,
    ):
        image = grid.values * float("nan")
        image[heaters["row"], heaters["column"]] = heaters[column] * scale
        _map(axes, grid.copy(data=image), label)


def _array_history(figure: Figure, results: Results) -> None:
    fields = results.fields("wall")
    upper, lower = figure.subplots(2, sharex=True)
    time = fields["time"].values * 1e3
    upper.plot(time, fields["mean_wall_temperature"])
    upper.set(ylabel="Wall temperature [°C]")
    lower.plot(time, fields["heater_flux"] / 1e4, label="electrical")
    lower.plot(time, fields["mean_heat_flux"] / 1e4, label="into the fluid")
    lower.set(xlabel="Time [ms]", ylabel="Heat flux [W/cm²]")
    lower.legend()


def _rake_history(figure: Figure, results: Results) -> None:
    fields = results.fields("wall")
    time = fields["time"].values * 1e3
    for axes, name, scale, label in zip(
        figure.subplots(2, sharex=True),
        ("mean_wall_temperature", "mean_heat_flux"),
        (1, 1e-4),
        ("Wall temperature [°C]", "Heat flux [W/cm²]"),
        strict=True,
    ):
        value, margin = fields[name].values * scale, fields[f"{name}_uncertainty"].values * scale
        axes.plot(time, value)
        axes.fill_between(time, value - margin, value + margin, alpha=0.3, linewidth=0)
        axes.set(ylabel=label)
    axes.set(xlabel="Time [ms]")


def _rake_curve(figure: Figure, results: Results) -> None:
    fields, axes = results.fields("wall"), figure.subplots()
    some = fields.isel(time=slice(None, None, 1 + fields.sizes["time"] // 2000))
    axes.errorbar(
        some["mean_wall_temperature"].values,
        some["mean_heat_flux"].values / 1e4,
        xerr=some["mean_wall_temperature_uncertainty"].values,
        yerr=some["mean_heat_flux_uncertainty"].values / 1e4,
        fmt=".",
        elinewidth=0.5,
    )
    axes.set(xlabel="Wall temperature [°C]", ylabel="Heat flux [W/cm²]")


def _rake_balance(figure: Figure, results: Results) -> None:
    table, axes = results.table("rake_balance"), figure.subplots()
    for header, values in table.filter(like="[W/m^2]").items():
        label = str(header).partition(" [")[0].replace("_", " ")
        axes.plot(1e3 * table["time [s]"], values / 1e4, linewidth=1, label=label)
    axes.set(xlabel="Time [ms]", ylabel="Heat flux [W/cm²]")
    axes.legend(fontsize="small")


PLOTS: tuple[Plot, ...] = (
    Plot(
        "heater_series", "Mean of the heaters", "wall", _array_history, ("heaters",), over_time=True
    ),
    Plot("heater_maps", "Each heater's mean", "wall", _heater_means, ("heaters",)),
    Plot(
        "rake_series",
        "Surface of the block, with 95% intervals",
        "wall",
        _rake_history,
        ("rakes",),
        over_time=True,
    ),
    Plot("rake_curve", "Heat flux against wall temperature", "wall", _rake_curve, ("rakes",)),
    Plot("rake_balance", "Power and heat loss", "wall", _rake_balance, ("rake_balance",), True),
    Plot(
        "sensor_calibration",
        "Sensor calibration",
        "wall",
        _calibration_residual,
        ("calibration_residual",),
        section="Calibration",
    ),
)
