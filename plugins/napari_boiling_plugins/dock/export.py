"""The `export` command as a dialog, which can also record the window's own picture."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from qtpy.QtCore import Qt
from qtpy.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QSpinBox,
    QWidget,
)

from napari_boiling.errors import InputError
from napari_boiling.exports.movies import MOVIE_FORMATS
from napari_boiling.exports.offers import offers_of
from napari_boiling.exports.request import (
    FASTEST_PLAYBACK,
    PLAYBACK_RATE,
    ExistsError,
    Offer,
    Request,
    spare_results,
    suffixes_of,
)
from napari_boiling_plugins.dock.export_titles import titles_of
from napari_boiling_plugins.dock.recorder import window_offer
from napari_boiling_plugins.workspace.annotations import with_new_annotations
from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.layouts import button, row
from napari_boiling_plugins.workspace.shown import dialog_folder
from napari_boiling_plugins.workspace.workspace import Workspace

_WINDOW = "the window's view"
_TIP = Qt.ItemDataRole.ToolTipRole
_KINDS = {"view": "movie of the results", "window": "movie of the window"}
"""The kinds whose own names would leave a person guessing."""


class ExportDialog(QDialog):
    """It stays open after an export, since one seldom comes alone."""

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, windowTitle="Export", minimumWidth=520)
        self._workspace, self._results = workspace, workspace.results
        self._offers = offers_of(self._results) if self._results else {}
        self._titles = titles_of(self._results, self._offers) if self._results else {}
        if window := window_offer(workspace):
            self._offers[_WINDOW] = window
        self._is_writing = self._is_cancelled = False

        self.kind, self.what, self.format = QComboBox(), QComboBox(), QComboBox()
        self.what.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.what.setMaxVisibleItems(25)
        self.first, self.last = QSpinBox(prefix="from "), QSpinBox(prefix="to ")
        self.flags = QCheckBox("Add the flags, which also mark what was edited")
        self.rate = QSpinBox(minimum=1, maximum=FASTEST_PLAYBACK, suffix=" frames a second")
        self.rate.setValue(PLAYBACK_RATE)
        self.path = QLineEdit(str(dialog_folder(workspace) / "export"))
        self.message, self._bar = note(), QProgressBar(visible=False)
        self._start, self._stop = QPushButton("Export", default=True), QPushButton("Close")
        self._lay_out()

        self.kind.currentIndexChanged.connect(self._list_offers)
        self.what.currentIndexChanged.connect(self._list_formats)
        self.format.currentTextChanged.connect(self._follow_format)
        self._start.clicked.connect(self._export)
        self._stop.clicked.connect(self.reject)
        workspace.background.progressed.connect(self._show_progress)
        for kind in dict.fromkeys(offer.kind for offer in self._offers.values()):
            self.kind.addItem(_KINDS.get(kind, kind), kind)
        self._start.setEnabled(bool(self._offers))
        if self._results is None:
            self.message.setText(
                "For tables, fields and meshes, close this and click Run all: the results are not "
                "current."
            )

    def _lay_out(self) -> None:
        self._frames = QWidget()
        self._frames.setLayout(row(self.first, self.last))
        form = QFormLayout(self)
        form.addRow("What", row(self.kind, self.what, grow=self.what))
        form.addRow("Format", self.format)
        form.addRow("Frames", self._frames)
        form.addRow("Playback", self.rate)
        form.addRow("", self.flags)
        form.addRow("To", row(self.path, button("Browse…", self._browse, autoDefault=False)))
        for part in (self.message, self._bar, row(self._stop, self._start)):
            form.addRow(part)

    @property
    def _offer(self) -> Offer:
        return self._offers[self.what.currentData()]

    def _list_offers(self) -> None:
        kind = self.kind.currentData()
        names = [name for name, offer in self._offers.items() if offer.kind == kind]
        self.what.clear()
        # The workbook of all tables comes first.
        for name in sorted(
            names, key=lambda name: (name != "tables", self._titles.get(name, "").lower())
        ):
            self.what.addItem(self._titles.get(name, name), name)
            self.what.setItemData(self.what.count() - 1, f"export calls it {name}", _TIP)

    def _list_formats(self) -> None:
        if not (what := self.what.currentData()):
            return
        self.format.clear()
        self.format.addItems(list(self._offer.writers))
        self._frames.setEnabled(self._offer.group is not None)
        if pipeline := self._workspace.pipelines.get(self._offer.group or ""):
            first, last = 0, 0
            if what != _WINDOW and pipeline.record:
                first, last = pipeline.record.frames[0], pipeline.record.frames[1] - 1
            elif clock := pipeline.clock:
                first, last = (clock.frame_on(tick) or 0 for tick in (0, clock.tick_count - 1))
            if (first, last) != (self.first.minimum(), self.first.maximum()):
                for box, value in ((self.first, first), (self.last, last)):
                    box.setRange(first, last)
                    box.setValue(value)

    def _follow_format(self, format: str) -> None:
        if not format:
            return
        self.rate.setEnabled(format in MOVIE_FORMATS)
        self.flags.setEnabled(format in self._offer.flag_formats)
        name = "view" if self._offer.kind == "window" else self.what.currentData().replace("/", "_")
        name += f"_{format}" if format in self._offer.folder_formats else suffixes_of(format)[0]
        self.path.setText(str(Path(self.path.text()).parent / name))

    def _browse(self) -> None:
        if self.format.currentText() in self._offer.folder_formats:
            name = QFileDialog.getExistingDirectory(self, "Export", self.path.text())
        else:
            asked_later = QFileDialog.Option.DontConfirmOverwrite
            name = QFileDialog.getSaveFileName(
                self, "Export", self.path.text(), options=asked_later
            )[0]
        self.path.setText(name or self.path.text())

    def _export(self) -> None:
        has_frames = self._frames.isEnabled()
        if not self.path.text().strip() or (has_frames and self.first.value() > self.last.value()):
            self.message.setText("Give a place to write to, and a first frame before the last.")
            return
        request = Request(
            Path(self.path.text()).expanduser().absolute(),
            self.format.currentText(),
            frames=(self.first.value(), self.last.value() + 1) if has_frames else (None, None),
            flags=self.flags.isEnabled() and self.flags.isChecked(),
            playback_rate=self.rate.value(),
            progress=self._report,
        )
        self._write(self._offer, request)

    def _write(self, offer: Offer, request: Request) -> None:
        def work() -> None:
            if self._results:
                spare_results(self._results, request.path)
            offer.writers[request.format](request)

        self._set_writing(True)
        ended = partial(self._end, offer, request)
        if offer.kind != "window":
            self._workspace.background.submit("export", work, ended, ended)
            return
        try:
            work()
        except InputError as error:
            ended(error)
        else:
            ended(None)

    def _end(self, offer: Offer, request: Request, error: InputError | None) -> None:
        self._set_writing(False)
        if not isinstance(error, ExistsError):
            self.message.setText(str(error or f"Wrote {request.path}"))
            return
        question = f"{error.path} exists. Replace the earlier export?"
        if QMessageBox.question(self, "Export", question) == QMessageBox.StandardButton.Yes:
            self._write(offer, replace(request, overwrite=True))

    def _set_writing(self, is_writing: bool) -> None:
        self._is_writing, self._is_cancelled = is_writing, False
        self._start.setEnabled(not is_writing)
        self._stop.setText("Cancel" if is_writing else "Close")
        self._bar.setVisible(is_writing)
        self._bar.setRange(0, 0)
        self.message.setText("")

    def _report(self, task: str, done: int, total: int) -> None:
        if self._is_cancelled:
            raise InputError("The export was cancelled.")
        self._workspace.background.progress(task, done, total)

    def _show_progress(self, task: str, done: int, total: int) -> None:
        self._bar.setRange(0, total)
        self._bar.setValue(done)

    def reject(self) -> None:
        if self._is_writing:
            self._is_cancelled = True
        else:
            super().reject()


def ask_and_export(parent: QWidget, workspace: Workspace) -> None:
    def show() -> None:
        dialog = ExportDialog(parent, workspace)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    with_new_annotations(workspace, show)
