"""Plots of the reconstructed interface in a few key frames."""

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from napari_boiling.report.plots import Plot
from napari_boiling.results.store import Results
from napari_boiling.stereo.mesh import MESH_VARIABLES, mesh_of

_KEY_FRAMES = 3


def _draw_meshes(figure: Figure, results: Results) -> None:
    group = results.groups["stereo"]
    times = group.fields["time"].values
    positions = np.unique((np.arange(_KEY_FRAMES) + 0.5) * len(times) // _KEY_FRAMES).astype(int)
    meshes = [mesh_of(group.frame(position, MESH_VARIABLES)) for position in positions]
    depths = np.concatenate([mesh.vertices[:, 2] for mesh in meshes]) * 1e3
    norm = Normalize(depths.min(), depths.max()) if depths.size else None
    panels = figure.subplots(1, len(meshes), sharex=True, sharey=True, squeeze=False)[0]
    colours = None
    for axes, position, mesh in zip(panels, positions, meshes, strict=True):
        axes.set(title=f"{times[position] * 1e3:.1f} ms", xlabel="x [mm]", aspect="equal")
        if len(mesh.faces):
            x, y, z = mesh.vertices.T * 1e3
            colours = axes.tripcolor(
                x, y, mesh.faces, z, norm=norm, shading="gouraud", rasterized=True
            )
        else:
            axes.text(0.5, 0.5, "no interface", ha="center", transform=axes.transAxes)
    panels[0].set_ylabel("y [mm]")
    if colours is not None:
        figure.colorbar(colours, ax=list(panels), label="z [mm]", shrink=0.8)


PLOTS = (Plot("interface_depth", "The interface, seen along z", "stereo", _draw_meshes),)
