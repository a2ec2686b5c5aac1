"""What the six tools share: a form, a button, work in the background, and layers."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

import napari
import numpy as np
from magicgui import widgets
from napari.layers import Layer
from napari.utils.notifications import show_warning
from qtpy.QtWidgets import QSizePolicy

from napari_boiling.errors import InputError
from napari_boiling.experiment.source import Source
from napari_boiling.processing import Progress
from napari_boiling_plugins.dock.wording import in_words
from napari_boiling_plugins.tools.chain import LINKS
from napari_boiling_plugins.tools.form import Form, LayerField, SettingField
from napari_boiling_plugins.tools.outputs import OutputLayers, tick_of
from napari_boiling_plugins.tools.work import Computed, Given, Work
from napari_boiling_plugins.workspace.background import Background
from napari_boiling_plugins.workspace.docking import dock_as_tab, plugin_dock, steps_dock
from napari_boiling_plugins.workspace.labels import as_note
from napari_boiling_plugins.workspace.user_layers import SETTINGS

_JOB = "tool"
_FROM_TOOL = " (tool)"


class _CancelledError(InputError):
    pass


class Tool(widgets.Container):  # type: ignore[type-arg]
    title: ClassVar[str]
    hint: ClassVar[str]
    form_fields: ClassVar[Sequence[LayerField | SettingField]]
    next_tool: ClassVar[str] = ""
    words: ClassVar[Sequence[tuple[str, str]]] = ()
    """For the keys that the pipeline's messages name, and that are no field of this form."""

    def __init__(self, napari_viewer: "napari.Viewer | None" = None) -> None:
        super().__init__()
        viewer = napari_viewer or napari.current_viewer()
        # Plugins get a proxy, whose layers are never the very objects that we made.
        self._viewer = viewer = getattr(viewer, "__wrapped__", viewer)
        self._background = Background(self.native)
        self._outputs = OutputLayers(viewer, self._background, self._fail, self.native)
        self._call_token = object()
        self._problem, self._is_open = "", True
        self.form = Form(self, viewer)
        self._lay_out()
        self.call_button.changed.connect(self._call)
        self.cancel_button.changed.connect(self._cancel)
        self.experiment_button.changed.connect(self._make_experiment)
        self.next_button.changed.connect(lambda: plugin_dock(viewer, self.next_tool, front=True))
        self.more_settings.changed.connect(self._refresh)
        self.form.on_new_layer(self._take_new_layer)
        self._background.progressed.connect(self._show_progress)
        for signal in (self._background.changed, self._background.warned):
            signal.connect(self._refresh)
        for event in ("inserted", "removed", "renamed"):
            getattr(viewer.layers.events, event).connect(self.reset_choices)
        self.native.destroyed.connect(lambda: self._release())
        dock_as_tab(self.native, viewer, scrolling=True)
        self.reset_choices()
        self._take_new_layer()
        self._refresh()

    def work(self, layers: Mapping[str, Given], values: dict[str, Any], progress: Progress) -> Work:
        """Called in the background, with the chosen layers and the settings by dotted key."""
        raise NotImplementedError

    def settings_in(self, layer: Layer) -> dict[str, Any]:
        """What the first layer says of itself, as the schema holds it."""
        return dict(layer.metadata.get(SETTINGS, {}))

    def values(self) -> dict[str, Any]:
        return self.form.values()

    def _lay_out(self) -> None:
        self._add_row(_note(self.hint))
        for field in self.form_fields:
            if not field.is_folded:
                self.form.add(field)
        self.more_settings = widgets.CheckBox(name="more_settings", text="More settings")
        self.append(self.more_settings)
        for field in self.form_fields:
            if field.is_folded:
                self.form.add(field)
        self.all_frames = widgets.CheckBox(
            name="all_frames",
            text="All frames now",
            tooltip="<p>Into memory, where a mask can be painted. Otherwise each frame is computed "
            "when it is looked at, which suits a recording of any length.</p>",
        )
        self.call_button = widgets.PushButton(name="call_button", text="Run")
        self.cancel_button = widgets.PushButton(name="cancel_button", text="Cancel")
        self.progress = widgets.ProgressBar(name="progress")
        self.message = _note(warning=True)
        self.next_button = widgets.PushButton(name="next_button", text=f"Next: {self.next_tool}")
        self.experiment_button = widgets.PushButton(
            name="experiment_button",
            text="Make an experiment",
            tooltip="<p>Hand this tool and those before it to the Steps, which run the whole "
            "recording, and give plots, tables and a report.</p>",
        )
        self.extend([self.all_frames, self.call_button])
        self._add_row(self.progress)
        self.append(self.cancel_button)
        self._add_row(self.message)
        self.extend([self.next_button, self.experiment_button])
        self.native.layout().setSpacing(3)
        for widget in self:
            if isinstance(widget, widgets.ComboBox | widgets.FileEdit):
                # A long name of a layer or a file must not widen the dock.
                widget.native.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def _add_row(self, widget: Any) -> None:
        """Over the whole width, without a label."""
        self.append(widget)
        if row := widget._labeled_widget():
            row._label_widget.hide()
        widget.label = ""

    def reset_choices(self, *_: Any) -> None:
        if self._is_open:
            self.form.refresh()

    def _release(self) -> None:
        self._is_open = False
        self._outputs.release()

    def _take_new_layer(self) -> None:
        layer = self.form.first_layer
        self.all_frames.value = layer is None or isinstance(layer.data, np.ndarray)
        try:
            self.form.offer({} if layer is None else self.settings_in(layer))
        except InputError as error:
            self._problem = str(error)
        self._refresh()

    def _call(self) -> None:
        self._problem, self._background.warnings = "", []
        try:
            self.form.refresh()
            layers = self.form.layers()
            self.form.offer(self.settings_in(self.form.first_layer))
            values = self.values()
        except InputError as error:
            self._fail(error)
            return
        first, every_frame = next(iter(layers.values())).layer, self.all_frames.value
        tick = tick_of(self._viewer, first.placement, -4 if self._viewer.dims.ndisplay == 3 else -3)
        offered, progress = self.form.first_layer.metadata.get(SETTINGS, {}), self._new_progress()

        def compute() -> Computed:
            try:
                work = self.work(layers, values, progress)
                return Computed(work, work.chain.clock.frame_on(tick) or 0, every_frame, progress)
            except InputError:
                raise
            except Exception as error:
                # Any array at all can be a layer, so no list of checks is complete.
                raise InputError(f"{self.title} cannot work on {first.name}: {error!r}") from error

        self._show_progress("Preparing", 0, 0)
        self._background.submit(_JOB, compute, partial(self._show, tick, offered), self._fail)

    def _new_progress(self) -> Progress:
        """It ends the work when that is cancelled, or when other work takes its place."""
        token = self._call_token = object()

        def progress(task: str, done: int, total: int) -> None:
            if token is not self._call_token:
                raise _CancelledError("Cancelled.")
            self._background.progress(task, done, total)

        return progress

    def _cancel(self) -> None:
        self._call_token, self._problem = object(), "Cancelled."
        self._background.drop(_JOB)

    def _show(self, tick: int, offered: Mapping[str, Any], computed: Computed) -> None:
        self.form.show_estimates(computed.work.estimates)
        self._outputs.show(computed, tick, {SETTINGS: offered})

    def _fail(self, error: InputError) -> None:
        self._problem = self._in_words(str(error))
        show_warning(f"{self.title}: {self._problem}")
        self._refresh()

    def _in_words(self, message: str) -> str:
        return in_words(message, dict(self.words) | self.form.labels)

    def _show_progress(self, task: str, done: int, total: int) -> None:
        bar = self.progress.native
        bar.setRange(0, total)
        bar.setValue(done)
        bar.setFormat(f"{task}: {done} of {total}")

    @property
    def busy(self) -> bool:
        return self._background.busy

    def _refresh(self) -> None:
        is_running, has_layers = self._background.is_doing(_JOB), bool(self._outputs.layers)
        warnings = (f"⚠ {self._in_words(text)}" for text in self._background.warnings)
        self.message.value = "\n".join(filter(None, [self._problem, *warnings]))
        self.message.visible = bool(self.message.value)
        self.progress.visible = self.cancel_button.visible = is_running
        self.next_button.visible = has_layers and bool(self.next_tool)
        self.experiment_button.enabled = has_layers and not is_running
        self.more_settings.visible = bool(self.form.folded)
        for widget in self.form.folded:
            widget.visible = self.more_settings.value

    def _make_experiment(self) -> None:
        if (computed := self._outputs.computed) is None:
            return
        chain = computed.work.chain
        if chain.obstacle:
            self._fail(InputError(chain.obstacle))
            return
        share = self._outputs.share
        self._outputs.leave_3d()
        # The steps show the same, and these would lie in their way.
        inputs = {each.path.name for each in chain.given.values() if isinstance(each, Source)}
        for layer in self._viewer.layers:
            if layer in LINKS or layer.name in inputs:
                layer.visible = False
            if layer in LINKS and not layer.name.endswith(_FROM_TOOL):
                # Or napari would call the steps' layer "heat flux [W/cm²] [1]".
                layer.name += _FROM_TOOL
        steps_dock(self._viewer, front=True).workspace.start(chain.given, share=share)


def _note(text: str = "", *, warning: bool = False) -> Any:
    label = widgets.Label(value=text)
    as_note(label.native, warning=warning)
    return label
