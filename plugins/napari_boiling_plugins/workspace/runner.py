"""Runs a whole experiment in another process, so that the window never waits and can cancel it."""

import json
import sys
from pathlib import Path

from qtpy.QtCore import QObject, QProcess, Signal

from napari_boiling.experiment.file import ExperimentFile

_ARGUMENTS = ["-P", "-m", "napari_boiling.pipeline.child"]


class Runner(QObject):
    progressed = Signal(str, int, int)
    changed = Signal()
    ended = Signal(str)
    """With what went wrong, or with nothing."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._process = QProcess(self)
        self._process.readyReadStandardOutput.connect(self._read)
        self._process.finished.connect(self._finish)
        self._process.errorOccurred.connect(self._fail_to_start)
        self._problem = ""

    @property
    def running(self) -> bool:
        return bool(self._process.state() != QProcess.ProcessState.NotRunning)

    def start(self, file: ExperimentFile | Path, out: Path) -> None:
        """Run an experiment as it is now, or a campaign's file."""
        self._problem = ""
        self._process.start(sys.executable, _ARGUMENTS)
        order = {"path": str(file), "out": str(out)}
        if isinstance(file, ExperimentFile):
            # The text goes along, since the file may be changed again while the process starts.
            order |= {"path": str(file.path), "text": file.text}
        self._process.write(json.dumps(order).encode() + b"\n")
        self.changed.emit()
        self.progressed.emit("Starting", 0, 0)

    def cancel(self) -> None:
        """Stop at once. The chunks that are whole stay, and the next run goes on from them."""
        if self.running:
            self._problem = "Cancelled. Run all goes on from where it stopped."
            self._process.closeWriteChannel()
            if not self._process.waitForFinished(300):
                self._process.kill()
                self._process.waitForFinished(1000)

    def _read(self) -> None:
        while self._process.canReadLine():
            line = bytes(self._process.readLine())
            if line.startswith(b"{"):
                message = json.loads(line)
                if "error" in message:
                    self._problem = message["error"]
                else:
                    self.progressed.emit(*message["progress"])

    def _fail_to_start(self, error: QProcess.ProcessError) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self.ended.emit(f"The run could not start: {self._process.errorString()}")
            self.changed.emit()

    def _finish(self, status: int, how: QProcess.ExitStatus) -> None:
        self._read()
        details = bytes(self._process.readAllStandardError()).decode(errors="replace").strip()
        if not self._problem and (status or how != QProcess.ExitStatus.NormalExit):
            print(details, file=sys.stderr)
            self._problem = "The run failed. " + details.rpartition("\n")[2]
        self.ended.emit(self._problem)
        self.changed.emit()
