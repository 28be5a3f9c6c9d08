"""A pool of workers on a Dask cluster. Only this module imports Dask."""

import logging
import os
import re
import signal
import time
from collections import Counter
from collections.abc import Callable, Collection
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import dask
from distributed import Client, KilledWorker, LocalCluster, get_worker

from mesa_covid.core.errors import InputError, RunError, described, shown
from mesa_covid.core.plumbing.pickling import holds_code, unfit_worker, unpack_and_call
from mesa_covid.experiments.pools import ctrl_c_blocked, prepare_worker
from mesa_covid.output.versions import versions

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 120
_SECONDS_BETWEEN_REFRESHES = 0.5
_ALLOWED = "an address with its port, such as tcp://127.0.0.1:8786, or 'local' to start one here"
_LOCAL_SETTINGS = {
    # Dask's default would run a user's script again in each worker, unless it has a `__main__` guard.
    "distributed.worker.multiprocessing-method": "loky",
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.limit": "1 day",  # compiled code blocks the event loop, and Dask would warn of that
}


@dataclass(frozen=True)
class _Worker:
    address: str
    id: str
    threads: int
    python: str


class Cluster:
    """A `Pool` on Dask. `scheduler` is an address, a Dask client, or "local" to start `jobs` workers on this machine.

    Each task is pinned to one worker, whose package versions have been checked. Otherwise Dask would hand a task that
    crashes its worker to three more workers.
    """

    def __init__(self, scheduler: Any, jobs: int, warn: Callable[[str], None]) -> None:
        self._scheduler, self._jobs, self._warn, self._to_close = scheduler, jobs, warn, ExitStack()
        self._versions = versions()
        self._workers: dict[str, _Worker] = {}
        self._worker_of: dict[Future[Any], _Worker] = {}
        self._refreshed_at, self._had_workers_at = -float("inf"), time.monotonic()
        if scheduler != "local":  # connect now, to refuse a wrong address; a local cluster waits until there is work
            self._client  # noqa: B018

    @cached_property
    def _client(self) -> Any:
        if isinstance(self._scheduler, Client):
            return self._scheduler
        if self._scheduler == "local":
            return _connect(self._to_close, _start_local(self._to_close, self._jobs).scheduler_address)
        return _connect(self._to_close, _checked_address(self._scheduler))

    def has_room(self) -> bool:
        self._refresh_workers()
        return bool(self._free_workers())

    def submit(self, pickled_task: bytes) -> Future[Any]:
        worker, python = self._free_workers()[0], self._versions["python"]
        # Bytecode from one minor version of Python crashes any other.
        if worker.python.split(".")[:2] != python.split(".")[:2] and holds_code(pickled_task):
            raise unfit_worker(f"the one at {worker.address} has Python {worker.python}, and this machine {python}")
        try:
            future = self._client.get_executor(pure=False, workers=[worker.address]).submit(
                _call_on, worker.id, pickled_task
            )
        except Exception as error:  # a closed client raises a bare Exception
            raise _connection_lost() from error
        self._worker_of[future] = worker
        return future

    def finished(self, running: Collection[Future[Any]]) -> Collection[Future[Any]]:
        # The extra future never finishes, so this pauses even when nothing is running, as before workers have joined.
        done = wait([*running, Future()], _SECONDS_BETWEEN_REFRESHES, FIRST_COMPLETED).done
        self._refresh_workers()
        return done | {future for future in running if self._worker_of[future] not in self._workers.values()}

    def result(self, future: Future[Any]) -> Any:
        worker = self._worker_of.pop(future)
        if not future.done():
            future.cancel()
            raise BrokenExecutor
        try:
            return future.result()
        except (KilledWorker, BrokenExecutor):
            self._remove_worker(worker)
            raise BrokenExecutor from None
        except CancelledError:
            raise RunError("The scheduler stopped, or cancelled the work. Repeat the same sweep to resume.") from None

    def close(self) -> None:
        if isinstance(self._scheduler, Client):  # the user's client stays open, so cancel our tasks on it
            for future in self._worker_of:
                future.cancel()
        self._to_close.close()

    def _free_workers(self) -> list[_Worker]:
        """The workers that have a free thread, the least busy first."""
        busy = Counter(self._worker_of.values())
        return sorted(
            (worker for worker in self._workers.values() if busy[worker] < worker.threads), key=busy.__getitem__
        )

    def _refresh_workers(self) -> None:
        """Update the list of workers, which may join and leave at any time. Raises if there have been none for long."""
        if time.monotonic() - self._refreshed_at < _SECONDS_BETWEEN_REFRESHES:
            return
        client = self._client
        try:
            threads = client.nthreads()
            new = [address for address in threads if address not in self._workers]
            answers = client.run(_id_and_versions, workers=new, on_error="return") if new else {}
        except Exception as error:
            raise _connection_lost() from error
        for worker in [worker for worker in self._workers.values() if worker.address not in threads]:
            self._remove_worker(worker)
        for address, answer in answers.items():
            if not isinstance(answer, OSError):  # it has left again
                self._add_worker(address, threads[address], answer)
        self._refreshed_at = time.monotonic()
        if self._workers:
            self._had_workers_at = self._refreshed_at
        elif self._refreshed_at - self._had_workers_at > NO_WORKER_SECONDS:
            raise RunError(
                f"The scheduler has had no worker for {NO_WORKER_SECONDS} seconds. "
                "Start one with `dask worker ADDRESS`, and repeat the same sweep to resume."
            )

    def _add_worker(self, address: str, threads: int, answer: Any) -> None:
        """Accept a new worker, given its `answer` to `_id_and_versions`. Another version of mesa-covid is an error."""
        if isinstance(answer, BaseException):
            raise unfit_worker(f"the one at {address} answers with {described(answer)}")
        worker_id, theirs = answer
        for name, ours in self._versions.items():
            if theirs.get(name) != ours:
                difference = f"has {name} {theirs.get(name)}, and this machine {ours}"
                if name == "mesa-covid":
                    raise unfit_worker(f"the one at {address} {difference}")
                self._warn(f"A worker {difference}, so its runs may differ from ours.")
        self._workers[address] = _Worker(address, worker_id, threads, theirs["python"])

    def _remove_worker(self, worker: _Worker) -> None:
        if self._workers.get(worker.address) == worker:
            del self._workers[worker.address]
            self._warn(f"The worker at {worker.address} left the cluster during the sweep.")


