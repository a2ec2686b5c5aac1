"""Plots of the closed bodies of vapor."""

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from napari_boiling.report.plots import Plot, with_breaks
from napari_boiling.results.store import Results
from napari_boiling.stereo.bodies.body import BODY_VARIABLES, bodies_of, joined
from napari_boiling.stereo.bodies.summary import heater_power

_COLOURS = {"inferred": "lightsteelblue", "measured": "tab:orange"}
_LIGHT = np.array([-0.3, 0.5, 0.81])


def _draw_bodies(figure: Figure, results: Results) -> None:
    """The frame with the largest body, from the front and from the right."""
    group, table = results.groups["stereo"], results.table("body_tracks")
    position = int(table["frame"][table["volume [m^3]"].idxmax()] - group.record.frames[0])
    body = joined(bodies_of(group.frame(position, BODY_VARIABLES)))
    panels = figure.subplots(1, 2, sharey=True)
    colours = np.array([*map(to_rgb, _COLOURS.values())])[body.measured[body.faces].sum(1) // 2]
    for axes, name, order in zip(panels, "xz", ([0, 1, 2], [2, 1, 0]), strict=True):
        corners = 1e3 * body.vertices[:, order][body.faces]
        normals = body.face_normals[:, order]
        normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-30
        shades = colours * (0.5 + 0.5 * (normals @ _LIGHT).clip(0))[:, None]
        far_first = np.argsort(corners[..., 2].sum(axis=1))
        far_first = far_first[normals[far_first, 2] > 0]
        skin = PolyCollection([*corners[far_first, :, :2]], color=shades[far_first], linewidth=0.2)
        skin.set_rasterized(True)
        axes.add_collection(skin)
        axes.autoscale_view()
        axes.set(xlabel=f"{name} [mm]", aspect="equal")
    panels[0].set(ylabel="y [mm]", title=f"{1e3 * group.fields['time'].values[position]:.1f} ms")
    panels[1].set(title="from the right")
    panels[1].invert_xaxis()
    keys = [Patch(color=colour, label=name) for name, colour in _COLOURS.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=2, frameon=False)


def _draw_volume(figure: Figure, results: Results) -> None:
    series, axes = with_breaks(results.table("stereo_series")), figure.subplots()
    times = 1e3 * series["time [s]"]
    volume, error, attached = (
        1e9 * series[f"{name} [m^3]"]
        for name in ("vapor_volume", "vapor_volume_uncertainty", "attached_vapor_volume")
    )
    axes.fill_between(times, volume - error, volume + error, alpha=0.2, linewidth=0)
    for values, label in ((volume, "all bodies"), (attached, "on the wall")):
        axes.plot(times, values, marker=".", markersize=3, linewidth=1, label=label)
    axes.set(xlabel="time [ms]", ylabel="volume [mm³]", ylim=(0, None))
    axes.legend()


def _draw_latent_heat(figure: Figure, results: Results) -> None:
    table, axes = results.table("body_departures"), figure.subplots()
    start, end = 1e3 * results.fields("stereo")["time"].values[[0, -1]]
    heat = 1e3 * table["latent_heat [J]"].cumsum().to_numpy()
    times = [start, *1e3 * table["time [s]"], end]
    axes.step(times, [0, *heat, heat[-1]], where="post", label="latent heat of departed bodies")
    if power := heater_power(results.experiment.heater):
        axes.plot([start, end], [0, power * (end - start)], "--", label="from the heater")
    axes.set(xlabel="time [ms]", ylabel="heat since the first frame [mJ]")
    axes.legend()


PLOTS = (
    Plot("bodies", "Closed bodies", "stereo", _draw_bodies, ("body_tracks",)),
    Plot("vapor_volume", "Vapor volume", "stereo", _draw_volume, ("body_tracks",), over_time=True),
    Plot(
        "latent_heat",
        "Latent heat that leaves with the vapor",
        "stereo",
        _draw_latent_heat,
        ("body_departures",),
        over_time=True,
    ),
)
