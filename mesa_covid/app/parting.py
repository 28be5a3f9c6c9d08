"""Whether a run parts from its equations: only where the gap is both large enough to see and beyond chance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from comparisons.verdicts.parting import VISIBLE, Parting
from mesa_covid.app.chance import Band
from mesa_covid.plots.style import label_of

Columns = Mapping[str, Any]

_MINOR_OUTBREAK = 0.1
_TOO_RARE = 0.003
_FEW_PEOPLE = 10
_BAND_WIDTHS = 1.25
"""About four standard deviations. Three would raise false alarms, since every day of several curves is judged."""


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
    if _died_out(agents, band):
        return _verdict(f"This run did not take off. By chance, {band.extinction_probability:.0%} of runs do not.")
    days = {
        name: replace(parting, allowed=_BAND_WIDTHS * np.diff(band.edges[name], axis=0)[0]).day
        for name, parting in visible.items()
    }
    if parted := {name: day for name, day in days.items() if day is not None}:
        first = min(parted, key=parted.__getitem__)
        where = "" if first == "infections" else f", first in {label_of(first)}"
        return _verdict(f"The curves part on day {parted[first]}{where}.") | {"day": parted[first], "curve": first}
    if (known := band.edges["infections"].shape[1]) < len(agents["infections"]):
        return _verdict(f"Up to day {known - 1} the gap is within chance. After that it is not known.")
    low, high = band.edges["infections"][:, len(agents["infections"]) - 1]
    if _totals_differ(agents, expected, by=_BAND_WIDTHS * (high - low)):
        return _verdict("The gap is more than chance, but does not show on this chart yet.")
    return _verdict("The gap is within chance.")


def _totals_differ(agents: Columns, expected: Columns, by: float = 0) -> bool:
    """Whether today's infections differ to someone who reads the two numbers under the chart, and by over `by`."""
    ours, theirs = agents.get("infections", ()), expected.get("infections", ())
    if not 0 < len(ours) <= len(theirs):
        return False
    total = theirs[len(ours) - 1]
    return bool(abs(ours[-1] - total) > max(VISIBLE * total, _FEW_PEOPLE, by))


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


def _died_out(agents: Columns, band: Band) -> bool:
    """Whether this is one of the runs that the band leaves out, because they end after a few cases."""
    if band.extinction_probability < _TOO_RARE:
        return False
    ours, low = agents["infections"], band.edges["infections"][0]
    today = min(len(ours), len(low)) - 1
    return bool(ours[today] - ours[0] < _MINOR_OUTBREAK * (low[today] - low[0]))
