"""Keeping linear algebra on one thread.

NumPy's and SciPy's BLAS libraries start a thread for each core. Our matrices are too small to gain from that, and when
the cores are busy the threads wait for each other, which can make a solve ten times slower.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController

_LIMITING = threading.Lock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread inside a `with` block. It costs some microseconds.

    The limit holds for the whole process. So if blocks nest, or overlap in several threads, only the first one sets it,
    and puts the user's own setting back when it ends.
    """
    if not _LIMITING.acquire(blocking=False):
        yield
        return
    try:
        with _blas_libraries(len(sys.modules)).limit(limits=1):
            yield
    finally:
        _LIMITING.release()


@lru_cache(maxsize=1)
def _blas_libraries(modules_imported: int) -> Any:
    """Finding the libraries takes milliseconds, so it is done again only after an import, which may have loaded one."""
    return ThreadpoolController().select(user_api="blas")
