"""The timeline's rows as marks along the time axis, and as a table."""

from typing import Any

import numpy as np
import pandas as pd
from qtpy.QtCore import QAbstractTableModel, QModelIndex, QRectF, Qt, Signal
from qtpy.QtGui import QColor, QPainter
from qtpy.QtWidgets import QWidget

from napari_boiling.edits.annotations import tag_colour
from napari_boiling_plugins.annotate.timeline_rows import ANNOTATED, COLUMNS, EDITED, SOURCES
from napari_boiling_plugins.workspace.workspace import Workspace

_LANE, _LEFT, _RIGHT = 15, 105, 6
_SNAP = 4  # pixels within which a click goes to a mark
_HEADERS = ("time [ms]", "frames", "source", "tag", "shape", "note")
_EDITABLE = ("tag", "note")


class Strip(QWidget):
    """One lane for each source, and a cursor. A click or a drag moves the slider."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._rows = workspace, pd.DataFrame(columns=COLUMNS)
        self._marks: list[tuple[QRectF, QColor]] = []
        self.setFixedHeight(len(SOURCES) * _LANE + 2)
        workspace.stage.time_changed.connect(self.update)

    def show_rows(self, rows: pd.DataFrame) -> None:
        self._rows = rows
        self.resizeEvent(None)

    def _scale(self) -> tuple[float, float]:
        """The time at the left end, and the pixels in a millisecond."""
        clocks = [
            pipeline.clock for pipeline in self._workspace.pipelines.values() if pipeline.clock
        ]
        start = min((clock.start for clock in clocks), default=0)
        span = max((clock.end for clock in clocks), default=0) - start
        return start, max(self.width() - _LEFT - _RIGHT, 1) / (span or 1)

    def x_of(self, milliseconds: Any) -> Any:
        start, scale = self._scale()
        return _LEFT + (milliseconds - start) * scale

    def resizeEvent(self, event: Any) -> None:
        # Of thousands of events, those on one pixel are drawn once.
        ends = np.rint(self.x_of(1e3 * self._rows[["start", "end"]].to_numpy(float)))
        marks = self._rows[["source", "tag"]].assign(left=ends[:, 0], right=ends[:, 1])
        self._marks = []
        for source, tag, left, right in marks.drop_duplicates().itertuples(index=False):
            colour = QColor("gray" if source == EDITED or not tag else tag_colour(tag))
            colour.setAlpha(255 if left == right else 140)
            box = QRectF(left - 1, SOURCES.index(source) * _LANE + 2, right - left + 3, _LANE - 2)
            self._marks.append((box, colour))
        self.update()

    def paintEvent(self, event: Any) -> None:
        painter, ink = QPainter(self), self.palette().text().color()
        painter.setPen(ink)
        for lane, source in enumerate(SOURCES):
            track = QRectF(_LEFT, lane * _LANE + 2, self.width() - _LEFT - _RIGHT, _LANE - 2)
            painter.fillRect(track, QColor(128, 128, 128, 40))
            painter.drawText(0, (lane + 1) * _LANE - 2, source)
        for box, colour in self._marks:
            painter.fillRect(box, colour)
        painter.fillRect(QRectF(self.x_of(self._workspace.stage.time), 0, 1, self.height()), ink)
        painter.end()

    def mousePressEvent(self, event: Any) -> None:
        (start, scale), x = self._scale(), event.pos().x()
        lane = SOURCES[int(np.clip(event.pos().y() // _LANE, 0, len(SOURCES) - 1))]
        times = 1e3 * self._rows["start"][self._rows["source"] == lane].to_numpy(float)
        gaps = np.abs(self.x_of(times) - x)
        is_near = gaps.min(initial=np.inf) <= _SNAP
        self._workspace.stage.go_to(
            times[gaps.argmin()] if is_near else start + (x - _LEFT) / scale
        )

    def mouseMoveEvent(self, event: Any) -> None:
        self.mousePressEvent(event)


class RowModel(QAbstractTableModel):
    retyped = Signal(str, str, str)
    """An annotation's id, "tag" or "note", and the new text."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.rows = pd.DataFrame(columns=COLUMNS)

    def show_rows(self, rows: pd.DataFrame) -> None:
        if not rows.equals(self.rows):
            self.beginResetModel()
            self.rows = rows
            self.endResetModel()

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return len(_HEADERS)

    def headerData(self, section: int, orientation: Any, role: int) -> str | None:
        is_title = orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole
        return _HEADERS[section] if is_title else None

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.EditRole):
            return None
        row = self.rows.iloc[index.row()]
        frames = " to ".join(map(str, dict.fromkeys((row["first"], row["last"]))))
        texts = f"{1e3 * row['start']:.2f}", f"{row['group']} {frames}", *row[list(_HEADERS[2:])]
        return str(texts[index.column()])

    def flags(self, index: QModelIndex) -> Any:
        is_own = index.isValid() and self.rows["source"].iat[index.row()] == ANNOTATED
        if is_own and _HEADERS[index.column()] in _EDITABLE:
            return super().flags(index) | Qt.ItemFlag.ItemIsEditable
        return super().flags(index)

    def setData(self, index: QModelIndex, value: str, role: int = Qt.ItemDataRole.EditRole) -> bool:
        if value != self.data(index):
            self.retyped.emit(self.rows["id"].iat[index.row()], _HEADERS[index.column()], value)
        return True
