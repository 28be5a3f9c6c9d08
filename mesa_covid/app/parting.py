"""Whether a run parts from its equations: only where the gap is both large enough to see and beyond chance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from comparisons.verdicts.parting import VISIBLE, Ending, Parting
from mesa_covid.app.chance import Band
from mesa_covid.output.numbers import significant
from mesa_covid.output.words import percent
from mesa_covid.plots.style import label_of

Columns = Mapping[str, Any]

_TOO_RARE = 0.003
_FEW_PEOPLE = 10


@dataclass(frozen=True)
class Chart:
    """What the page shows. The states share one axis, and `infections` has its own."""

    states: Sequence[str] = ()
    infections: bool = True
    log: bool = False
    pinned: Mapping[str, float] = field(default_factory=dict)
    """The highest value of each curve among the pinned runs, which stretch the axes too."""


def judge(agents: Columns, expected: Columns, chart: Chart, band: Band | str | None) -> dict[str, Any]:
    """A sentence about the gap, and the `day` on which the curves part, if they do.

    `band` is `None` until it is known, or an error message if it could not be found. `needsBand` in the result says
    that there is a gap, which cannot be judged without it.
    """
    visible = _visible_gaps(agents, expected, chart)
    if not (visible or _totals_differ(agents, expected)):
        return _verdict("The gap is small." if expected else "")
    if band is None:
        return _verdict("Working out whether the gap is chance…") | {"needsBand": True}
    if isinstance(band, str):
        return _verdict(f"It is not known whether the gap is chance. {band}")
    ending = _ending(agents, expected, band)
    if ending and not ending.comeback:
        return _verdict(f"This run did not take off. By chance, {percent(band.extinction_probability)} of runs do not.")
    faded = _about_fading(ending) if ending else ""
    days = {name: parting.beside(band.edges[name]).day for name, parting in visible.items()}
    if parted := {name: day for name, day in days.items() if day is not None}:
        first = min(parted, key=parted.__getitem__)
        where = "" if first == "infections" else f", first in {label_of(first)}"
        text = f"The curves part on day {parted[first]}{where}. {faded}".rstrip()
        return _verdict(text) | {"day": parted[first], "curve": first}
    if faded:
        return _verdict(faded)
    if (known := band.edges["infections"].shape[1]) < len(agents["infections"]):
        return _verdict(f"Up to day {known - 1} the gap is within chance. After that it is not known.")
    totals = Parting(np.asarray(expected["infections"]), np.asarray(agents["infections"]), None)
    if not _totals_differ(agents, expected):
        return _verdict("The gap is within chance.")
    if totals.beside(band.edges["infections"]).is_beyond_chance_now:
        return _verdict("The gap is more than chance, but does not show on this chart yet.")
    low, high = np.maximum(band.edges["infections"][:, len(agents["infections"]) - 1], 0)
    return _verdict(f"The gap may be chance, since single runs differ: from about {low:,.0f} to {high:,.0f}.")


def _totals_differ(agents: Columns, expected: Columns) -> bool:
    """Whether today's infections differ to someone who reads the two numbers under the chart."""
    ours, theirs = agents.get("infections", ()), expected.get("infections", ())
    if not 0 < len(ours) <= len(theirs):
        return False
    total = theirs[len(ours) - 1]
    return bool(abs(ours[-1] - total) > max(VISIBLE * total, _FEW_PEOPLE))


def _verdict(text: str) -> dict[str, Any]:
    return {"day": None, "curve": None, "text": text, "needsBand": False}


def _visible_gaps(agents: Columns, expected: Columns, chart: Chart) -> dict[str, Parting]:
    """The curves that show a gap."""
    found = {}
    for on_one_axis in (["infections"] * chart.infections, chart.states):
        names = [name for name in on_one_axis if name in expected and name in agents]
        top = max((max(np.max(agents[n]), np.max(expected[n]), chart.pinned.get(n, 0)) for n in names), default=0)
        for name in names:
            parting = Parting(np.asarray(expected[name]), np.asarray(agents[name]), None, chart.log, max(top, 1))
            if parting.looks_apart:
                found[name] = parting
    return found


def _ending(agents: Columns, expected: Columns, band: Band) -> Ending | None:
    if not (band.infected and all(name in expected for name in band.infected)):
        return None
    ours, theirs = (np.sum([columns[name] for name in band.infected], axis=0) for columns in (agents, expected))
    major = np.ptp(band.edges["infections"][1]) if _TOO_RARE <= band.extinction_probability < 1 - _TOO_RARE else 0
    return Ending.of(ours, np.asarray(agents["infections"]), theirs, major)


def _about_fading(ending: Ending) -> str:
    assert ending.comeback is not None
    low = ending.comeback.low
    people = f"{significant(low, 2)} {'of a person' if low < 1 else 'cases'}"
    how = f"regrow from {people}" if ending.comeback.regrows else f"settle at {people}"
    return f"This run's last case ended on day {ending.day}, while the equations {how}."
