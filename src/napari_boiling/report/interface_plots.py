"""Plots of the contact angle, the vapor bursts, the interface's geometry and the validation."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from napari_boiling.arrays import Floats
from napari_boiling.report.plots import Plot
from napari_boiling.results.store import Results
from napari_boiling.stereo.interface.grid_mesh import GRID_VARIABLES, GridMesh, middle_velocity
from napari_boiling.stereo.interface.sphere import SphereFit
from napari_boiling.stereo.interface.surface import surface_geometry

_SHAPE_PANELS = 5


def draw_error_density(axes: Axes, fit: SphereFit) -> None:
    errors, density = fit.density()
    axes.bar(1e3 * errors, 1e-3 * density, 1e3 * (errors[1] - errors[0]))
    bound = 1e3 * fit.bound
    axes.axvspan(-bound, bound, color="C1", alpha=0.2, label=f"68.5%: ±{bound:.3g} mm")
    axes.set(xlabel="error [mm]", ylabel="density [1/mm]")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)


def _paint(axes: Axes, mesh: GridMesh, values: Floats, colours: ScalarMappable) -> None:
    """A mesh seen along z, coloured by values at its nodes. It is grey where they are NaN."""
    axes.set(xlabel="x [mm]", aspect="equal")
    if len(mesh.faces):
        x, y, _ = 1e3 * np.nan_to_num(mesh.points).T
        shades = colours.cmap.with_extremes(bad="0.45")
        faces = axes.tripcolor(Triangulation(x, y, mesh.faces), values, cmap=shades)
        faces.set_norm(colours.norm)


def _trace(axes: Axes, times: Floats, values: Floats, label: str | None = None) -> None:
    # Markers, because a frame between two gaps has no line to show it.
    axes.plot(times, values, marker=".", markersize=3, linewidth=1, label=label)


def _draw_contact_angle(figure: Figure, results: Results) -> None:
    fields = results.fields("stereo")
    times, cosines = 1e3 * fields["time"].values, np.cos(np.radians(fields["contact_angle"].values))
    axes = figure.subplots()
    _trace(axes, times, cosines, "median along the front edge")
    hidden = 2 * fields["hidden_strips"].values > fields["contact_strips"].values
    if hidden.any():
        axes.plot(times[hidden], cosines[hidden], "C3x", markersize=4, label="meniscus hidden")
    whole = results.table("bursts").dropna()
    for index, (start, end) in enumerate(1e3 * whole[["start [s]", "end [s]"]].to_numpy()):
        axes.axvspan(start, end, color="C1", alpha=0.2, label=None if index else "pinned")
    axes.set(xlabel="time [ms]", ylabel="cos θ", ylim=(-1.05, 1.05))
    degrees = np.array([0, 45, 60, 90, 120, 135, 180])
    angle_axis = axes.secondary_yaxis("right", ylabel="contact angle θ")
    angle_axis.set_ticks(np.cos(np.radians(degrees)), [f"{angle}°" for angle in degrees])
    axes.legend(loc="lower center", ncols=3, frameon=False, fontsize="small")


def _draw_density(figure: Figure, results: Results) -> None:
    cosines, density = results.table("contact_angle_density").to_numpy().T
    axes = figure.subplots()
    axes.bar(cosines, density, cosines[1] - cosines[0])
    regime = results.groups["stereo"].record.facts["Regime"].partition(":")[0]
    axes.set(xlabel="cos θ", ylabel="probability density", xlim=(-1, 1), title=f"Regime: {regime}")


def _draw_signature(figure: Figure, results: Results) -> None:
    fields, bursts = results.fields("stereo"), results.table("bursts").dropna()
    lags, mean, deviation, _ = results.table("burst_signature").to_numpy().T
    times, cosines = fields["time"].values, np.cos(np.radians(fields["contact_angle"].values))
    axes = figure.subplots()
    for index, middle in enumerate(bursts["middle [s]"]):
        aligned = np.interp(middle + lags, times, cosines, np.nan, np.nan)
        axes.plot(1e3 * lags, aligned, "0.6", linewidth=0.6, label=None if index else "each burst")
    axes.plot(1e3 * lags, mean, label=f"mean of {len(bursts)}")
    axes.fill_between(
        1e3 * lags, mean - deviation, mean + deviation, alpha=0.3, label="± standard deviation"
    )
    pinned = 1e3 * bursts["pinned_time [s]"].mean()
    axes.axvspan(-pinned / 2, pinned / 2, color="C1", alpha=0.2, label=f"pinned {pinned:.1f} ms")
    axes.set(xlabel="time from the burst's middle [ms]", ylabel="cos θ", ylim=(-1.05, 1.05))
    axes.legend(loc="lower center", ncols=2, frameon=False, fontsize="small")


def _draw_mean_shape(figure: Figure, results: Results) -> None:
    fields = results.fields("stereo")
    lags = fields["burst_time"].values
    moments = np.unique(np.linspace(0, len(lags) - 1, _SHAPE_PANELS + 2)[1:-1].round()).astype(int)
    meshes = [
        GridMesh.of({name: fields[f"burst_{name}"][moment].values for name in GRID_VARIABLES})
        for moment in moments
    ]
    colours = ScalarMappable(Normalize(), "viridis")
    depths = 1e3 * np.concatenate([mesh.at_vertices(mesh.points[:, 2]) for mesh in meshes])
    colours.norm.autoscale(depths)
    panels = figure.subplots(1, len(meshes), sharex=True, sharey=True, squeeze=False)[0]
    for axes, mesh, lag in zip(panels, meshes, lags[moments], strict=True):
        _paint(axes, mesh, 1e3 * mesh.points[:, 2], colours)
        axes.set_title(f"{1e3 * lag:.1f} ms")
    panels[0].set_ylabel("y [mm]")
    figure.colorbar(colours, ax=list(panels), label="z [mm]", shrink=0.6)


def _draw_geometry_series(figure: Figure, results: Results) -> None:
    fields = results.fields("stereo")
    times = 1e3 * fields["time"].values
    area, curvature, velocity = figure.subplots(3, sharex=True)
    _trace(area, times, 1e6 * fields["visible_area"].values)
    area.set_ylabel("area\n[mm²]")
    _trace(curvature, times, 1e-3 * fields["curvature"].values)
    curvature.set_ylabel("curvature\n[1/mm]")
    _trace(velocity, times, fields["normal_velocity"].values, "mean")
    _trace(velocity, times, fields["normal_velocity_rms"].values, "RMS")
    velocity.set(xlabel="time [ms]", ylabel="velocity\n[m/s]")
    velocity.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize="small")


def _draw_geometry_maps(figure: Figure, results: Results) -> None:
    group, stereo = results.groups["stereo"], results.experiment.stereo
    assert stereo is not None
    times = group.fields["time"].values
    middle = len(times) // 2
    around = slice(max(middle - 1, 0), middle + 2)
    meshes = [GridMesh.of(group.frame(at, GRID_VARIABLES)) for at in range(len(times))[around]]
    mesh = meshes[middle - around.start]
    geometry = surface_geometry(mesh.points, mesh.faces, stereo.analysis.curvature_smoothing)
    maps = {"mean curvature [1/mm]": 1e-3 * geometry.curvature}
    if len(meshes) == 3:
        maps["normal velocity [m/s]"] = middle_velocity(meshes, geometry, times[around])
    panels = figure.subplots(1, len(maps), squeeze=False)[0]
    for axes, (label, values) in zip(panels, maps.items(), strict=True):
        reach = np.nanpercentile(np.abs(values), 98) if np.isfinite(values).any() else 1
        colours = ScalarMappable(CenteredNorm(halfrange=reach), "coolwarm")
        _paint(axes, mesh, values, colours)
        axes.set(ylabel="y [mm]", title=f"{1e3 * times[middle]:.1f} ms")
        figure.colorbar(colours, ax=axes, label=label, shrink=0.8, extend="both")


def _draw_validation(figure: Figure, results: Results) -> None:
    group, row = results.groups["stereo"], results.table("sphere_validation").iloc[0]
    position = int(row["frame"]) - group.record.frames[0]
    centre = np.array([row[f"centre_{name} [m]"] for name in "xyz"])
    errors = group.fields["sphere_error"].values.ravel()
    fit = SphereFit(row["diameter [m]"], centre, errors, row["free_diameter [m]"])
    left, right = figure.subplots(1, 2)
    colours = ScalarMappable(CenteredNorm(halfrange=3e3 * fit.bound), "coolwarm")
    _paint(left, GridMesh.of(group.frame(position, GRID_VARIABLES)), 1e3 * errors, colours)
    left.set_ylabel("y [mm]")
    figure.colorbar(colours, ax=left, label="error [mm]", shrink=0.8, extend="both")
    draw_error_density(right, fit)


_CONTACT, _BURSTS, _AREA = ("contact_angle_density",), ("burst_signature",), ("visible_area",)

PLOTS = (
    Plot("contact_angle", "Contact angle", "stereo", _draw_contact_angle, _CONTACT, over_time=True),
    Plot(
        "contact_angle_density", "Density of the contact angle", "stereo", _draw_density, _CONTACT
    ),
    Plot("burst_signature", "Signature of the vapor bursts", "stereo", _draw_signature, _BURSTS),
    Plot("burst_shape", "Mean shape of the vapor bursts", "stereo", _draw_mean_shape, _BURSTS),
    Plot(
        "interface_series",
        "Area, curvature and velocity",
        "stereo",
        _draw_geometry_series,
        _AREA,
        over_time=True,
    ),
    Plot("interface_maps", "Maps of curvature and velocity", "stereo", _draw_geometry_maps, _AREA),
    Plot(
        "sphere_validation", "Sphere validation", "stereo", _draw_validation, ("sphere_validation",)
    ),
)
