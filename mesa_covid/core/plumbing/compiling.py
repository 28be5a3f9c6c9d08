"""Compiling hot loops with Numba."""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import EnumType
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar

import numpy as np
from numba import njit
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher

from mesa_covid.core.plumbing.user_code import codes_in

F = TypeVar("F", bound=Callable[..., Any])

_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}


def compiled(function: F) -> F:
    """Compile on first use, and keep the result on disk if that is possible."""
    return _compiled(function, counts_references=True)


def compiled_in_place(function: F) -> F:
    """Like `compiled`, for a function that creates no array or list.

    Numba then need not count the references to every array that it is given, which can take longer than its work.
    """
    return _compiled(function, counts_references=False)


def _compiled(function: F, counts_references: bool) -> F:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": counts_references}
    dispatcher: Any = njit(function, **options)
    if dispatcher is function:  # NUMBA_DISABLE_JIT is set. Compiled arithmetic wraps and divides without a warning.
        return np.errstate(all="ignore")(function)
    with suppress(RuntimeError):  # there is nowhere to write
        dispatcher._cache = _Cache(dispatcher)
    return dispatcher


class _Cache(FunctionCache):
    """Numba's cache, with two changes.

    Numba compiles a kernel again only when the kernel's own file changes, though the machine code also holds the
    kernels that it calls and the constants that it reads. Here the cache is stamped with all of those.

    With Numba's cache, a full disk or a damaged file ends the run. Here it costs only the time to compile.
    """

    def __init__(self, kernel: Any) -> None:
        super().__init__(kernel.py_func)  # type: ignore[no-untyped-call]
        self._kernel, self._stamp_of_file = kernel, self._cache_file._source_stamp

    def load_overload(self, *arguments: Any) -> Any:
        # Numba calls this before it compiles. Only now is everything that the kernel calls sure to be defined.
        contents = repr(list(_contents(self._kernel, (), set())))
        self._cache_file._source_stamp = self._stamp_of_file, hashlib.sha256(contents.encode()).digest()
        try:
            return super().load_overload(*arguments)  # type: ignore[no-untyped-call]
        except Exception:
            return self._discard()

    def save_overload(self, *arguments: Any) -> None:
        try:
            super().save_overload(*arguments)  # type: ignore[no-untyped-call]
        except Exception:
            self._discard()

    def _discard(self) -> None:
        """The index is written first, and may now point to the code of an older release."""
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()


def _contents(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    """All that Numba compiles into a kernel that uses `value`. `names` are those in that kernel's code.

    This reads the code in memory, since its file may have been edited after it was imported.
    """
    parts: list[Any] = []
    if isinstance(value, Dispatcher):
        function = value.py_func
        yield function.__qualname__, sorted(value.targetoptions.items())
        if function not in seen:
            seen.add(function)
            codes = list(codes_in(function.__code__))
            names = tuple(name for code in codes for name in code.co_names)
            for code in codes:
                yield code.co_code, code.co_names, code.co_varnames
                parts += (constant for constant in code.co_consts if not isinstance(constant, CodeType))
            parts += (function.__defaults__, *(cell.cell_contents for cell in function.__closure__ or ()))
            parts += (function.__globals__[name] for name in names if name in function.__globals__)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if value.__name__.partition(".")[0] not in _LIBRARIES and (value, names) not in seen:
            seen.add((value, names))
            parts += (vars(value)[name] for name in names if name in vars(value))
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        parts += value
    else:
        yield _printable(value)
    for part in parts:
        yield from _contents(part, names, seen)


def _printable(value: Any) -> object:
    """A stand-in for a constant, whose `repr` is complete and is the same in every process."""
    if isinstance(value, np.ndarray):
        return str(value.dtype), value.shape, value.tobytes()
    if isinstance(value, EnumType):
        return dict(value.__members__)
    if callable(value):  # a library's function, or a class of named tuples
        return [getattr(value, name, None) for name in ("__name__", "_fields", "_field_defaults")]
    return value
