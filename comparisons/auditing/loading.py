"""Loading a table or a state function from a file that may import the model's own."""

import inspect
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mesa_covid.core.plumbing.references import load_reference


def load(reference: str, what: str, kind: type, model_class: type | None) -> Any:
    """Load `file.py:Name` or `module:Name`, as `load_reference` does, with the classes that the runs use."""
    with _importable(model_class):
        return load_reference(reference, what, kind, beside=model_class)


@contextmanager
def _importable(model_class: type | None) -> Iterator[None]:
    """For a while, let the model's file be imported under its own name, without being run a second time."""
    module = inspect.getmodule(model_class) if model_class else None
    name = Path(getattr(module, "__file__", None) or "__init__").stem
    if module is None or not module.__name__.startswith("users_") or name in sys.modules:
        yield
        return
    sys.modules[name] = module
    try:
        yield
    finally:
        del sys.modules[name]
