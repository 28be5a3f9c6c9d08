"""`Runner`: the one place where work is done in this process, shared among processes, or sent to a Dask cluster."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from types import ModuleType
from typing import Any, Self, TypeVar

import loky

from mesa_covid.core.errors import InputError, RunError
from mesa_covid.core.parameters.values import JOBS
from mesa_covid.core.plumbing.pickling import packed
from mesa_covid.core.plumbing.threads import one_blas_thread
from mesa_covid.experiments.pools import Pool, Processes

T = TypeVar("T")
Work = Callable[[Sequence[Any]], Sequence[Any]]
"""A function that takes some items and returns a result for each."""
Result = tuple[Any, Any, Any]
"""The key of a batch, one of its items, and the result for that item."""

DIED = "Its worker process died, and so did a second one. The run may crash Python, or need more memory than there is."
_WORTH_SHARING_SECONDS = 5.0  # starting the processes takes about two
_BATCH_SECONDS = 0.2
_BATCH_ITEMS = 100


@dataclass(frozen=True)
class Batch:
    """Items, and the `work` to do on them. Each call of `work` gets `together` items, or fewer at the end."""

    work: Work
    items: Sequence[Any]
    key: Any = None
    """A label that is returned with each result, so that the caller knows which batch it came from."""
    together: int = 1
    is_retry: bool = False

    def paired_with(self, results: Sequence[Any]) -> Iterator[Result]:
        return ((self.key, item, result) for item, result in zip(self.items, results, strict=False))


class Runner:
    """Does work in this process or on workers. Workers start when first needed, and stop at the end of a `with` block.

    Parameters
    ----------
    jobs
        How many processes to use. With `None`, work starts in this process, and moves to all cores if the rest looks
        like taking more than a few seconds.
    scheduler
        A Dask scheduler's address, a Dask client, or "local".
    modules
        A user's own modules, to be sent along with the work, since a worker may lack their files or find them edited.
        Classes from notebooks and scripts are always sent, and scripts need no `__main__` guard.
    isolate
        With more than one job, never do work in this process, so that a crash cannot end it.

    Examples
    --------
    >>> sorted(Runner().map([partial(pow, 2, 3), partial(pow, 3, 2)], 2))
    [8, 9]
    """

    def __init__(
        self, jobs: int | None = 1, scheduler: Any = None, modules: Sequence[ModuleType] = (), isolate: bool = False
    ) -> None:
        self._automatic, self._modules = jobs is None, modules
        self._jobs: int = loky.cpu_count() if jobs is None else JOBS.parse("jobs", jobs)
        self._pool: Pool | None = Processes(self._jobs) if isolate and self._jobs > 1 else None
        self.warnings: list[str] = []
        self.crashed_keys: set[Any] = set()
        """The keys of the batches during which a worker died."""
        if scheduler is not None:
            try:
                from mesa_covid.experiments.cluster import Cluster
            except ImportError:
                raise InputError(
                    'A scheduler needs Dask. In the project\'s folder, run: pip install ".[cluster]"'
                ) from None
            self._pool = Cluster(scheduler, self._jobs, self.warnings.append)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.close()

    def check_can_send(self, value: Any) -> None:
        """Raise an `InputError` now if work that holds `value` could not be sent to the workers."""
        if self._pool is not None:
            packed(value, self._modules)

    def map(self, tasks: Iterable[Callable[[], T]], count: int) -> Iterator[T]:
        """The results of `count` tasks, in any order."""
        tasks = iter(tasks)
        batches = (Batch(_call_each, list(islice(tasks, _BATCH_ITEMS))) for _ in range(0, count, _BATCH_ITEMS))
        return (result for _, _, result in self.results(batches, count))

    def in_order(
        self, tasks: Sequence[Callable[[], T]], progress: Callable[[str, int, int], None], what: str
    ) -> list[T]:
        """The results of the tasks, in the order of the tasks. `progress` is told `what` as each one finishes."""
        finished: dict[int, T] = {}
        for number, result in self.map((partial(_numbered, *item) for item in enumerate(tasks)), len(tasks)):
            finished[number] = result
            progress(what, len(finished), len(tasks))
        return [finished[number] for number in range(len(tasks))]

    def results(self, batches: Iterable[Batch], count: int, keep_going: bool = False) -> Iterator[Result]:
        """Yield (key, item, result) for each of the `count` items, in any order. An error in the work is raised here.

        If a worker dies, its items are tried once more, one at a time, to find which of them kills workers. A second
        death raises a `RunError`. With `keep_going`, the retries come last, and such an item's result is `DIED`
        instead.
        """
        queue, done, began = _Queue(batches), 0, time.perf_counter()
        while self._pool is None and queue:
            batch = queue.take(1)
            if count - done > len(batch.items) and self._should_share(time.perf_counter() - began, done, count):
                self._pool = Processes(self._jobs)
                queue.put_back(batch)
            else:
                with one_blas_thread():
                    results = batch.work(batch.items)
                yield from batch.paired_with(results)
                done += len(batch.items)
        if self._pool is not None:
            yield from self._results_from_pool(self._pool, queue, keep_going)

    def _should_share(self, seconds: float, done: int, count: int) -> bool:
        is_worth_it = done > 0 and seconds > 0.3 and seconds / done * (count - done) > _WORTH_SHARING_SECONDS
        return self._jobs > 1 and (is_worth_it or not self._automatic)

    def _results_from_pool(self, pool: Pool, queue: "_Queue", keep_going: bool) -> Iterator[Result]:
        """Hand out the work. Quick items are sent many at a time, and any that a worker leaves are requeued."""
        running: dict[Future[Any], Batch] = {}
        retries: deque[Batch] = deque()
        size = 1
        while running or retries or queue:
            retrying = bool(retries) and not (keep_going and queue)
            alone = retrying or any(batch.is_retry for batch in running.values())
            if not (alone and running) and (retrying or queue) and pool.has_room():
                batch = retries.popleft() if retrying else queue.take(size)
                task = partial(_work_one_time_slice, batch.work, batch.items, batch.together)
                running[pool.submit(packed(task, self._modules))] = batch
                continue
            for future in pool.finished(running.keys()):
                batch = running.pop(future)
                try:
                    results, seconds = pool.result(future)
                except BrokenExecutor:
                    yield from self._retry_or_fail(batch, retries, keep_going)
                else:
                    size = min(max(int(_BATCH_SECONDS * len(results) / max(seconds, 1e-6)), 1), _BATCH_ITEMS)
                    queue.put_back(batch, len(results))
                    yield from batch.paired_with(results)

    def _retry_or_fail(self, batch: Batch, retries: deque[Batch], keep_going: bool) -> Iterator[Result]:
        if not batch.is_retry:
            self.crashed_keys.add(batch.key)
            retries += (replace(batch, items=[item], is_retry=True) for item in batch.items)
        elif keep_going:
            yield from batch.paired_with([DIED])
        else:
            raise RunError(
                "A worker process died or could not start, and so did a second one, perhaps for lack of memory. "
                "Try again with one job (--jobs 1) to see why."
            )


class _Queue:
    """The items that have not yet been handed out. It is truthy while any are left."""

    def __init__(self, batches: Iterable[Batch]) -> None:
        self._batches = (batch for batch in batches if batch.items)
        self._begun: deque[Batch] = deque()

    def __bool__(self) -> bool:
        if not self._begun:  # a sweep's batches are made only when their turn is near
            self._begun += islice(self._batches, 1)
        return bool(self._begun)

    def take(self, size: int) -> Batch:
        """Take the next `size` items of one batch, rounded down to a multiple of `together` but never to 0."""
        batch = self._begun.popleft()
        size = max(size // batch.together, 1) * batch.together
        self.put_back(batch, size)
        return replace(batch, items=batch.items[:size])

    def put_back(self, batch: Batch, first: int = 0) -> None:
        """Return a batch's items, from index `first` on, to the front of the queue."""
        if rest := batch.items[first:]:
            self._begun.appendleft(replace(batch, items=rest))


def _work_one_time_slice(work: Work, items: Sequence[Any], together: int) -> tuple[list[Any], float]:
    """Work for about `_BATCH_SECONDS`. Returns the results of the items that were finished, and the seconds taken."""
    results: list[Any] = []
    began = time.perf_counter()
    with one_blas_thread():
        while len(results) < len(items) and (not results or time.perf_counter() - began < _BATCH_SECONDS):
            results += work(items[len(results) : len(results) + together])
    return results, time.perf_counter() - began


def _numbered(number: int, task: Callable[[], T]) -> tuple[int, T]:
    return number, task()


def _call_each(tasks: Sequence[Callable[[], T]]) -> list[T]:
    return [task() for task in tasks]
