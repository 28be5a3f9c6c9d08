"""Running a sweep's tasks on a Dask cluster. Only this module imports Dask."""

import logging
import os
import time
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import ExitStack
from types import ModuleType
from typing import Any

import cloudpickle
import dask
from distributed import Client, KilledWorker, LocalCluster

from mesa_covid.core.errors import InputError, RunError, shown
from mesa_covid.experiments.sweeps.pools import Pool, Task, packed, unpack_and_call
from mesa_covid.experiments.workers import interrupts_held, prepare_worker

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 120
_SECONDS_BETWEEN_LOOKS = 0.5
_LOCAL_SETTINGS = {
    # Dask's default would run a user's script again in each worker, unless it has a `__main__` guard.
    "distributed.worker.multiprocessing-method": "loky",
    "distributed.scheduler.allowed-failures": 0,  # the sweep tries again itself, and says so
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.limit": "1 day",  # a compiled run holds the interpreter, which is no fault
}


class Cluster(Pool):
    """`scheduler` is an address, a Dask client, or "local" for `jobs` workers on the loopback address.

    `modules` are the user's own. They travel with each task, as the workers may not have the files.
    """

    deaths = (KilledWorker,)

    def __init__(self, scheduler: Any, jobs: int, modules: Sequence[ModuleType]) -> None:
        super().__init__()
        with ExitStack() as stack:
            self._client = scheduler if isinstance(scheduler, Client) else _connect(stack, scheduler, jobs)
            for module in modules:
                if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
            self._executor = self._client.get_executor(pure=False)
            self._to_close = stack.pop_all()
        self._threads: dict[str, int] = {}
        self._looked, self._had_workers = -float("inf"), time.monotonic()

    def width(self) -> int:
        if time.monotonic() - self._looked > _SECONDS_BETWEEN_LOOKS:
            self._look()
        return sum(self._threads.values())

    def submit(self, task: Task) -> Future[Any]:
        parcel = packed(task)
        try:
            return self._executor.submit(unpack_and_call, parcel)
        except Exception as error:  # a closed client raises a bare Exception
            raise _lost() from error

    def close(self) -> None:
        self._to_close.close()

    def _look(self) -> None:
        """Workers may join and leave at any time."""
        try:
            threads = self._client.nthreads()
        except Exception as error:
            raise _lost() from error
        gone = [address for address in self._threads if address not in threads]
        self.warnings += [f"The worker at {address} left the cluster during the sweep." for address in gone]
        self._threads, self._looked = threads, time.monotonic()
        if threads:
            self._had_workers = self._looked
        elif self._looked - self._had_workers > NO_WORKER_SECONDS:
            raise RunError(
                f"The scheduler has had no worker for {NO_WORKER_SECONDS} seconds. "
                "Start one with `dask worker ADDRESS`, and repeat the same sweep to resume."
            )


def _connect(stack: ExitStack, scheduler: Any, jobs: int) -> Any:
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"The scheduler is {shown(scheduler)}, but must be 'local', an address or a Dask client.")
    target = _start_local(stack, jobs) if scheduler == "local" else scheduler
    try:
        return stack.enter_context(Client(target, timeout=CONNECT_SECONDS, set_as_default=False))
    except (OSError, ValueError, AssertionError) as error:
        raise InputError(
            f"No Dask scheduler answers at {shown(scheduler)}: {error}. "
            "Give its address, such as tcp://127.0.0.1:8786, or 'local' to start one here."
        ) from None


def _start_local(stack: ExitStack, jobs: int) -> Any:
    stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
    # Even with no dashboard, Dask serves a few status pages, by default on every interface.
    quiet = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    with interrupts_held():
        cluster = LocalCluster(
            n_workers=jobs,
            threads_per_worker=1,
            host=LOOPBACK,
            scheduler_kwargs=quiet,
            memory_limit=0,
            silence_logs=logging.CRITICAL,
            preload=[__name__],
            **quiet,
        )
        return stack.enter_context(cluster)


def dask_setup(worker: Any) -> None:
    """Dask calls this in each local worker, as it starts."""
    prepare_worker(os.getppid())


def _lost() -> RunError:
    return RunError("The connection to the scheduler was lost. Repeat the same sweep to resume.")
