"""Values that change on given days or dates."""

import datetime as dt
import re
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.parameters.triggers import Trigger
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
        The value from each of those days on. A `Trigger` counts as off, until a run has switched it on.
    written
        If any step is a `Trigger`, all the steps as pairs of a day and a value or trigger.

    Examples
    --------
    >>> Schedule((0, 40), (0.0, 0.69)).on(50)
    0.69
    """

    days: tuple[int, ...]
    values: tuple[Any, ...]
    written: tuple[tuple[int, Any], ...] = field(default=(), repr=False)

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
        steps = {
            str(day): step.plain() if isinstance(step, Trigger) else step
            for day, step in self.written or zip(self.days, self.values, strict=True)
        }
        return steps["0"] if list(steps) == ["0"] else steps

    @property
    def triggers(self) -> dict[int, Trigger]:
        """Each step that is a trigger, by the day on which it takes charge."""
        return {day: step for day, step in self.written if isinstance(step, Trigger)}

    def trigger_on(self, day: int) -> tuple[int, Trigger] | None:
        """The trigger that is in charge on `day`, after the day on which it took charge. `None` if there is none."""
        start, step = next(((start, step) for start, step in reversed(self.written) if start <= day), (0, None))
        return (start, step) if isinstance(step, Trigger) else None

    def switched(self, day: int, value: Any) -> "Schedule":
        """A copy in which the trigger that is in charge on `day` gives `value` from then on."""
        end = next((start for start, _ in self.written if start > day), None)
        before = {start: old for start, old in zip(self.days, self.values, strict=True) if start < day}
        return _of_steps(before | {day: value} | ({} if end is None else self.from_day(end)), self.written)

    def without_triggers(self) -> "Schedule":
        """The same values on the same days, whatever the counts are."""
        return replace(self, written=())

    def days_in_force(self, values: "Schedule", days: int) -> list[int]:
        """The days before `days` on which a trigger's measure is in force, in a run that had these `values`."""
        in_charge = ((day, self.trigger_on(day)) for day in range(days))
        return [day for day, found in in_charge if found and values.on(day) == found[1].value != self.on(found[0])]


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
    if 0 not in written:
        written = {0: kind.parse(name, default)} | written
    triggers = {day: step for day, step in written.items() if isinstance(step, Trigger)}
    off = {day: kind.parse(name, default) if t.otherwise is None else t.otherwise for day, t in triggers.items()}
    return _of_steps(written | off, tuple(written.items()) if triggers else ())


def _of_steps(by_day: Mapping[int, Any], written: tuple[tuple[int, Any], ...]) -> Schedule:
    steps = {0: (last := by_day[0])}
    for day, value in by_day.items():
        if value != last:
            steps[day] = last = value
    return Schedule(tuple(steps), tuple(steps.values()), written)


def written_steps(name: str, given: Any, kind: Kind, start: dt.date | None) -> dict[int, Any]:
    """The checked values by day, in order. Unlike `parse_schedule`, it keeps a step that repeats the one before."""
    if isinstance(given, CheckedSteps) and given.kind is kind:
        return dict(given)
    if isinstance(given, Schedule):
        given = given.plain()
    if not isinstance(given, Mapping) or Trigger.is_meant_by(given):
        return {0: _parse_step(name, given, kind)}
    if not given:
        raise InputError(f"{name} is an empty schedule. Give a value, or a table such as {{ 40 = 0.5 }}.")

    entries: dict[int, Any] = {}
    for key, value in given.items():
        day = _day_of(name, key, start)
        if day in entries:
            raise InputError(f"{name} has two values for day {day}. Keep one.")
        entries[day] = _parse_step(f"{name} from {_named(key)}", value, kind)
    # A measure dated before the start is already in force on day 0.
    return {max(day, 0): entries[day] for day in sorted(entries)}


def _parse_step(name: str, given: Any, kind: Kind) -> Any:
    """One step of a schedule: a value of this `kind`, or a `Trigger` that switches between two."""
    if not Trigger.is_meant_by(given):
        return kind.parse(name, given)
    if kind.file:
        raise InputError(f"{name} cannot follow a trigger. Give a schedule by day.")
    return Trigger.parse(name, given, kind)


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
