"""Values that change on given days or dates."""

import datetime as dt
import re
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.parameters.values import DATE, Kind, Number

_DAY = Number(0, whole=True)


@dataclass(frozen=True)
class Schedule:
    """A value that changes on given days. A model makes one from a dictionary such as `{0: 0.0, 40: 0.69}`.

    A value holds from the start of its day, so a change on day 40 first shows in row 41.

    Parameters
    ----------
    days
        The days on which the value changes, in rising order, starting with 0.
    values
        The value from each of those days on.

    Examples
    --------
    >>> Schedule((0, 40), (0.0, 0.69)).on(50)
    0.69
    """

    days: tuple[int, ...]
    values: tuple[Any, ...]

    def on(self, day: int) -> Any:
        """The value that holds on `day`."""
        return self.values[bisect_right(self.days, day) - 1]

    def from_day(self, day: int) -> dict[int, Any]:
        """The rest of the schedule from `day` on, as a dict from days to values."""
        return {day: self.on(day)} | {
            key: value for key, value in zip(self.days, self.values, strict=True) if key > day
        }

    def plain(self) -> Any:
        """The schedule as JSON and TOML hold it: a dict by day, or just the value if it never changes."""
        if list(self.days) == [0]:
            return self.values[0]
        return {str(day): value for day, value in zip(self.days, self.values, strict=True)}


class CheckedSteps(dict[int, Any]):
    """Values by day, in order, that are known to be of this `kind`.

    A rule may add a step every day, and checking all the earlier ones again each time would take most of its run.
    """

    def __init__(self, steps: Any = (), kind: Kind | None = None) -> None:
        super().__init__(steps)
        self.kind = kind


def value_on(value: Any, day: int) -> Any:
    """A parameter's value on `day`, whether it is a schedule, a dict of schedules, or a plain value."""
    if isinstance(value, dict) and any(isinstance(each, Schedule) for each in value.values()):
        return {name: value_on(each, day) for name, each in value.items()}
    return value.on(day) if isinstance(value, Schedule) else value


def parse_schedule(name: str, given: Any, kind: Kind, default: Any, start: dt.date | None) -> Schedule:
    """A schedule from one value, or from a table by day or by date. `default` holds before its first key."""
    written = written_steps(name, given, kind, start)
    steps = {0: written[0] if 0 in written else kind.parse(name, default)}
    last = steps[0]
    for day, value in written.items():
        if value != last:
            steps[day] = last = value
    return Schedule(tuple(steps), tuple(steps.values()))


def written_steps(name: str, given: Any, kind: Kind, start: dt.date | None) -> dict[int, Any]:
    """The checked values by day, in order. Unlike `parse_schedule`, it keeps a step that repeats the one before."""
    if isinstance(given, CheckedSteps) and given.kind is kind:
        return dict(given)
    if isinstance(given, Schedule):
        given = given.plain()
    if not isinstance(given, Mapping):
        return {0: kind.parse(name, given)}
    if not given:
        raise InputError(f"{name} is an empty schedule. Give a value, or a table such as {{ 40 = 0.5 }}.")

    entries: dict[int, Any] = {}
    for key, value in given.items():
        day = _day_of(name, key, start)
        if day in entries:
            raise InputError(f"{name} has two values for day {day}. Keep one.")
        entries[day] = kind.parse(f"{name} from {_named(key)}", value)
    # A measure dated before the start is already in force on day 0.
    return {max(day, 0): entries[day] for day in sorted(entries)}


def _is_date(key: Any) -> bool:
    return isinstance(key, dt.date) or bool(re.match(r"\s*\d+[-/.]\d+[-/.]\d", str(key)))


def _named(key: Any) -> str:
    return str(key) if _is_date(key) else f"day {key}"


def _day_of(name: str, key: Any, start: dt.date | None) -> int:
    if not _is_date(key):
        try:
            return int(_DAY.parse(name, key))
        except InputError:
            raise InputError(
                f"The schedule of {name} has the key {shown(key)}, but a key must be a whole day "
                "from 0 on, or a date such as 2020-03-01."
            ) from None
    date = DATE.parse(f"A key in the schedule of {name}", key)
    if start is None:
        raise InputError(
            f"The schedule of {name} has the date {date}, but there is no start date to count from. "
            "Set `start`, the date of day 0, or use day numbers."
        )
    return (date - start).days
