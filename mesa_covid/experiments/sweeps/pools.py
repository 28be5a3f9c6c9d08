"""Where a sweep's tasks run on this machine. `cluster.py` has the pool that reaches further."""

import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from typing import Any

import cloudpickle

from mesa_covid.core.errors import InputError
from mesa_covid.experiments.workers import interrupts_held, start_processes, worth_sharing

Task = Callable[[], Any]


class Pool(ABC):
    deaths: tuple[type[BaseException], ...] = ()
    """What a future raises when its worker has died."""

    def __init__(self) -> None:
        self.warnings: list[str] = []

    @abstractmethod
    def width(self) -> int:
        """How many tasks it can take at once, as of now."""

    @abstractmethod
    def submit(self, task: Task) -> Future[Any]: ...

    @property
    def is_remote(self) -> bool:
        """Whether a task costs enough to send that short runs should travel together."""
        return True

    def note_pace(self, seconds: float, done: int, total: int) -> None:  # noqa: B027
        """Told how far the work has come."""

    @abstractmethod
    def close(self) -> None: ...


class Processes(Pool):
    """Each process has an executor of its own, so that one which dies takes only its own task along.

    With one job, tasks run in this process. If `lazy`, they do so until sharing them promises to pay.
    """

    deaths = (BrokenExecutor,)

    def __init__(self, jobs: int, lazy: bool = False) -> None:
        super().__init__()
        self._jobs = jobs
        self._sharing = jobs > 1 and not lazy
        self._latest: dict[Any, Future[Any]] = {}

    @property
    def is_remote(self) -> bool:
        return self._sharing

    def width(self) -> int:
        return self._jobs if self._sharing else 1

    def note_pace(self, seconds: float, done: int, total: int) -> None:
        self._sharing |= self._jobs > 1 and worth_sharing(seconds, done, total)

    def submit(self, task: Task) -> Future[Any]:
        if not self._sharing:
            future: Future[Any] = Future()
            future.set_result(task())
            return future
        parcel = packed(task)
        with interrupts_held():
            while True:
                idle = (executor for executor, future in self._latest.items() if future.done())
                executor = next(idle, None) or start_processes(1)
                try:
                    self._latest[executor] = executor.submit(unpack_and_call, parcel)
                except BrokenExecutor:
                    self._latest.pop(executor, None)
                    executor.shutdown(kill_workers=True)
                else:
                    return self._latest[executor]

    def close(self) -> None:
        for executor in self._latest:
            executor.shutdown(kill_workers=True)


def packed(task: Task) -> bytes:
    """By value where need be, so that a class from a notebook arrives too."""
    try:
        return cloudpickle.dumps(task)
    except (pickle.PicklingError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(
            f"Your class cannot be sent to other processes: {error}. "
            "Create that object inside a method, or use one job (--jobs 1)."
        ) from error


def unpack_and_call(parcel: bytes) -> Any:
    return pickle.loads(parcel)()
