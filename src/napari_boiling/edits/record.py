"""One edit, as its file holds it."""

from datetime import datetime

from pydantic import BaseModel, ConfigDict, Field, JsonValue

FORMAT = 1


class Frozen(BaseModel):
    """A part of an edit's file."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Origin(Frozen):
    """The recording on which an edit was made."""

    name: str
    """For people only: a renamed recording keeps its edits."""
    shape: tuple[int, int]
    """The rows and columns of the view."""
    digest: str


class Edit(Frozen):
    """A correction or an annotation. Once saved, it never changes."""

    format: int = FORMAT
    id: str = Field("", pattern=r"^\d{16}-[0-9a-f]{8}$")
    """Given by the store: microseconds since 1970, then random digits. Later edits sort last."""
    kind: str
    group: str = ""
    """The pipeline to whose recording it belongs."""
    frames: tuple[int, int] = (0, 0)
    """The first frame and the one after the last, counted in the file, however it is trimmed."""
    origin: Origin | None = None
    payload: dict[str, JsonValue] = {}
    reverts: tuple[str, ...] = ()
    """The earlier edits that do not count for as long as this one does."""

    @property
    def lineage(self) -> tuple[str, ...]:
        """What to revert to remove or replace it, so that no earlier version comes back."""
        return (self.id, *self.reverts)

    @property
    def made(self) -> datetime:
        return datetime.fromtimestamp(int(self.id[:16]) / 1e6)
