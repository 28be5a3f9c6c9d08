"""The command that runs a grid."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
