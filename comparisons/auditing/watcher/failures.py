"""What can go wrong with a user's model, as plain facts. `watching/messages.py` puts them into words."""

from __future__ import annotations

import signal
import sys
import sysconfig
import threading
import traceback
from contextlib import contextmanager
from types import FrameType
from typing import Any, Callable, Iterator, NamedTuple

_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")} | {"<frozen"})
_OURS = ("comparisons", "mesa_covid")


class WatchError(Exception):
    """The work stopped because of a `problem`, such as `step_failed`. `facts` hold what a message needs."""

    def __init__(self, problem: str, facts: dict[str, Any] | None = None) -> None:
        super().__init__(problem, facts)
        self.problem, self.facts = problem, facts or {}


class TooSlow(BaseException):
    """The user's code took too long. It is no `Exception`, so that their `except Exception` lets it through."""


class Fault(NamedTuple):
    """An error in a user's code, with the last of their lines that it came through."""

    kind: str
    text: str
    function: str
    file: str
    line: int | None
    is_in_mesa: bool = False
    """Whether it was raised in Mesa's own code."""

    @classmethod
    def of(cls, error: BaseException, model_class: type | None = None) -> Fault:
        if isinstance(error, SyntaxError) and error.filename:
            return cls(type(error).__name__, error.msg, "<module>", error.filename, error.lineno)
        frames = [pair for pair in traceback.walk_tb(error.__traceback__) if _is_users(pair[0], model_class)]
        if not frames:
            return cls(type(error).__name__, str(error), "", "", None)
        frame, line = frames[-1]
        function = getattr(frame.f_code, "co_qualname", frame.f_code.co_name).rpartition("<locals>.")[2]
        *_, (last, _) = traceback.walk_tb(error.__traceback__)
        is_in_mesa = last is not frame and str(last.f_globals.get("__name__")).startswith("mesa.")
        return cls(type(error).__name__, str(error), function, _file_of(frame), line, is_in_mesa)


def _is_users(frame: FrameType, model_class: type | None) -> bool:
    """Whether a frame is the user's code, not ours or a library's. An installed model's package counts as theirs."""
    module = str(frame.f_globals.get("__name__"))
    package = getattr(sys.modules.get(model_class.__module__), "__package__", None) if model_class else None
    if package and package != "mesa" and f"{module}.".startswith(f"{package}."):
        return True
    return module.partition(".")[0] not in _OURS and not _file_of(frame).startswith(_LIBRARIES)


def _file_of(frame: FrameType) -> str:
    # Code that was sent to a worker process keeps its file's name only in its globals.
    return str(frame.f_globals.get("__file__") or frame.f_code.co_filename)


class _Nowhere:
    """Takes the place of `sys.stdout`, and drops what is printed."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def guarded(patience: float) -> Iterator[Callable[[Callable[[], Any]], Any]]:
    """Gives a function that calls the user's code with its printing hidden, for at most `patience` seconds.

    There is no time limit on Windows, outside the main thread, or while another alarm is set.
    """
    is_main = threading.current_thread() is threading.main_thread()
    timed = is_main and hasattr(signal, "setitimer") and not signal.getitimer(signal.ITIMER_REAL)[0]
    nowhere = _Nowhere(sys.stdout)

    def give_up(*_: Any) -> None:
        raise TooSlow

    def call(code: Callable[[], Any]) -> Any:
        stream, sys.stdout = sys.stdout, nowhere
        try:
            if timed:
                signal.setitimer(signal.ITIMER_REAL, patience, 1)
            return code()
        finally:
            if timed:
                signal.setitimer(signal.ITIMER_REAL, 0)
            sys.stdout = stream

    before = signal.signal(signal.SIGALRM, give_up) if timed else None
    try:
        yield call
    finally:
        if timed:
            signal.signal(signal.SIGALRM, before or signal.SIG_DFL)


@contextmanager
def patched(owner: Any, name: str, value: Any) -> Iterator[None]:
    """Give an attribute of a class or a module another value for a while."""
    own = vars(owner)
    had, before = name in own, own.get(name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        if had:
            setattr(owner, name, before)
        else:
            delattr(owner, name)
