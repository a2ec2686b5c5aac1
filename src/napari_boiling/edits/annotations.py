"""Tags, notes and shapes on a frame or on a range of frames."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from napari_boiling.edits.corrections import Corrections, FittingEdit
from napari_boiling.edits.record import Edit, Frozen

ANNOTATION, EVENT_TAG = "annotation", "event_tag"
"""The two kinds of edit. An analysis reads the second, so only that makes statistics stale."""

CYCLE_TAGS = {
    "nucleation": "nucleation",
    "maximum dry area": "maximum",
    "coalescence": "coalescence",
    "departure": "departure",
}
"""Each with the kind of event that it stands for."""
TAGS = (*CYCLE_TAGS, "burst", "dryout", "flow regime")

_COLOURS = ("#2ca02c", "#d62728", "#9467bd", "#1f9bd4", "#ff7f0e", "#b5734f", "#a5a51c", "#d95fb5")
_ANALYSED = {"wall": tuple(CYCLE_TAGS), "stereo": ("burst",)}
_VERTICES = {"": 0, "point": 1, "ruler": 2, "angle": 3, "rectangle": 4, "ellipse": 4}
_FEWEST_VERTICES = {"path": 2, "polygon": 3}


class Annotation(Frozen):
    tag: str = ""
    note: str = ""
    shape: Literal["", "point", "ruler", "angle", "path", "rectangle", "ellipse", "polygon"] = ""
    panel: str = ""
    """The picture of the view on which the shape lies."""
    vertices: tuple[tuple[float, float], ...] = ()
    """Rows and columns in that picture. An ellipse has the corners of the rectangle around it."""

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if not (self.tag or self.note or self.shape):
            raise ValueError("it has no tag, note or shape")
        count, exact = len(self.vertices), _VERTICES.get(self.shape)
        if count < _FEWEST_VERTICES[self.shape] if exact is None else count != exact:
            raise ValueError(f"{count} vertices do not make the shape {self.shape or 'none'}")
        return self

    @property
    def length(self) -> float:
        """Of a ruler or a path, in pixels."""
        if self.shape not in ("ruler", "path"):
            return np.nan
        return float(np.hypot(*np.diff(self.vertices, axis=0).T).sum())

    @property
    def area(self) -> float:
        """Of a closed shape whose outline does not cross itself, in square pixels."""
        if self.shape not in ("rectangle", "ellipse", "polygon"):
            return np.nan
        rows, columns = np.transpose(self.vertices)
        area = abs(rows @ np.roll(columns, 1) - columns @ np.roll(rows, 1)) / 2
        return float(area * (np.pi / 4 if self.shape == "ellipse" else 1))

    @property
    def angle(self) -> float:
        """At the middle vertex, from 0 to 180 degrees.

        >>> round(Annotation(shape="angle", vertices=[(0, 3), (0, 0), (2, 2)]).angle, 6)
        45.0
        """
        if self.shape != "angle":
            return np.nan
        first, corner, last = (complex(*vertex) for vertex in self.vertices)
        if corner in (first, last):
            return np.nan
        return float(abs(np.angle((last - corner) / (first - corner), deg=True)))

    @property
    def centre(self) -> tuple[float, float] | None:
        if not self.vertices:
            return None
        row, column = np.mean(self.vertices, axis=0).tolist()
        return row, column


def tag_colour(tag: str) -> str:
    """The user's own tags share the last."""
    return _COLOURS[TAGS.index(tag) if tag in TAGS else -1]


def _kind(group: str, annotation: Annotation) -> str:
    return EVENT_TAG if annotation.tag in _ANALYSED.get(group, ()) else ANNOTATION


def adding(corrections: Corrections, annotation: Annotation, frames: range) -> Edit:
    return corrections.new(_kind(corrections.group, annotation), frames, annotation)


def changing(earlier: Edit, annotation: Annotation) -> Edit:
    """The edit that puts another annotation on the same frames."""
    payload = annotation.model_dump(mode="json", exclude_defaults=True)
    kind = _kind(earlier.group, annotation)
    return earlier.model_copy(update={"kind": kind, "payload": payload, "reverts": earlier.lineage})


def annotations_of(corrections: Corrections) -> list[tuple[FittingEdit, Annotation]]:
    return [(each, each.payload(Annotation)) for each in corrections.of(ANNOTATION, EVENT_TAG)]
