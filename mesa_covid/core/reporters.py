"""Agent reporters for Mesa's data collector, for those who ask for them."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from mesa_covid.core.errors import InputError, shown, unknown_name


def checked_reporters(given: Any) -> dict[str, Any]:
    """From an attribute's name, a list of names, or a mapping of columns to names and functions."""
    if given is None:
        return {}
    names = [given] if isinstance(given, str) else given
    if isinstance(names, list | tuple) and all(isinstance(name, str) for name in names):
        given = {name: name for name in names}
    if not (isinstance(given, Mapping) and all(isinstance(how, str) or callable(how) for how in given.values())):
        raise InputError(
            f"agent_reporters is {shown(given)}, but must be an attribute's name, a list of names, "
            "or a dict from column names to attribute names or functions of an agent."
        )
    return {column: partial(_attribute, how) if isinstance(how, str) else how for column, how in given.items()}


def _attribute(name: str, agent: Any) -> Any:
    """Mesa's own would report `None` for a misspelt name."""
    try:
        return getattr(agent, name)
    except AttributeError:
        public = [member for member in dir(agent) if not member.startswith("_")]
        values = [member for member in public if not callable(getattr(agent, member, print))]
        raise unknown_name(f"attribute of {type(agent).__name__} in agent_reporters:", name, values) from None
