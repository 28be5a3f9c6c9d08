"""The command that serves the browser app."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
