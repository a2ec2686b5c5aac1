"""Keeping the shown layers in step with the time slider and the settings."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import napari
from napari.layers import Image, Layer
from qtpy.QtCore import QObject, QTimer, Signal

from napari_boiling.errors import InputError
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import value_at
from napari_boiling_plugins.workspace.background import Background
from napari_boiling_plugins.workspace.canvas import Canvas
from napari_boiling_plugins.workspace.caption import show_caption
from napari_boiling_plugins.workspace.first_frame import FIRST_FRAME, first_frame
from napari_boiling_plugins.workspace.framing import fit
from napari_boiling_plugins.workspace.looks import Look, suits
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.preview import Preview
from napari_boiling_plugins.workspace.scales import has_scale, typical_limits, without_limits
from napari_boiling_plugins.workspace.sources import Content, LayerSource, View


class Stage(QObject):
    changed = Signal()
    """Another view is shown, or a layer's error came or went."""
    time_changed = Signal()

    def __init__(self, viewer: "napari.Viewer", background: Background, parent: QObject) -> None:
        super().__init__(parent)
        self.canvas = Canvas(viewer)
        self.view: View | None = None
        self.sources: tuple[LayerSource, ...] = ()
        self.errors: dict[LayerSource, InputError] = {}
        self.time = 0.0
        """On the shared clock, in milliseconds."""
        self._viewer, self._background = viewer, background
        self._pipelines: Mapping[str, PipelineState] = {}
        self._stacks: dict[LayerSource, Content] = {}
        self._frames: dict[LayerSource, int | None] = {}
        """The frame that each source without a stack shows, or is computing."""
        self._unsettled: set[LayerSource] = set()
        self._previews: dict[LayerSource, Preview] = {}
        self._scaled_for: dict[Look, object] = {}
        """The settings for which each colour scale was last found."""
        self._restaging = False
        viewer.dims.events.point.connect(self._follow_slider)
        # napari rescales its camera only after it has announced the new size.
        self._resized = QTimer(self, singleShot=True, interval=0, timeout=self.canvas.refit)
        viewer.canvas.events.size.connect(self._refit_soon)
        viewer.canvas.grid.events.enabled.connect(self._rearrange)
        viewer.layers.events.inserted.connect(self._make_room_for)
        viewer.layers.events.removed.connect(self._make_room_for)
        # This comes before napari draws a new layer, and with it complains of its units.
        viewer.dims.events.units.connect(self._settle_units)
        for layer in viewer.layers:
            self._watch(layer)

    def _watch(self, layer: Layer) -> None:
        for event in (layer.events.scale, layer.events.units):
            event.connect(self._rearrange)

    def _make_room_for(self, event: Any) -> None:
        """A layer of the user's has come or gone."""
        if not self.canvas.owns(event.value):
            self._watch(event.value)
            self._rearrange()

    def _settle_units(self) -> None:
        if self._viewer.dims.units is None:
            self._rearrange()

    def _rearrange(self) -> None:
        if self.view and not self._restaging:
            with self._keeping_time():
                self.canvas.arrange()
            self.changed.emit()

    def _refit_soon(self) -> None:
        self._resized.start()
        self._caption()

    def frame_index(self, group: str) -> int | None:
        """The frame of a pipeline's recording that belongs to the present time."""
        pipeline = self._pipelines.get(group)
        if pipeline is None:
            return None
        clock = pipeline.clock or next(
            (content.clock for source, content in self._stacks.items() if source.group == group),
            None,
        )
        return clock.frame_at(self.time) if clock else 0

    def go_to(self, milliseconds: float) -> None:
        self.canvas.go_to(milliseconds)

    def show(self, view: View, sources: Sequence[LayerSource] | None = None) -> None:
        """Show a view with its own layers, or with these."""
        before, same_view = self.sources, view is self.view
        self.view, self.sources = view, tuple(view.sources if sources is None else sources)
        for source in set(before) - set(self.sources):
            self._forget(source)
        with self._keeping_time():
            self.canvas.begin(self.sources, solid=view.pixel_size is None)
            self._set_clocks()
            if not same_view:
                self.canvas.set_pixel_size(None)
        for source in self.sources:
            if source not in before or self.canvas.layer(source) not in self._viewer.layers:
                self.reload(source)
        if not same_view:
            self._measure()
        self.changed.emit()

    def show_first_frame(self, experiment: Experiment) -> None:
        """Show a flat view's recording until the first of the view's own layers is ready."""

        def show(found: Content | None) -> None:
            if found and self.view is view:
                layer = Image(found.data, name=FIRST_FRAME, contrast_limits=found.limits)
                self.canvas.lend(layer, FIRST_FRAME)
                fit(self._viewer, [layer])

        if (view := self.view) and view.group and view.pixel_size:
            work = partial(first_frame, experiment, view.group)
            # Bad input is for the checks to report.
            self._background.submit(FIRST_FRAME, work, show, lambda error: None)

    def clear(self) -> None:
        for source in self.sources:
            self._forget(source)
        for job in ("pixel size", FIRST_FRAME):
            self._background.drop(job)
        self.view, self.sources = None, ()
        self.canvas.clear()
        self._viewer.scene.camera.orientation = ("towards", "down", "right")
        self._viewer.canvas.overlays.text.visible = False
        self.changed.emit()

    def use(self, pipelines: Mapping[str, PipelineState]) -> None:
        """Take up new settings or results."""
        before, self._pipelines = self._pipelines, dict(pipelines)
        with self._keeping_time():
            self._set_clocks()
        for source in self.sources:
            if not self._is_unaffected(
                source, before.get(source.group), pipelines.get(source.group)
            ):
                self.reload(source)
        self._measure()

    def _set_clocks(self) -> None:
        shown = self.view and self.view.group
        pipelines = sorted(self._pipelines.values(), key=lambda each: each.group != shown)
        self.canvas.set_clocks([pipeline.clock for pipeline in pipelines if pipeline.clock])

    def _is_unaffected(
        self, source: LayerSource, old: PipelineState | None, new: PipelineState | None
    ) -> bool:
        """Whether a source shows a recording, and only settings that it does not read changed."""
        if not (old and new and old.cache is new.cache and source in self._stacks and source.reads):
            return False
        return all(
            value_at(old.experiment, key) == value_at(new.experiment, key) for key in source.reads
        )

    def reload(self, source: LayerSource) -> None:
        """Ask a source for its content again."""
        self._forget(source)
        pipeline = self._pipelines.get(source.group)
        if source not in self.sources:
            return
        self._unsettled.add(source)
        if pipeline is None:
            self._take(source, None)
        elif source.stack and (pipeline.is_whole or not source.frame):
            done, failed = partial(self._take_stack, source), partial(self._fail, source)
            self._background.submit(_job(source), partial(source.stack, pipeline), done, failed)
        else:
            self._load_frame(source)

    def _forget(self, source: LayerSource) -> None:
        self._background.drop(_job(source))
        for known in (self.errors, self._stacks, self._frames, self._previews):
            known.pop(source, None)

    def _measure(self) -> None:
        def apply(metres: float | None) -> None:
            with self._keeping_time():
                self.canvas.set_pixel_size(metres)
            if self.canvas.unitless:
                self.changed.emit()

        self._background.drop("pixel size")
        view = self.view
        if view and view.pixel_size and (pipeline := self._pipelines.get(view.group or "")):
            work = partial(view.pixel_size, pipeline)
            self._background.submit("pixel size", work, apply, lambda error: apply(None))

    def _take_stack(self, source: LayerSource, content: Content | None) -> None:
        if content:
            self._stacks[source] = content
        if content or not source.frame:
            self._take(source, content)
        else:
            self._load_frame(source)

    def _load_frame(self, source: LayerSource) -> None:
        pipeline = self._pipelines[source.group]
        index = self.frame_index(source.group) if source.follows_time else 0
        if source.frame is None or self._frames.get(source, -1) == index:
            return
        moved, failed = source in self._frames, partial(self._fail, source)
        self._frames[source] = index
        if moved:
            self.canvas.moved(source)
        self._background.drop(_job(source))
        if preview := self._previews.get(source):
            if index is not None and not preview.is_ready(index):
                read, redraw = partial(preview.read, index), partial(self.canvas.redraw, source)
                self._background.submit(_job(source), read, redraw, failed)
            return
        if index is None and source.stack and pipeline.clock:
            index = pipeline.clock.frames[0]  # which gives the stack its size
        is_at_hand = index is not None and source.stored and pipeline.is_stored(index)
        if index is not None and is_at_hand and not (source.stack or self._needs_scale(source)):
            self._take(source, without_limits(source, source.frame(pipeline, index)))
            return
        # Another frame's values must not pass for this one's.
        if (moved or index is None) and not source.stack:
            self.canvas.empty(source)
        if index is not None:
            preview = Preview(source, pipeline, self._background.lock) if source.stack else None
            work = self._frame_job(source, pipeline, index, preview)
            self._background.submit(
                _job(source), work, partial(self._take_frame, source, preview), failed
            )

    def _settings_of(self, source: LayerSource) -> object:
        pipeline = self._pipelines[source.group]
        return pipeline.experiment, pipeline.cache

    def _needs_scale(self, source: LayerSource) -> bool:
        look = self.canvas.look(source)
        is_scaled = look.limits and self._scaled_for.get(look) == self._settings_of(source)
        return has_scale(source) and not is_scaled

    def _frame_job(
        self, source: LayerSource, pipeline: PipelineState, index: int, preview: Preview | None
    ) -> Callable[[], Content | None]:
        needs_scale, known = self._needs_scale(source), self.canvas.look(source).limits

        def work() -> Content | None:
            assert source.frame is not None
            content = source.frame(pipeline, index)
            if not needs_scale:
                content = without_limits(source, content)
            elif content and not (known and content.limits and suits(known, content.limits)):
                content = replace(content, limits=typical_limits(source, pipeline, content))
            return preview.stack(index, content) if preview and content else content

        return work

    def _take_frame(
        self, source: LayerSource, preview: Preview | None, content: Content | None
    ) -> None:
        if content and content.limits:
            self._scaled_for[self.canvas.look(source)] = self._settings_of(source)
        if preview and content:
            self._previews[source] = preview
        self._take(source, content)

    def _take(self, source: LayerSource, content: Content | None) -> None:
        with self._keeping_time():
            self.canvas.remove(FIRST_FRAME)
            if content is None:
                self.canvas.remove(source)
            else:
                self.canvas.put(source, content, new_settings=source in self._unsettled)
        self._unsettled.discard(source)
        if self.errors.pop(source, None):
            self.changed.emit()

    def _fail(self, source: LayerSource, error: InputError) -> None:
        self._previews.pop(source, None)
        self._take(source, None)
        self.errors[source] = error
        self.changed.emit()

    @contextmanager
    def _keeping_time(self) -> Iterator[None]:
        """napari moves the slider when layers come and go."""
        nested, self._restaging = self._restaging, True
        try:
            yield
            if self.view and self.canvas.time != self.time:
                self.go_to(self.time)
        finally:
            self._restaging = nested
        self._follow_slider()

    def _follow_slider(self) -> None:
        if self._restaging or self.view is None or (now := self.canvas.time) is None:
            return
        time, self.time = self.time, now
        self._caption()
        if time != self.time:
            for source in list(self._frames):
                self._load_frame(source)
            self.time_changed.emit()

    def _caption(self) -> None:
        groups = [g for g in self._pipelines if any(source.group == g for source in self.sources)]
        frames = ((group, self.frame_index(group)) for group in groups)
        parts = [f"no {g} frame" if i is None else f"{g} frame {i}" for g, i in frames]
        if self.view and groups and all(self._pipelines[group].clock for group in groups):
            parts.insert(0, self.view.time_label(self._pipelines, self.time))
        if self.view:
            show_caption(self._viewer, parts)


def _job(source: LayerSource) -> str:
    return f"layer {source.name}"
