"""Computing chunks of frames in other processes: on the local cores, or on a Dask cluster.

Each worker gets a lane of consecutive chunks, because the wall's history and the ensemble's
neighbours carry over from one chunk to the next. Workers read their own frames and write their
own results.
"""

import os
import pickle
import queue
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from napari_boiling.edits.record import Edit
from napari_boiling.errors import InputError, noting, warn
from napari_boiling.experiment.schema import Experiment
from napari_boiling.pipeline.chunks import Chunk, Filler
from napari_boiling.pipeline.processors import processor_for
from napari_boiling.processing import Cache
from napari_boiling.results.store import is_results

_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "OPENCV_FOR_THREADS_NUM",
)
RESUME = "The same command then goes on from the frames that are done."

Submit = Callable[..., Any]
"""Starts a function on one worker and returns its future."""


@dataclass(frozen=True)
class Workers:
    submits: Sequence[Submit]
    check: Callable[[], None] = lambda: None
    """Raises if waiting for them has become pointless."""


@dataclass(frozen=True)
class Job:
    """One pipeline of one run."""

    experiment: Experiment
    group: str
    cache: Cache
    folder: Path
    edits: tuple[Edit, ...]
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    """Makes each run's job differ, so that a cluster's worker reuses no earlier processor."""


@lru_cache(maxsize=1)
def _unpack(packed: bytes) -> Filler:
    """A worker keeps its processor, and with it the wall's history, between chunks."""
    job: Job = pickle.loads(packed)
    if not is_results(job.folder):
        raise InputError(
            f"A worker cannot see {job.folder}. Put the recordings and the results on a file "
            "system that every worker shares, under the same path."
        )
    return Filler(job.folder, processor_for(job.experiment, job.group, job.cache, job.edits))


def _work(packed: bytes, chunk: Chunk) -> list[str]:
    notices: list[str] = []
    with noting(notices, show=False):
        _unpack(packed).fill(chunk, lambda frames: None)
    return notices


def _end_with(parent: int) -> None:
    """Stop a worker whose run was killed, before it writes into the next run's results."""

    def watch() -> None:
        try:
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.1)
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def core_count() -> int:
    import loky

    return int(loky.cpu_count())


@contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    # Unlike multiprocessing, loky does not run the user's script again in each worker.
    import loky

    limits = dict.fromkeys(_THREAD_LIMITS, str(max(core_count() // count, 1)))
    with ExitStack() as stack:
        pools = []
        for _ in range(count):
            pool = loky.ProcessPoolExecutor(
                1, env=limits, initializer=_end_with, initargs=(os.getpid(),)
            )
            stack.callback(pool.shutdown, kill_workers=True)
            pools.append(pool)
        try:
            yield Workers([pool.submit for pool in pools])
        except loky.BrokenProcessPool as error:
            raise InputError(
                f"A worker was killed, perhaps for lack of memory. Use fewer workers. {RESUME}"
            ) from error
        # Killing is for a run that was cut short. Idle workers leave by themselves, and tidily.
        for pool in pools:
            pool.shutdown()


def compute_in_lanes(
    job: Job, blocks: Sequence[Sequence[Chunk]], workers: Workers, advance: Callable[[int], None]
) -> None:
    packed = pickle.dumps(job)
    finished: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
    shares = np.array_split(range(len(blocks)), len(workers.submits))
    lanes = [list(chain.from_iterable(blocks[at] for at in share)) for share in shares]
    running = {}

    def start(lane: int) -> None:
        if lanes[lane]:
            running[lane] = workers.submits[lane](_work, packed, lanes[lane][0])
            running[lane].add_done_callback(lambda future: finished.put((lane, future)))

    for lane in range(len(lanes)):
        start(lane)
    while running:
        try:
            lane, future = finished.get(timeout=0.2)
        except queue.Empty:
            advance(0)  # the caller's chance to cancel
            workers.check()
            continue
        del running[lane]
        for notice in future.result():
            warn(notice)
        advance(len(lanes[lane].pop(0)))
        start(lane)
