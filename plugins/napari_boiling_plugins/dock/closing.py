"""Closing the window: asking about work that has no place of its own, then stopping."""

from qtpy.QtCore import QEvent, QObject
from qtpy.QtWidgets import QMessageBox

from napari_boiling_plugins.workspace.workspace import Workspace


class CloseGuard(QObject):
    """An event filter for the main window."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self._asked_to_close = False

    def eventFilter(self, window: QObject, event: QEvent) -> bool:
        # napari may still refuse to close. If it does not, it hides the window; minimising is
        # the spontaneous kind of hiding.
        if event.type() == QEvent.Type.Hide and self._asked_to_close and not event.spontaneous():
            self._workspace.close()
        if event.type() != QEvent.Type.Close:
            return False
        self._asked_to_close = True
        if not (risk := self._risk()):
            return False
        # A script's `viewer.close()` empties the viewer first, and has nobody to answer.
        if not (event.spontaneous() or self._workspace.viewer.layers):
            return False
        buttons = QMessageBox.StandardButton
        question, choices = f"{risk}\n\nClose anyway?", buttons.Close | buttons.Cancel
        if QMessageBox.warning(window, "Not saved", question, choices, buttons.Cancel) == (
            buttons.Close
        ):
            return False
        event.ignore()
        return True

    def _risk(self) -> str:
        document, journal = self._workspace.document, self._workspace.journal
        if document and journal and journal.unsaved:
            return journal.trouble
        if document and document.is_new and document.file.path.exists():
            return (
                f"This experiment is only a draft, in {document.file.path.parent}. "
                "Click Save as… to keep it beside your recordings."
            )
        return ""
