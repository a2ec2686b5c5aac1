"""The step that analyses the interface, with the figures of the frame that is shown."""

from collections.abc import Callable
from functools import partial

import numpy as np

from napari_boiling.stereo.interface.grid_mesh import GridMesh
from napari_boiling.stereo.interface.sphere import SphereFit
from napari_boiling_plugins.stereo import interface_layers as layers
from napari_boiling_plugins.stereo.scene import HEATER, SCENE
from napari_boiling_plugins.stereo.surface import BODIES, INTERFACE
from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.layouts import column
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import LayerSource
from napari_boiling_plugins.workspace.steps import Controls, Step
from napari_boiling_plugins.workspace.workspace import Workspace

_JOB = "interface readout"


def _describe_contact(pipeline: PipelineState, index: int) -> str:
    contact = layers.contact_at(pipeline, index)
    if contact is None:
        return "Give the heater's width and depth to measure the contact angle."
    if not len(contact.angles):
        return "No interface is attached near the heater's front edge in this frame."
    return (
        f"Contact angle {np.degrees(contact.median):.1f}°, the median of {len(contact.angles)} "
        f"strips. The meniscus is hidden in {contact.hidden.sum()} of them (red)."
    )


def _describe_curvature(pipeline: PipelineState, index: int) -> str:
    _, geometry = layers.geometry_at(pipeline, index)
    if np.isnan(curvature := geometry.median(geometry.curvature)):
        return "This frame has no mesh with inner vertices."
    return (
        f"Visible area {1e6 * geometry.area:.4g} mm², median curvature {curvature / 1e3:.3g} /mm."
    )


def _describe_velocity(pipeline: PipelineState, index: int) -> str:
    _, geometry, speed = layers.velocity_at(pipeline, index)
    if np.isnan(mean := geometry.mean(speed)):
        return "The velocity needs a mesh in this frame, the one before and the one after."
    return f"Normal velocity {mean:.3g} m/s, RMS {np.sqrt(geometry.mean(speed**2)):.3g} m/s."


def _describe_bursts(pipeline: PipelineState, index: int) -> str:
    if not (pipeline.results and pipeline.stored):
        return "Click Run all to find the bursts."
    facts = pipeline.stored.record.facts
    labels = ("Contact angle and bursts", "Regime", "Vapor bursts", "Pinned time, mean")
    lines = [f"{label}: {facts[label]}" for label in labels if label in facts]
    if moment := layers.burst_moment(pipeline, index):
        lines.insert(0, f"At {1e3 * moment.lag:+.1f} ms from its middle; play the time slider.")
    return "\n".join(lines)


def _describe_bodies(pipeline: PipelineState, index: int) -> str:
    volumes, errors = 1e9 * pipeline.frame(index, ["body_table"])["body_table"][:, :2].T
    if not (count := np.isfinite(volumes).sum()):
        return "No body in this frame has an outline in both views."
    return (
        f"Closed bodies: {count}, of {np.nansum(volumes):.4g} ± {np.nansum(errors**2) ** 0.5:.2g} "
        "mm³ in all. Orange is measured, and blue is inferred."
    )


_DESCRIPTIONS: dict[LayerSource, Callable[[PipelineState, int], str]] = {
    BODIES: _describe_bodies,
    layers.CONTACT_ANGLE: _describe_contact,
    layers.CURVATURE: _describe_curvature,
    layers.NORMAL_VELOCITY: _describe_velocity,
    layers.MEAN_BURST: _describe_bursts,
}


class Readout(Controls):
    """The figures that go with the layer that is shown, for the present frame."""

    def __init__(self, workspace: Workspace) -> None:
        # Not at the top: matplotlib would slow the window's start.
        from napari_boiling_plugins.workspace.figure import FigurePane

        super().__init__(workspace)
        self.text = note()
        self.pane = FigurePane(workspace.stage, height=150)
        self.setLayout(column(self.text, self.pane))
        workspace.inspected.connect(self._measure)
        workspace.stage.time_changed.connect(self._measure)

    def activate(self) -> None:
        self._measure()

    def _measure(self) -> None:
        stage = self.workspace.stage
        self.workspace.background.drop(_JOB)
        self.text.clear()
        self.pane.hide()
        pipeline, index = self.workspace.pipelines.get("stereo"), stage.frame_index("stereo")
        if pipeline is None or index is None:
            return
        # Bad input is reported by the layers, which compute the same.
        submit = partial(self.workspace.background.submit, _JOB)
        if layers.SPHERE_ERROR in stage.sources:
            submit(partial(layers.sphere_at, pipeline, index), self._show_fit, lambda error: None)
        for source in stage.sources:
            if describe := _DESCRIPTIONS.get(source):
                submit(partial(describe, pipeline, index), self.text.setText, lambda error: None)

    def _show_fit(self, found: tuple[GridMesh, SphereFit]) -> None:
        from napari_boiling.report.interface_plots import draw_error_density

        _, fit = found
        self.text.setText(f"{fit}.")
        draw_error_density(self.pane.clear().subplots(), fit)
        self.pane.show()
        self.pane.finish()


INTERFACE_ANALYSIS = Step(
    "Interface analysis",
    "stereo",
    "What is measured on the mesh. After Run all, Plots shows it over time.",
    ("heater.width", "heater.depth", "stereo.bodies", "stereo.analysis"),
    SCENE,
    {
        "contact angle": (HEATER, INTERFACE, layers.CONTACT_ANGLE),
        "closed bodies": (HEATER, BODIES),
        "area and curvature": (HEATER, layers.CURVATURE),
        "normal velocity": (HEATER, layers.NORMAL_VELOCITY),
        "mean burst": (HEATER, layers.MEAN_BURST),
        "sphere validation": (layers.SPHERE_ERROR,),
    },
    controls=(Readout,),
    prefixes={"heater.width": "Heater", "heater.depth": "Heater"},
)
