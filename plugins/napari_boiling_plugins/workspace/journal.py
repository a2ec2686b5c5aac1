"""The edits that one window makes: undoing them, and holding those that cannot be saved yet."""

from collections.abc import Iterable

from napari_boiling.edits.record import Edit
from napari_boiling.edits.store import EditStore, reverting
from napari_boiling.errors import InputError


class Journal:
    """Undo takes back only this window's edits, never another's."""

    def __init__(self, store: EditStore) -> None:
        self.store = store
        self.unsaved: list[Edit] = []
        self.trouble = ""
        """Why there are unsaved edits, and what to do."""
        self.undoable: list[list[str]] = []
        self.redoable: list[list[str]] = []

    def add(self, edits: Iterable[Edit]) -> None:
        """Several edits are undone as one."""
        self.undoable.append(self._record(edits))
        self.redoable.clear()

    def undo(self) -> None:
        if self.undoable:
            self.redoable.append(self._record([reverting(*self.undoable.pop())]))

    def redo(self) -> None:
        if self.redoable:
            self.undoable.append(self._record([reverting(*self.redoable.pop())]))

    def save(self) -> None:
        """Write what is waiting."""
        self.trouble = ""
        try:
            while self.unsaved:
                self.store.write(self.unsaved[0])
                del self.unsaved[0]
        except InputError as error:
            count, cause = len(self.unsaved), error.__cause__
            self.trouble = (
                f"{count} edit{'s are' if count > 1 else ' is'} NOT saved: {self.store.folder} "
                f"cannot be written ({getattr(cause, 'strerror', None) or cause}). Put that right, "
                "or click Save elsewhere, before you close this experiment."
            )

    def _record(self, edits: Iterable[Edit]) -> list[str]:
        stamped = [self.store.stamped(edit) for edit in edits]
        self.unsaved += stamped
        self.save()
        return [edit.id for edit in stamped]
