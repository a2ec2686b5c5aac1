"""The Mesh tool."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from napari_boiling.errors import InputError
from napari_boiling.processing import Progress
from napari_boiling.recordings.opening import open_source
from napari_boiling_plugins.tools.form import LayerField, table
from napari_boiling_plugins.tools.stereo import stereo_of
from napari_boiling_plugins.tools.tool import Tool
from napari_boiling_plugins.tools.work import Frame, Given, Output, Work, one_by_one
from napari_boiling_plugins.workspace.sources import surface


class MeshTool(Tool):
    title = "Mesh"
    hint = "Turns the disparity into the interface in 3-D, in millimetres."
    form_fields = (
        LayerField("disparity", "Disparity", "The Disparity tool gives it.", roles=("disparity",)),
        *table("stereo.mesh"),
    )

    def work(self, layers: Mapping[str, Given], values: dict[str, Any], progress: Progress) -> Work:
        from napari_boiling.stereo.rectified import mesh_from_disparity

        given = layers["disparity"]
        layer, earlier = given.layer, given.kin("disparity")
        if earlier is None or stereo_of(earlier).grid.shape != layer.shape:
            raise InputError(
                f"{layer.name} is not on the grid of a layer from the Disparity tool, so its "
                "cameras are not known. Run that tool first, and keep its layer."
            )
        if earlier.obstacle:
            raise InputError(earlier.obstacle)
        chain = earlier.then(values)
        if given.chain("disparity") is None:
            obstacle = (
                "An experiment computes its own disparity, and this one has been changed. Make it "
                "from the Disparity tool, and use its step Stereo corrections."
            )
            chain = replace(chain, clock=layer.clock, obstacle=obstacle)
        assert chain.experiment.stereo is not None
        settings, disparities = chain.experiment.stereo.mesh, open_source(layer.source)
        grid, rectification = stereo_of(earlier).grid, stereo_of(earlier).rectification

        def mesh(index: int) -> Frame:
            disparity = disparities[chain.clock.tick_of(index)]
            found = mesh_from_disparity(disparity, grid.rows, grid.columns, rectification, settings)
            return [surface(found.vertices, found.faces, found.vertices[:, 2] * 1e3)]

        style = {"colormap": "viridis", "shading": "smooth"}
        output = Output("mesh", "interface, z [mm]", "surface", layer.placement, style, True)
        return Work(chain, [output], one_by_one(mesh))
