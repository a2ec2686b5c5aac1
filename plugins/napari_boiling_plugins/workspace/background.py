"""Slow work, kept off the main thread."""

import atexit
import threading
import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from qtpy.QtCore import QObject, QTimer, Signal

from napari_boiling.errors import InputError, listening

T = TypeVar("T")

_SECONDS_TO_STOP = 2
_MILLISECONDS_TO_PROGRESS = 250
_MILLISECONDS_TO_GATHER = 150
_SECONDS_TO_DELIVER = 0.3
_RUNNING: "weakref.WeakSet[Background]" = weakref.WeakSet()


@atexit.register
def _finish_all() -> None:
    """A thread that is inside a compiled library when Python ends aborts the process."""
    for background in list(_RUNNING):
        background.stop(patience=None)


class _StoppedError(Exception):
    pass


@dataclass(frozen=True, eq=False)
class _Job:
    name: str
    work: Callable[[], Any]
    done: Callable[[Any], None]
    failed: Callable[[InputError], None]
    warnings: list[str]


class Background(QObject):
    """Does jobs in order on one thread, and delivers their results on the main thread.

    One thread is enough, since the kernels use every core. Results that follow each other closely
    are delivered together, because drawing the window after each would take longer than the jobs.
    """

    changed = Signal()
    progressed = Signal(str, int, int)
    warned = Signal()
    _finished = Signal(object, object, object)
    _advanced = Signal(str, int, int)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.warnings: list[str] = []
        """The warnings of the jobs that were submitted since this list was put here."""
        self.lock = threading.RLock()
        """Held during each job. Another thread takes it to compute with the same objects."""
        self._wanted: dict[str, _Job] = {}
        self._waiting: list[_Job] = []
        self._wake = threading.Condition()
        self._stopped = False
        self._gathered: dict[_Job, tuple[object, Exception | None]] = {}
        self._patience = QTimer(
            self, singleShot=True, interval=_MILLISECONDS_TO_GATHER, timeout=self._deliver_all
        )
        self._finished.connect(self._gather)
        self._latest = "", 0, 0
        self._progress_timer = QTimer(
            self, singleShot=True, interval=_MILLISECONDS_TO_PROGRESS, timeout=self._show_progress
        )
        self._advanced.connect(self._hold_progress)
        self._thread = threading.Thread(target=self._work, name="napari-boiling", daemon=True)
        self._thread.start()
        _RUNNING.add(self)
        parent.destroyed.connect(lambda: self.stop())

    @property
    def busy(self) -> bool:
        return bool(self._wanted)

    def is_doing(self, name: str) -> bool:
        return name in self._wanted

    def submit(
        self,
        name: str,
        work: Callable[[], T],
        done: Callable[[T], None],
        failed: Callable[[InputError], None],
        warnings: list[str] | None = None,
    ) -> None:
        """Queue a job. It replaces any other of the same name, whose result is then dropped."""
        job = _Job(name, work, done, failed, self.warnings if warnings is None else warnings)
        self._wanted[name] = job
        with self._wake:
            self._waiting = [*(other for other in self._waiting if other.name != name), job]
            self._wake.notify()
        self.changed.emit()

    def drop(self, name: str) -> None:
        if self._wanted.pop(name, None):
            with self._wake:
                self._waiting = [job for job in self._waiting if job.name != name]
            self.changed.emit()

    def progress(self, task: str, done: int, total: int) -> None:
        """The `Progress` for jobs, which also ends them when the window closes."""
        if self._stopped:
            raise _StoppedError
        self._advanced.emit(task, done, total)

    def _hold_progress(self, task: str, done: int, total: int) -> None:
        """Each move of a progress bar draws the window, so a quick job shows none."""
        self._latest = task, done, total
        if not self._progress_timer.isActive():
            self._progress_timer.start()

    def _show_progress(self) -> None:
        if self.busy:
            self.progressed.emit(*self._latest)

    def stop(self, patience: float | None = _SECONDS_TO_STOP) -> None:
        self._wanted.clear()
        with self._wake:
            self._stopped = True
            self._wake.notify()
        self._thread.join(patience)

    def _work(self) -> None:
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._waiting or self._stopped)
                if self._stopped:
                    return
                job = self._waiting.pop(0)
            result, error = None, None
            try:
                with self.lock, listening(partial(self._note, job)):
                    result = job.work()
            except Exception as raised:
                error = raised
            if not self._stopped:
                self._finished.emit(job, result, error)

    def _note(self, job: _Job, warning: str) -> None:
        if warning not in job.warnings and not self._stopped:
            job.warnings.append(warning)
            self.warned.emit()

    def _gather(self, job: _Job, result: object, error: Exception | None) -> None:
        self._gathered[job] = result, error
        if all(each in self._gathered for each in self._wanted.values()):
            self._deliver_all()
        elif not self._patience.isActive():
            self._patience.start()

    def _deliver_all(self) -> None:
        deadline = time.monotonic() + _SECONDS_TO_DELIVER
        while self._gathered:
            if time.monotonic() > deadline:  # the window must answer in between
                return
            # Should one delivery raise, the timer sees to the others.
            self._patience.start()
            job = next(iter(self._gathered))
            self._deliver(job, *self._gathered.pop(job))
        self._patience.stop()

    def _deliver(self, job: _Job, result: object, error: Exception | None) -> None:
        if self._wanted.get(job.name) is not job:
            return
        del self._wanted[job.name]
        try:
            if error is None:
                job.done(result)
            elif isinstance(error, InputError):
                job.failed(error)
            else:
                job.failed(InputError(f"This is a fault in napari-boiling: {error!r}"))
                raise error
        finally:
            self.changed.emit()
