"""Pickling a task for another process, together with any class from a notebook or a user's file that it needs."""

import io
import pickle
import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import cache, cached_property, lru_cache
from types import ModuleType
from typing import Any

import cloudpickle

from mesa_covid.core.errors import InputError, RunError, described

_CachedFunction = type(cache(print))


def packed(task: object, by_value: Iterable[ModuleType] = ()) -> bytes:
    """Pickle a task. The code that it needs from the modules `by_value` is included, so a worker needs no files."""
    buffer = io.BytesIO()
    with ExitStack() as stack:
        for module in by_value:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            UsersCodePickler(buffer).dump(task)
        except (pickle.PicklingError, TypeError, AttributeError, RuntimeError) as error:
            raise InputError(
                f"Your class cannot be sent to other processes: {error}. "
                "Create that object inside a method, or use one job (--jobs 1)."
            ) from error
    return buffer.getvalue()


def holds_code(pickled: bytes) -> bool:
    """Whether the pickle contains a function's bytecode, and not just its name."""
    return b"CodeType" in pickled


def unpack_and_call(pickled: bytes) -> Any:
    """In a worker: unpickle a task, call it, and return its result."""
    try:
        task = pickle.loads(pickled)
    except Exception as error:
        raise unfit_worker(described(error)) from None
    return task()


def unfit_worker(why: str) -> RunError:
    """The error for a worker that cannot load a task."""
    return RunError(
        f"A worker cannot take the work: {why}. Every worker needs the same versions of "
        "Python and mesa-covid, and the packages that your classes import."
    )


class UsersCodePickler(cloudpickle.Pickler):
    """Cloudpickle's pickler, extended to handle `functools.cached_property` and `functools.lru_cache`."""

    def reducer_override(self, value: Any) -> Any:
        if type(value) is cached_property:
            return cached_property, (value.func,), {"attrname": value.attrname}
        if isinstance(value, _CachedFunction) and not _is_importable(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _is_importable(module: str) -> bool:
    return module in sys.modules and module not in ("__main__", *cloudpickle.list_registry_pickle_by_value())


def _cached(function: Callable[..., Any], settings: dict[str, Any]) -> Any:
    return lru_cache(**settings)(function)
