"""The commands that fit and rank parameters."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
