"""Opening what is dropped on the window, where napari would first ask for a reader."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import napari
from npe2 import PluginManager
from qtpy.QtCore import QEvent, QObject, Qt, QTimer
from qtpy.QtWidgets import QLineEdit, QTextEdit, QWidget

from napari_boiling.errors import InputError
from napari_boiling.recordings.opening import SUFFIXES
from napari_boiling_plugins.app.readers import get_reader, is_experiment, read
from napari_boiling_plugins.dock.patterns import is_series, paths_of
from napari_boiling_plugins.dock.wording import in_words


def _is_known(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() in SUFFIXES or get_reader(str(path)) is not None


def _is_ours(path: Path) -> bool:
    """A file that no plugin reads is ours too, since napari would answer with a traceback."""
    return _is_known(path) or not any(PluginManager.instance().iter_compatible_readers(str(path)))


class DropTaker(QObject):
    """An event filter. With Alt held, or for another plugin's files, the drop stays napari's."""

    def __init__(
        self, viewer: "napari.Viewer", refuse: Callable[[str], None], dock: QWidget
    ) -> None:
        super().__init__(dock)
        self._viewer, self._refuse, self._dock = viewer, refuse, dock
        dock.setAcceptDrops(True)
        dock.installEventFilter(self)

    def watch(self, window: QWidget) -> None:
        """Wherever napari would take a file. A box takes one as its text."""
        for widget in (window, *window.findChildren(QWidget)):
            is_box = isinstance(widget, QLineEdit | QTextEdit) or self._dock.isAncestorOf(widget)
            if widget.acceptDrops() and not is_box:
                widget.installEventFilter(self)

    def eventFilter(self, widget: QObject, event: QEvent) -> bool:
        if event.type() not in (QEvent.Type.DragEnter, QEvent.Type.Drop):
            return False
        paths = paths_of(event)
        is_wanted = paths and not event.modifiers() & Qt.KeyboardModifier.AltModifier
        if not (is_wanted and self._dock.isVisible() and _is_ours(paths[0])):
            return False
        event.accept()
        if event.type() == QEvent.Type.Drop:
            # The program that the files came from waits until the drop is over.
            QTimer.singleShot(0, partial(self._open, paths))
        return True

    def _open(self, paths: Sequence[Path]) -> None:
        # The last to open is the first on offer, and an experiment would take the others off it.
        in_turn = sorted(paths, key=is_experiment)[::-1]
        problems = []
        for group in [paths] if is_series(paths) else ([path] for path in in_turn):
            try:
                if not _is_known(group[0]):
                    raise InputError(f"{group[0]} is not a recording, a table or an experiment.")
                for data, *more in read([str(path) for path in group]):
                    if more:
                        self._viewer.add_image(data, **more[0])
            except InputError as error:
                problems.append(in_words(str(error), {}, group))
        if problems:
            self._refuse("\n".join(problems))
