"""Closing the window: asking about work that has no place of its own, then stopping."""

from collections.abc import Callable

from napari.settings import get_settings
from qtpy.QtCore import QEvent, QObject, QTimer
from qtpy.QtWidgets import QMessageBox

from napari_boiling_plugins.workspace.workspace import Workspace


class CloseGuard(QObject):
    """An event filter for the main window. `save` asks for a place, and says if it saved."""

    def __init__(self, workspace: Workspace, save: Callable[[], bool]) -> None:
        super().__init__(workspace)
        self._workspace, self._save = workspace, save
        self._asked_to_close = self._answered = False

    def eventFilter(self, window: QObject, event: QEvent) -> bool:
        # napari may still refuse to close. If it does not, it hides the window; minimising is
        # the spontaneous kind of hiding.
        if event.type() == QEvent.Type.Hide and self._asked_to_close and not event.spontaneous():
            self._workspace.close()
        if event.type() != QEvent.Type.Close:
            return False
        self._asked_to_close = True
        from_title_bar = event.spontaneous()
        if self._answered or not (risk := self._risk(from_title_bar)):
            return False
        self._answered = self._may_close(window, risk)
        if self._answered and not from_title_bar:
            return False
        if self._answered:
            # napari would add a question of its own to this event, but not to a plain close.
            QTimer.singleShot(0, window.close)
        event.ignore()
        return True

    def _risk(self, from_title_bar: bool) -> str:
        document, journal = self._workspace.document, self._workspace.journal
        # A script's `viewer.close()` empties the viewer first, and has nobody to answer.
        if not (document and journal and (from_title_bar or self._workspace.viewer.layers)):
            return ""
        if journal.unsaved:
            return journal.trouble
        # napari's menu has asked already, and a draft is not lost by closing.
        was_asked = not from_title_bar and get_settings().application.confirm_close_window
        if document.is_new and document.file.path.exists() and not was_asked:
            return (
                "This experiment is only a draft. Save it beside your recordings, or it stays in "
                f"{document.file.path.parent}."
            )
        return ""

    def _may_close(self, window: QObject, risk: str) -> bool:
        buttons = QMessageBox.StandardButton
        choices = buttons.Save | buttons.Close | buttons.Cancel
        answer = QMessageBox.warning(window, "Not saved", risk, choices, buttons.Save)
        return self._save() if answer == buttons.Save else bool(answer == buttons.Close)