def _id_and_versions(dask_worker: Any) -> tuple[str, dict[str, str]]:
    return dask_worker.id, versions()


def _call_on(worker_id: str, pickled_task: bytes) -> Any:
    if get_worker().id != worker_id:  # the worker died, and another has taken its address and its tasks
        raise BrokenExecutor
    return unpack_and_call(pickled_task)


def _checked_address(scheduler: Any) -> str:
    if not (isinstance(scheduler, str) and re.fullmatch(r"((tcp|tls)://)?[^\s/]+:\d{1,5}/?", scheduler.strip())):
        raise InputError(f"The scheduler is {shown(scheduler)}, but must be {_ALLOWED}.")
    return scheduler.strip().removesuffix("/")


def _connect(stack: ExitStack, address: str) -> Any:
    try:
        return stack.enter_context(Client(address, timeout=CONNECT_SECONDS, set_as_default=False))  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError, OverflowError, AssertionError) as error:
        raise InputError(f"No Dask scheduler answers at {shown(address)}: {error}. It must be {_ALLOWED}.") from None


def _start_local(stack: ExitStack, jobs: int) -> Any:
    stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
    # Even with no dashboard, Dask serves a few status pages, by default on every interface.
    pages = f"{LOOPBACK}:0"
    with ctrl_c_blocked():
        cluster = LocalCluster(  # type: ignore[no-untyped-call]
            n_workers=jobs,
            threads_per_worker=1,
            host=LOOPBACK,
            dashboard_address=pages,
            scheduler_kwargs={"dashboard": False, "dashboard_address": pages},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
            preload=[__name__],
        )
        stack.enter_context(cluster)
        stack.callback(_end_workers, cluster)
        return cluster


def _end_workers(cluster: Any) -> None:
    """Kill the local workers. Dask would wait for a busy one, and then fail to kill it because loky started it."""
    for nanny in cluster.workers.values():
        nanny.close_gracefully()  # or the nanny would start a replacement
        if nanny.pid is not None:
            with suppress(ProcessLookupError):
                os.kill(nanny.pid, signal.SIGTERM)


def dask_setup(worker: Any) -> None:
    """Dask calls this in each local worker, as it starts."""
    prepare_worker(os.getppid())


def _connection_lost() -> RunError:
    return RunError("The connection to the scheduler was lost. Repeat the same sweep to resume.")
