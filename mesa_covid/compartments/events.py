"""Finds the events that a user has written into a formula through `n.day`, so that none is stepped over in silence.

Comparisons with the day give their times exactly, however short the event. A formula that does more with the day is
also read many times a day, to find where it changes sharply.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from mesa_covid.compartments.census import Census
from mesa_covid.compartments.system import System
from mesa_covid.compartments.table import Formula, is_built_in
from mesa_covid.compartments.watched_day import MOMENT, Watch, WatchedDay

_READINGS_A_DAY = 16
_MOST_CHANGES_A_DAY = 100
_SHARP = 0.05
_MISREAD = 0.25


class Events(NamedTuple):
    """When one formula changes, with the parameters of one stretch and the counts held still."""

    what: str
    value_on: Callable[[float], float]
    times: list[float]
    spans: list[tuple[float, float]]
    """The start and end of whatever may be an event."""


def events_in(system: System, first: int, last: int) -> list[Events]:
    """The events from day `first` to `last`. There are none until some formula has been seen to read the day."""
    if not system.reads_day:
        return []
    formulas = [(f"the flow {flow}", flow.rate) for flow in system.flows]
    formulas += [(f"the stock {name}", formula) for name, formula in system.table.stocks.items()]
    starts = [first, *(day for day in system.stretch_starts if first < day < last)]
    with np.errstate(all="ignore"):
        return [
            events
            for start, end in pairwise([*starts, last])
            for what, formula in formulas
            if not is_built_in(formula)
            for events in _events_of(system, what, formula, start, end)
        ]


def misread_events(system: System, first: int, last: int) -> list[tuple[float, str]]:
    """A warning, with its time, for the first event in each formula that the time steps miss or distort."""
    found: dict[str, tuple[float, str]] = {}
    steps = system.parameters.steps_per_day
    for events in events_in(system, max(first - 1, system.stretch_starts[0]), last + 1):
        for start, end in events.spans:
            if events.what in found or not (first <= start < last and end - start < 1):
                continue
            with suppress(Exception), np.errstate(all="ignore"):
                if outcome := _misreading(events.value_on, start, end, steps):
                    when = f"on day {start:g} only" if start == end else f"from day {start:.8g} to {end:.8g}"
                    advice = "Let it last for some time" if start == end else "Raise steps_per_day"
                    warning = (
                        f"The rate of {events.what} has an event {when}. The agents and the rung time_step read rates "
                        f"only at the start of a step (steps_per_day is {steps}), so they {outcome}. {advice}."
                    )
                    found[events.what] = start, warning
    return list(found.values())


def _misreading(value_on: Callable[[float], float], start: float, end: float, steps: int) -> str | None:
    """What the steps make of the event between these times. `None` if there is none, or they get it about right."""
    usual = value_on(max(start - MOMENT, 0) or end + MOMENT)
    inside = np.array([value_on(time) for time in np.linspace(start, end, 33)[1::2]]) - usual
    height = abs(inside).max()
    if height <= 1e-6 * abs(usual) or abs(value_on(end + MOMENT) - usual) > height / 2:
        return None
    read_at = range(math.ceil((start - MOMENT) * steps), math.floor((end + MOMENT) * steps) + 1)
    whole = inside.mean() * (end - start)
    held = sum(value_on(step // steps + step % steps / steps) - usual for step in read_at) / steps
    if abs(held - whole) <= _MISREAD * abs(whole):
        return None
    if not whole:
        return "hold it for a whole step, while the differential equations miss it"
    return "miss it" if abs(held / whole) < 0.005 else f"give it {held / whole:.2g} times its size"


def _events_of(system: System, what: str, formula: Formula, start: int, end: int) -> Iterator[Events]:
    stocks, first_day = np.zeros(len(system.table.stocks)), system.first_day.astype(float)
    values = system.census(start, first_day, stocks)._p
    # An event may act only once some compartment has people, so everyone is also spread evenly over them.
    evenly = np.full_like(first_day, system.population / first_day.size)
    for p in values._by_group if values._differing else [values]:
        for people in (evenly, first_day):

            def call(day: Any, p: Any = p, people: Any = people) -> Any:
                return formula(p, Census(system, p, day, people, stocks))

            with suppress(Exception):  # the run itself reports a formula's real failures
                if events := _look_at(what, call, start, end):
                    yield events
                    break


def _look_at(what: str, call: Callable[[Any], Any], start: int, end: int) -> Events | None:
    value_on = partial(_total, call)
    times, lost_track = _changes(call, start, end)
    spans = [*pairwise([start, *times, end]), *((time, time) for time in times)]
    if lost_track:
        grid = np.arange(start * _READINGS_A_DAY, end * _READINGS_A_DAY + 1) / _READINGS_A_DAY
        is_sharp = _is_sharp(np.array([call(time) for time in grid.tolist()], float).reshape(len(grid), -1).sum(axis=1))
        edges = np.flatnonzero(np.diff(np.pad(is_sharp, 1))).reshape(-1, 2)
        spans += [(grid[begin], grid[past - 1]) for begin, past in edges]
        times += grid[is_sharp].tolist()
    return Events(what, value_on, times, sorted(spans)) if times or lost_track else None


def _total(call: Callable[[Any], Any], day: float) -> float:
    return float(np.sum(call(float(day))))


def _changes(call: Callable[[Any], Any], start: int, end: int) -> tuple[list[float], bool]:
    """The times at which a formula takes another branch, and whether there may be more."""
    times, time, watch = list[float](), float(start), Watch()
    while len(times) < _MOST_CHANGES_A_DAY * (end - start):
        watch.days_to_change = math.inf
        try:
            call(WatchedDay(watch, time + MOMENT))
        except Exception:
            break
        time = round(time + MOMENT + float(watch.days_to_change), 11)
        if time >= end - MOMENT:
            return times, watch.lost_track
        times.append(time)
    return times, True


def _is_sharp(values: Any) -> Any:
    """Where the readings bend sharply, for their range within a day on either side."""
    window = 2 * _READINGS_A_DAY + 1
    spread = maximum_filter1d(values, window) - minimum_filter1d(values, window)
    bend = np.pad(abs(np.diff(values, 2)), 1)
    return bend > np.maximum(_SHARP * spread, 1e-9 * abs(values).max())
