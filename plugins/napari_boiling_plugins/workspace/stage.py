"""Keeping the shown layers in step with the time slider and the settings."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

import napari
from napari.layers import Image
from qtpy.QtCore import QObject, QTimer, Signal

from napari_boiling.errors import InputError
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import value_at
from napari_boiling_plugins.workspace.background import Background
from napari_boiling_plugins.workspace.branch import Branch
from napari_boiling_plugins.workspace.canvas import Canvas
from napari_boiling_plugins.workspace.feeds import Content, Feed, View
from napari_boiling_plugins.workspace.glance import GLANCE, first_frame


class Stage(QObject):
    changed = Signal()
    """Another view is shown, or a layer's error came or went."""
    time_changed = Signal()

    def __init__(self, viewer: "napari.Viewer", background: Background, parent: QObject) -> None:
        super().__init__(parent)
        self.canvas = Canvas(viewer)
        self.view: View | None = None
        self.feeds: tuple[Feed, ...] = ()
        self.errors: dict[Feed, InputError] = {}
        self.time = 0.0
        """On the shared clock, in milliseconds."""
        self._viewer, self._background = viewer, background
        self._branches: Mapping[str, Branch] = {}
        self._stacks: dict[Feed, Content] = {}
        self._frames: dict[Feed, int | None] = {}
        """The frame that each feed without a stack shows, or is computing."""
        self._unsettled: set[Feed] = set()
        self._held_back: set[Feed] = set()
        self._restaging = False
        viewer.dims.events.point.connect(self._follow_slider)
        # napari rescales its camera only after it has announced the new size.
        self._resized = QTimer(self, singleShot=True, interval=0, timeout=self.canvas.refit)
        viewer.canvas.events.size.connect(self._refit_soon)

    def _refit_soon(self) -> None:
        self._resized.start()

    def frame_index(self, group: str) -> int | None:
        """The frame of a pipeline's recording that belongs to the present time."""
        branch = self._branches.get(group)
        if branch is None:
            return None
        clock = branch.clock or next(
            (content.clock for feed, content in self._stacks.items() if feed.group == group), None
        )
        return clock.frame_at(self.time) if clock else 0

    def go_to(self, milliseconds: float) -> None:
        if self._viewer.dims.ndim == 4:
            start, _, step = self._viewer.dims.range[0]
            self._viewer.dims.set_point(0, start + round((milliseconds - start) / step) * step)

    def show(self, view: View, feeds: Sequence[Feed] | None = None) -> None:
        """Show a view with its own layers, or with these."""
        before, same_view = self.feeds, view is self.view
        self.view, self.feeds = view, tuple(view.feeds if feeds is None else feeds)
        for feed in set(before) - set(self.feeds):
            self._forget(feed)
        with self._keeping_time():
            self.canvas.begin(self.feeds, solid=view.pixel_size is None)
            if not same_view:
                self.canvas.set_pixel_size(None)
        for feed in self.feeds:
            if feed not in before or self.canvas.layer(feed) not in self._viewer.layers:
                self.reload(feed)
        if not same_view:
            self._measure()
        self.changed.emit()

    def glance(self, experiment: Experiment) -> None:
        """Show a flat view's recording until the first of the view's own layers is ready."""

        def show(found: Content | None) -> None:
            if found and self.view is view:
                layer = Image(found.data, name=GLANCE, contrast_limits=found.limits)
                self.canvas.lend(layer, GLANCE)
                self._viewer.fit_to_view()

        if (view := self.view) and view.group and view.pixel_size:
            work = partial(first_frame, experiment, view.group)
            # Bad input is for the checks to report.
            self._background.submit(GLANCE, work, show, lambda error: None)

    def clear(self) -> None:
        for feed in self.feeds:
            self._forget(feed)
        for job in ("pixel size", GLANCE):
            self._background.drop(job)
        self.view, self.feeds = None, ()
        self.canvas.clear()
        self._viewer.dims.ndisplay = 2
        self._viewer.scene.camera.orientation = ("towards", "down", "right")
        self._viewer.canvas.overlays.text.visible = False
        self.changed.emit()

    def use(self, branches: Mapping[str, Branch]) -> None:
        """Take up new settings or results."""
        before, self._branches = self._branches, dict(branches)
        with self._keeping_time():
            self.canvas.set_clocks([branch.clock for branch in branches.values() if branch.clock])
        for feed in self.feeds:
            if not self._is_unaffected(feed, before.get(feed.group), branches.get(feed.group)):
                self.reload(feed)
        self._measure()

    def _is_unaffected(self, feed: Feed, old: Branch | None, new: Branch | None) -> bool:
        """Whether a feed shows a recording, and only settings that it does not read changed."""
        if not (old and new and old.memo is new.memo and feed in self._stacks and feed.reads):
            return False
        return all(
            value_at(old.experiment, key) == value_at(new.experiment, key) for key in feed.reads
        )

    def reload(self, feed: Feed) -> None:
        """Ask a feed for its content again."""
        self._forget(feed)
        branch = self._branches.get(feed.group)
        if feed not in self.feeds:
            return
        self._unsettled.add(feed)
        if branch is None:
            self._take(feed, None)
        elif feed.stack and (branch.is_whole or not feed.frame):
            done, failed = partial(self._take_stack, feed), partial(self._fail, feed)
            self._background.submit(_job(feed), partial(feed.stack, branch), done, failed)
        else:
            self._load_frame(feed)

    def _forget(self, feed: Feed) -> None:
        self._background.drop(_job(feed))
        for known in (self.errors, self._stacks, self._frames):
            known.pop(feed, None)

    def _measure(self) -> None:
        def apply(metres: float | None) -> None:
            with self._keeping_time():
                self.canvas.set_pixel_size(metres)

        self._background.drop("pixel size")
        view = self.view
        if view and view.pixel_size and (branch := self._branches.get(view.group or "")):
            work = partial(view.pixel_size, branch)
            self._background.submit("pixel size", work, apply, lambda error: apply(None))

    def _take_stack(self, feed: Feed, content: Content | None) -> None:
        if content:
            self._stacks[feed] = content
        if content or not feed.frame:
            self._take(feed, content)
        else:
            self._load_frame(feed)

    def _load_frame(self, feed: Feed) -> None:
        branch = self._branches[feed.group]
        index = self.frame_index(feed.group) if feed.follows_time else 0
        if feed.frame is None or self._frames.get(feed, -1) == index:
            return
        moved = feed in self._frames
        self._frames[feed] = index
        self._background.drop(_job(feed))
        if index is not None and feed.stored and branch.is_stored(index):
            self._take(feed, feed.frame(branch, index))
            return
        layer = self.canvas.layer(feed)
        # Another frame's values must not pass for this one's.
        if (moved or index is None) and layer is not None and layer.visible:
            layer.visible = False
            self._held_back.add(feed)
        if index is not None:
            done, failed = partial(self._take, feed), partial(self._fail, feed)
            self._background.submit(_job(feed), partial(feed.frame, branch, index), done, failed)

    def _take(self, feed: Feed, content: Content | None) -> None:
        with self._keeping_time():
            self.canvas.remove(GLANCE)
            if content is None:
                self.canvas.remove(feed)
            else:
                self.canvas.put(feed, content, new_settings=feed in self._unsettled)
        if feed in self._held_back and (layer := self.canvas.layer(feed)) is not None:
            layer.visible = True
        self._unsettled.discard(feed)
        self._held_back.discard(feed)
        if self.errors.pop(feed, None):
            self.changed.emit()

    def _fail(self, feed: Feed, error: InputError) -> None:
        self._take(feed, None)
        self.errors[feed] = error
        self.changed.emit()

    @contextmanager
    def _keeping_time(self) -> Iterator[None]:
        """napari moves the slider when layers come and go."""
        nested, self._restaging = self._restaging, True
        try:
            yield
            dims = self._viewer.dims
            if self.view and dims.ndim == 4:
                if dims.ndisplay == 2 and dims.point[1] != 0:
                    dims.set_point(1, 0)
                if dims.point[0] != self.time:
                    self.go_to(self.time)
        finally:
            self._restaging = nested
        self._follow_slider()

    def _follow_slider(self) -> None:
        if self._restaging or self.view is None or self._viewer.dims.ndim != 4:
            return
        time, self.time = self.time, float(self._viewer.dims.point[0])
        self._caption()
        if time != self.time:
            for feed in list(self._frames):
                self._load_frame(feed)
            self.time_changed.emit()

    def _caption(self) -> None:
        groups = [g for g in self._branches if any(feed.group == g for feed in self.feeds)]
        frames = ((group, self.frame_index(group)) for group in groups)
        parts = [f"no {g} frame" if i is None else f"{g} frame {i}" for g, i in frames]
        if self.view and groups and all(self._branches[group].clock for group in groups):
            parts.insert(0, self.view.time_label(self._branches, self.time))
        text = self._viewer.canvas.overlays.text
        # Centred, two recordings' frames would run into the scale bar.
        position = "bottom_left" if len(groups) > 1 else "bottom_center"
        text.update({"text": ",  ".join(parts), "position": position, "visible": bool(parts)})


def _job(feed: Feed) -> str:
    return f"layer {feed.name}"
