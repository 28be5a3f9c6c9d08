"""A *rule* reads the day and the counts, and changes parameters. This is how equations and a rule talk to each other.

The rule leads, because a model's `step` may act both before and after its day. It asks for the counts of one day after
another, and each time says what the parameters have become.
"""

from collections.abc import Callable, Mapping
from typing import Any

CountsOn = Callable[[Any, int], Mapping[str, float] | None]
"""Given the parameters and a day, that day's row of `daily`, or `None` if the equations end before it.

The days come in order from 0. The parameters are the same object as on the day before, unless they have changed."""

Rule = Callable[[CountsOn], Any]
"""Goes through all days from the start, and returns the parameters, with each of its changes as a schedule."""
