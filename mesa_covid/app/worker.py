"""`Worker`: an object in a process of its own, so that slow work can be stopped and delays no other visitor."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from mesa_covid.core.errors import InputError, RunError
from mesa_covid.core.plumbing.pickling import packed

MAX_WORKERS = 80
MAX_BYTES = 10**9

_USE_THE_COMMAND = "Try smaller numbers, or use the command line, which has no such limit."

# On Linux each process is forked from one that has imported everything, which takes milliseconds.
_PROCESSES: Any = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
_PROCESSES.set_forkserver_preload(["mesa_covid.app.preload"])
_BOOKKEEPING = threading.Lock()  # multiprocessing's list of children is not safe across threads


class Worker:
    """`create(report)` makes the object. It may call `report` to send progress, which returns when `on_progress` has.

    `niceness` lowers its priority, so that the server itself always comes first.
    """

    def __init__(self, create: Callable[[Callable[..., None]], object], niceness: int) -> None:
        with _BOOKKEEPING:
            if len(_PROCESSES.active_children()) >= MAX_WORKERS:
                raise RunError(f"The app is full: it holds {MAX_WORKERS} runs at once. Close a tab and reload.")
            try:
                self._pipe, theirs = _PROCESSES.Pipe()
                self._process = _PROCESSES.Process(target=_serve, args=(theirs, create, niceness), daemon=True)
                self._process.start()
            except OSError as error:
                raise RunError(f"The app is full: it cannot start another run ({error.strerror}). Try again.") from None
        theirs.close()
        self.ended = False

    def call(self, method: str, *arguments: Any, seconds: float, on_progress: Callable[..., None] | None = None) -> Any:
        """Call a method of the object, and return its result or raise its error. A `RunError` ends the worker."""
        deadline = time.monotonic() + seconds
        try:
            self._pipe.send_bytes(packed((method, arguments)))  # a model's class may come from a file
            while self._pipe.poll(max(deadline - time.monotonic(), 0)):
                kind, content = self._pipe.recv()
                if kind == "result":
                    return content
                if kind == "error":
                    raise content
                if on_progress is not None:
                    on_progress(*content)
                self._pipe.send(None)
            raise RunError(f"The work was stopped at the browser's limit of {seconds:g} seconds. {_USE_THE_COMMAND}")
        except (EOFError, OSError):
            self.end()
            raise RunError(f"The work ended with no result, perhaps for lack of memory. {_USE_THE_COMMAND}") from None
        except RunError:
            self.end()
            raise

    def end(self) -> None:
        """Any thread may call this. A `call` that is waiting then fails."""
        with _BOOKKEEPING:
            self.ended = True
            self._process.kill()
            self._process.join()


def _serve(pipe: Connection, create: Callable[[Callable[..., None]], object], niceness: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server to answer
    threading.Thread(target=_exit_with_server, daemon=True).start()
    _limit_resources(niceness)

    def report(*progress: Any) -> None:
        pipe.send(("progress", progress))
        pipe.recv()

    subject = create(report)
    while True:
        try:
            method, arguments = pipe.recv()
        except EOFError:
            return
        pipe.send(_attempt(partial(getattr(subject, method), *arguments)))


def _attempt(work: Callable[[], Any]) -> tuple[str, Any]:
    try:
        return "result", work()
    except InputError as error:
        return "error", InputError(str(error))
    except MemoryError:
        problem = f"The work needs more than the browser's limit of {MAX_BYTES / 1e9:g} GB. {_USE_THE_COMMAND}"
    except Exception as error:
        traceback.print_exc()
        problem = f"The model failed with {type(error).__name__}: {error}. The app's terminal shows where."
    return "error", RunError(problem)


def _exit_with_server() -> None:
    server = multiprocessing.parent_process()
    assert server is not None
    server.join()
    os._exit(1)


def _limit_resources(niceness: int) -> None:
    if sys.platform != "win32":
        os.nice(niceness)
    if sys.platform == "linux":
        import resource

        in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        if resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_AS, (in_use + MAX_BYTES, resource.RLIM_INFINITY))
