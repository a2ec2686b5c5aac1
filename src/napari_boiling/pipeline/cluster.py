"""The workers of a Dask cluster: that they compute as this release does, and are still there."""

import hashlib
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

from napari_boiling.errors import InputError
from napari_boiling.pipeline.workers import RESUME, Workers

_SECONDS_TO_CONNECT = 10
_SECONDS_WITHOUT_WORKERS = 15
"""Long enough for Dask to restart a worker that has crashed."""


@cache
def code_digest() -> str:
    """Two checkouts of one release's number may still compute differently."""
    package = Path(__file__).parents[1]
    files = sorted(package.rglob("*.py"), key=Path.as_posix)
    code = b"".join(file.read_bytes().replace(b"\r", b"") for file in files)
    return hashlib.sha256(code).hexdigest()[:8]


def _release_check() -> tuple[Callable[[], str], Callable[..., Any]]:
    """A function that tells a worker's release, and one that works only under ours.

    They are local functions, which Dask sends whole, since another release does not have them.
    """

    def release() -> str:
        name = "no release"
        with suppress(ImportError, AttributeError):
            name = f"release {import_module('napari_boiling.version').VERSION}"
            name += f" (code {import_module('napari_boiling.pipeline.cluster').code_digest()})"
        return name

    ours = release()

    def call(module: str, function: str, *arguments: object) -> Any:
        if (theirs := release()) != ours:
            raise ImportError(f"A worker has {theirs} of napari-boiling, and this is {ours}.")
        return getattr(import_module(module), function)(*arguments)

    return release, call


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs dask.distributed. Install it with: pip install ".[cluster]"'
        ) from None
    try:
        return distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address that `dask scheduler` "
            "printed."
        ) from error


def _watch(client: Any, address: str) -> Callable[[], None]:
    """A function to call while waiting. It raises once the scheduler or every worker is gone."""
    asked, seen = -math.inf, time.monotonic()

    def check() -> None:
        nonlocal asked, seen
        if client.status != "running":
            raise CancelledError
        if time.monotonic() - asked < 1:
            return
        if client.sync(client.scheduler.ncores, callback_timeout=6 * _SECONDS_TO_CONNECT):
            seen = time.monotonic()
        if (asked := time.monotonic()) - seen > _SECONDS_WITHOUT_WORKERS:
            raise InputError(
                f"The scheduler at {address} has lost all its workers. Start `dask worker`. "
                + RESUME
            )

    return check


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    client = _connect(address)
    from distributed import KilledWorker

    release, call = _release_check()
    same = "Install the same one everywhere, and restart the workers."

    def submit(worker: str, function: Callable[..., Any], *arguments: object) -> Any:
        # When a worker dies, others take over its lane. They may have joined since the check.
        names = function.__module__, function.__name__
        options = {"workers": [worker], "allow_other_workers": True, "pure": False}
        return client.submit(call, *names, *arguments, **options)

    try:
        if not (releases := client.run(release)):
            raise InputError(f"The scheduler at {address} has no workers. Start `dask worker`.")
        for worker, theirs in releases.items():
            if theirs != release():
                raise InputError(
                    f"The worker {worker} has {theirs} of napari-boiling, and this is "
                    f"{release()}. {same}"
                )
        yield Workers([partial(submit, worker) for worker in releases], _watch(client, address))
    except InputError:
        raise
    except ImportError as error:
        raise InputError(f"{error} {same} {RESUME}") from error
    except KilledWorker as error:
        raise InputError(
            f"Several workers died on the same frames. Give them more memory. {RESUME}"
        ) from error
    except Exception as error:
        is_cut_off = isinstance(error, CancelledError | TimeoutError | ConnectionError)
        if not is_cut_off and _answers(client):
            raise
        raise InputError(
            f"The scheduler at {address} is gone. Start it and its workers again. {RESUME}"
        ) from error
    finally:
        with suppress(OSError, CancelledError):
            client.close(timeout=2)


def _answers(client: Any) -> bool:
    with suppress(OSError, AttributeError, RuntimeError):
        client.sync(client.scheduler.ncores, callback_timeout=_SECONDS_TO_CONNECT)
        return True
    return False
