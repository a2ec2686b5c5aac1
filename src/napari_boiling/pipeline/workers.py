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
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from napari_boiling.edits.record import Edit
from napari_boiling.errors import InputError, noting, warn
from napari_boiling.experiment.schema import Experiment
from napari_boiling.pipeline.chunks import Chunk, Filler
from napari_boiling.pipeline.processors import processor_for
from napari_boiling.processing import Memo
from napari_boiling.results.store import is_results

_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "OPENCV_FOR_THREADS_NUM",
)
_SECONDS_TO_CONNECT = 10

Submit = Callable[..., Any]
"""Starts a function on one worker and returns its future."""


@dataclass(frozen=True)
class Job:
    """One pipeline of one run."""

    experiment: Experiment
    group: str
    memo: Memo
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
    return Filler(job.folder, processor_for(job.experiment, job.group, job.memo, job.edits))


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
def local_workers(count: int) -> Iterator[list[Submit]]:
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
        yield [pool.submit for pool in pools]
        # Killing is for a run that was cut short. Idle workers leave by themselves, and tidily.
        for pool in pools:
            pool.shutdown()


@contextmanager
def cluster_workers(address: str) -> Iterator[list[Submit]]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs dask.distributed. Install it with: pip install ".[cluster]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address that `dask scheduler` "
            "printed."
        ) from error
    with client:
        if not (workers := client.nthreads()):
            raise InputError(f"The scheduler at {address} has no workers. Start `dask worker`.")
        # When a worker dies, the others take over its lane.
        yield [
            partial(client.submit, workers=[worker], allow_other_workers=True, pure=False)
            for worker in workers
        ]


def compute_in_lanes(
    job: Job, chunks: Sequence[Chunk], workers: Sequence[Submit], advance: Callable[[int], None]
) -> None:
    packed = pickle.dumps(job)
    finished: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
    lanes = [[chunks[i] for i in part] for part in np.array_split(range(len(chunks)), len(workers))]
    running = {}

    def start(lane: int) -> None:
        if lanes[lane]:
            running[lane] = workers[lane](_work, packed, lanes[lane][0])
            running[lane].add_done_callback(lambda future: finished.put((lane, future)))

    for lane in range(len(lanes)):
        start(lane)
    while running:
        try:
            lane, future = finished.get(timeout=0.2)
        except queue.Empty:
            advance(0)  # the caller's chance to cancel
            continue
        del running[lane]
        for notice in future.result():
            warn(notice)
        advance(len(lanes[lane].pop(0)))
        start(lane)
