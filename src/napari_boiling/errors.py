"""How the product says that its input is wrong or doubtful."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """A file or a setting that the user can put right.

    The message names the file, the key or the frame, and the remedy. `key` is the dotted key of
    the experiment file that is at fault, where there is one; it leads the message.
    """

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message, key)
        self.message = message
        self.key = key

    def __str__(self) -> str:
        return f"{self.key}: {self.message}" if self.key else self.message


class InputWarning(UserWarning):
    """Input that can be used, but that the user should look at."""


def _show(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=3)


_listener: ContextVar[Callable[[str], None]] = ContextVar("listener", default=_show)


def warn(message: str, key: str | None = None) -> None:
    """Give an `InputWarning`. The key leads the message, as in an `InputError`."""
    _listener.get()(f"{key}: {message}" if key else message)


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    """Send this thread's warnings to `listener`. `catch_warnings` would affect every thread.

    Work that may warn on another thread must run there in a `contextvars.copy_context()`.
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def noting(notices: list[str], *, show: bool = True) -> Iterator[None]:
    """Add each new warning of the block to `notices`, and pass it on once.

    The caller's filters decide what is shown, but not what is kept.
    """
    outer = _listener.get()

    def note(text: str) -> None:
        if text not in notices:
            notices.append(text)
            if show:
                outer(text)

    with listening(note):
        yield


def required(value: T | None, key: str, remedy: str) -> T:
    """Return a setting that the job cannot do without, or say how to give it."""
    if value is None:
        raise InputError(f"missing. {remedy}", key)
    return value


def combine(problems: Sequence[InputError], where: object) -> InputError:
    """One error that lists every problem found in the file `where`."""
    lines = list(dict.fromkeys(str(problem) for problem in problems))
    if len(lines) == 1:
        return InputError(f"{where}: {lines[0]}")
    return InputError(f"{where} has {len(lines)} problems:" + "".join(f"\n- {x}" for x in lines))


def collect(*checks: Callable[[], object]) -> list[InputError]:
    """Run every check, and return the distinct errors that they raise."""
    problems: dict[str, InputError] = {}
    for check in checks:
        try:
            check()
        except InputError as problem:
            problems.setdefault(str(problem), problem)
    return list(problems.values())


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Attach a key of the experiment file to the errors of a block that name none."""
    try:
        yield
    except InputError as error:
        if error.key is None:
            raise InputError(error.message, key) from error
        raise
