"""Checking named policies: each is a table of the parameters that it changes."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from mesa_covid.core.errors import InputError, located, shown, strip_controls
from mesa_covid.scenarios.scenario import FIELDS, Scenario

MOST_POLICIES = 50
_LONGEST_NAME = 80


def checked_policies(given: Any, scenario: Scenario, options: Collection[str] = ()) -> dict[str, dict[str, Any]]:
    """Check the names of policies, and of what they change: the scenario's parameters, or these `options`."""
    if not isinstance(given, Mapping):
        raise InputError(
            f"policies is {shown(given)}, but must give each policy a name: in a file as [policies.lockdown], and in "
            'Python as {"lockdown": {"precautions": 0.5}}.'
        )
    check_names(given)
    for name, changes in given.items():
        with located(f"The policy {shown(name)}"):
            if not isinstance(changes, Mapping):
                raise InputError(f"It is {shown(changes)}, but must be a table of the parameters that it changes.")
            if shared := [key for key in changes if key in (*FIELDS, "seed", "model")]:
                raise InputError(f"{shared[0]} is the same for all policies. Give it for the whole scenario.")
            scenario.parameters.check_names(key for key in changes if key not in options)
    return {name: dict(changes) for name, changes in given.items()}


def check_names(names: Iterable[Any]) -> None:
    """Refuse a name that is not a short line of text, and names that a reader could not tell apart."""
    seen: set[str] = set()
    for name in names:
        is_one_line = isinstance(name, str) and strip_controls(name) == name and len(name.splitlines()) == 1
        if not (is_one_line and 0 < len(name.strip()) <= _LONGEST_NAME):
            raise InputError(
                f"A policy has the name {shown(name)}, but needs one line of 1 to {_LONGEST_NAME} characters."
            )
        if (spaced := " ".join(name.split())) in seen:
            raise InputError(f"Two policies have the name {shown(spaced)}. Rename one.")
        seen.add(spaced)
    if len(seen) > MOST_POLICIES:
        raise InputError(f"There are {len(seen):,} policies, past the limit of {MOST_POLICIES}. Use sweep for a grid.")
