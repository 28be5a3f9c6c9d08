"""`Pool`, the interface through which a `Runner` uses workers, and a pool of processes on this machine.

The pool for a Dask cluster is in `cluster.py`.
"""

import multiprocessing
import multiprocessing.connection
import os
import signal
import sys
import threading
import time
from collections.abc import Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from typing import Any, Protocol

import loky

from mesa_covid.core.plumbing.pickling import unpack_and_call


class Pool(Protocol):
    def has_room(self) -> bool:
        """Whether a worker is free to take a task."""

    def submit(self, pickled_task: bytes) -> Future[Any]:
        """Start a task on a free worker."""

    def finished(self, running: Collection[Future[Any]]) -> Collection[Future[Any]]:
        """Wait briefly for some of these tasks to finish, and return those that have."""

    def result(self, future: Future[Any]) -> Any:
        """The result of a finished task. Raises `BrokenExecutor` if its worker died."""

    def close(self) -> None:
        """Stop the workers, or stop using them if they are not ours."""


class Processes:
    """A `Pool` of local processes. Each has its own executor, so that a process that dies loses only its own task."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._latest: dict[Any, Future[Any]] = {}

    def has_room(self) -> bool:
        return sum(not future.done() for future in self._latest.values()) < self._jobs

    def submit(self, pickled_task: bytes) -> Future[Any]:
        with ctrl_c_blocked():
            while True:
                idle = next((executor for executor, future in self._latest.items() if future.done()), None)
                executor = idle or loky.ProcessPoolExecutor(1, initializer=prepare_worker, initargs=(os.getpid(),))
                try:
                    self._latest[executor] = executor.submit(unpack_and_call, pickled_task)
                except BrokenExecutor:
                    self._latest.pop(executor, None)
                    executor.shutdown(kill_workers=True)
                else:
                    return self._latest[executor]

    def finished(self, running: Collection[Future[Any]]) -> Collection[Future[Any]]:
        # If `running` is empty, wait for tasks that were abandoned after an earlier error and still occupy the workers.
        # Windows needs the timeout to notice Ctrl-C.
        return wait(running or self._latest.values(), 0.5, FIRST_COMPLETED).done & {*running}

    def result(self, future: Future[Any]) -> Any:
        return future.result()

    def close(self) -> None:
        while self._latest:
            self._latest.popitem()[0].shutdown(kill_workers=True)


@contextmanager
def ctrl_c_blocked() -> Iterator[None]:
    """Block Ctrl-C while workers start. They inherit the block, so that only the parent process reacts to it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def prepare_worker(parent: int) -> None:
    """Make a new worker ignore Ctrl-C, print to standard error, and exit when its `parent` process does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr  # what a user's agent prints must not end up in the JSON
    threading.Thread(target=_exit_with_parent, args=(parent,), daemon=True).start()


def _exit_with_parent(parent: int) -> None:
    """On POSIX an orphan gets another parent. On Windows it does not, but there loky gives it a handle to wait on."""
    handle = getattr(multiprocessing.parent_process(), "sentinel", None)
    if handle is not None:
        multiprocessing.connection.wait([handle])
    else:
        while os.getppid() == parent:
            time.sleep(0.5)
    os._exit(1)
