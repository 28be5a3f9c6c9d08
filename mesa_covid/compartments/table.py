"""`FlowTable`: a model as its compartments and the flows between them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property, partial
from typing import Any, cast

import networkx as nx
import numpy as np

from mesa_covid.core.errors import InputError, located, unknown_name
from mesa_covid.core.errors import shown as quoted

Formula = Callable[[Any, Any], Any]
"""A function of today's parameters `p` and the `Census` `n`. It gives a number, or one per group."""

EMPTYING_DAYS = 1e-3
"""As a rate per person, a flow in people a day is at most 1 over this, so it ends smoothly when nobody is left."""

_WORDS_FOR_THE_DEAD = {"dead", "died", "deceased", "death", "deaths"}
_NAMED_SUSCEPTIBLE = re.compile(r"susceptible.*|s(_.*|\d*)", re.IGNORECASE)
_NAMED_PROTECTED = re.compile(r".*(vacc|immun|recover|protect).*|[vr]\d*", re.IGNORECASE)
_RESERVED_NAMES = {"day", "population", "living", "heads", "infections", "new_infections", "births", "natural_deaths"}


@dataclass(frozen=True)
class Flow:
    """One arrow of a compartment model: people move from `source` to `target`.

    Parameters
    ----------
    source, target
        The names of two compartments. If `source` is `None`, people are born. If `target` is `None`, they leave the
        population.
    rate
        A function `rate(p, n)` that returns the rate per person per day, or for births the number per day. `p.NAME` is
        today's value of a parameter, and `n.NAME` the number of people in a compartment. There are also `n.day`,
        `n.population` (on day 0) and `n.living`.
    people
        In place of `rate`, a function `people(p, n)` that returns a number of people a day, such as doses. The flow
        stops when nobody is left, and `scale_to` scales it. Unless `counts` names another, it adds to the running total
        `doses` if its target has a name such as "vaccinated", and otherwise to `moved_to_TARGET`.
    priority
        With `people`, the groups that it takes, in order. It takes no others. It may be a function `priority(p, n)`
        that returns them. Without it, everyone is taken alike.
    counts
        The name of a running total, such as "cases", to which each person who takes this flow adds 1.
    interrupts
        Whether the flow can cut a stage short at any moment, as natural death does. Otherwise it is one of the ways in
        which the stage ends. This matters when `stage_shape` is above 1, or an agent has its own `duration`.

    Examples
    --------
    >>> print(Flow("recovered", "susceptible", lambda p, n: 1 / 90))
    recovered → susceptible
    """

    source: str | None
    target: str | None
    rate: Formula = None  # type: ignore[assignment]
    _: KW_ONLY
    people: Formula | None = None
    priority: Sequence[str] | Formula | None = None
    counts: str | None = None
    interrupts: bool = False

    def __post_init__(self) -> None:
        with located(f"The flow {self}"):
            if self.priority is not None and not self.has_quota:
                raise InputError("priority needs a source, and people= in place of a rate.")
            if self.people is None:
                return
            if not callable(self.people):
                raise InputError(f"people is {quoted(self.people)}, but must be a function such as lambda p, n: 1000.")
            if self.rate not in (None, self.people) and getattr(self.rate, "func", None) is not _per_person:
                raise InputError("It has both a rate and people. Give one of them.")
            if not callable(self.priority):
                object.__setattr__(self, "priority", checked_priority(self.priority))
        object.__setattr__(self, "rate", partial(_per_person, self.source, self.people) if self.source else self.people)
        object.__setattr__(self, "interrupts", self.has_quota)

    @property
    def has_quota(self) -> bool:
        """Whether it takes so many `people` a day out of a compartment. Its `rate` then ignores any priority."""
        return self.people is not None and self.source is not None

    def __str__(self) -> str:
        return f"{self.source or '(births)'} → {self.target or '(gone)'}"


def _per_person(source: str, people: Formula, p: Any, n: Any) -> Any:
    a_day = people(p, n)
    return a_day / np.maximum(np.sum(getattr(n, source)), a_day * EMPTYING_DAYS + 1e-300)


def checked_priority(priority: Any) -> tuple[str, ...] | None:
    """A flow's priority as a tuple of names, or `None` if it has none."""
    if priority is None:
        return None
    names = tuple(priority) if isinstance(priority, list | tuple) else ()
    if not (names and all(isinstance(name, str) for name in names) and len(set(names)) == len(names)):
        raise InputError(f'priority is {quoted(priority)}, but must be a list of different groups, such as ["65+"].')
    return names


@dataclass(frozen=True)
class Resource:
    """Something that can run out, such as beds.

    It adds the columns `NAME_needed`, `NAME_capacity` and `NAME_shortfall` to `daily`, and the metric `NAME_out_day`.
    It only reports: for a shortage to have an effect, write that into the rate of a flow.

    Parameters
    ----------
    name, title
        A single word for the columns, and what to call it in a report.
    needed, capacity
        How much is needed and how much there is. Like a flow's rate, each is a function of `p` and `n`.

    Examples
    --------
    >>> Resource("beds", "hospital beds", lambda p, n: 0.05 * n.infectious, lambda p, n: 300).columns
    ('beds_needed', 'beds_capacity', 'beds_shortfall')
    """

    name: str
    title: str
    needed: Formula
    capacity: Formula

    @property
    def columns(self) -> tuple[str, str, str]:
        """The names of its three columns in `daily`."""
        return f"{self.name}_needed", f"{self.name}_capacity", f"{self.name}_shortfall"


@dataclass(frozen=True, kw_only=True)
class FlowTable:
    """A compartment model, written as a list of flows. Its agents and its equations are both built from it.

    Parameters
    ----------
    flows
        The `Flow`s.
    infected
        The compartments of infected people. A flow into one of them from any other is a new infection.
    compartments
        All compartments, by default in the order in which the flows name them. Everyone who is not placed elsewhere on
        day 0 starts in the first. For those that hold the dead, see `dead`.
    infectious
        The compartments that count towards the peak. By default, the infected ones whose names do not start with
        "exposed".
    stages
        The compartments to which `stage_shape` and an agent's `duration` apply. By default, the infected ones.
    derived
        Values that several rates share, as functions of `p` and `n` by name. Each is computed once a step, and read as
        `n.NAME`.
    shown
        The names of derived values that are numbers of people, and should be columns of `daily` too.
    stocks
        Amounts that start at 0 and accumulate, such as tests used. Each is a function of `p` and `n` that gives the
        increase per day. The amount so far is read as `n.NAME`.
    resources
        The `Resource`s that can run out.

    Examples
    --------
    >>> infection = Flow("susceptible", "infectious", lambda p, n: 0.4 * n.infectious / n.living)
    >>> recovery = Flow("infectious", "recovered", lambda p, n: 0.2)
    >>> FlowTable(flows=[infection, recovery], infected=["infectious"]).compartments
    ('susceptible', 'infectious', 'recovered')
    """

    flows: Sequence[Flow]
    infected: Sequence[str]
    compartments: Sequence[str] = ()
    infectious: Sequence[str] = ()
    stages: Sequence[str] = ()
    derived: Mapping[str, Formula] = field(default_factory=dict)
    shown: Sequence[str] = ()
    stocks: Mapping[str, Formula] = field(default_factory=dict)
    resources: Sequence[Resource] = ()

    def __post_init__(self) -> None:
        for name in ("flows", "infected", "compartments", "infectious", "stages", "shown", "resources"):
            if isinstance(given := getattr(self, name), Iterator):  # a generator could be read only once
                object.__setattr__(self, name, tuple(given))
            elif isinstance(given, str) and given and name != "infected":
                raise InputError(f"In a flow table, {name} must be a list, such as [{quoted(given)}].")
        named = [name for flow in self.flows for name in (flow.source, flow.target) if name is not None]
        defaults = {
            "compartments": list(dict.fromkeys(named)),
            "infectious": [name for name in self.infected if not name.startswith("exposed")],
            "stages": self.infected,
        }
        object.__setattr__(
            self, "_fields_at_default", tuple(name for name in ("infectious", "stages") if not getattr(self, name))
        )
        object.__setattr__(self, "_has_usual_cases", all(flow.counts != "cases" for flow in self.flows))
        for name, default in defaults.items():
            object.__setattr__(self, name, tuple(getattr(self, name) or default))
        self._check(named)

    def extended(self, *flows: Flow, **more: Any) -> "FlowTable":
        """Return a new table that has this one's flows and some more.

        Parameters
        ----------
        *flows
            The `Flow`s to add. A compartment that the table lacks is added too, unless its name looks like a
            misspelling of an existing one. To add it anyway, name it in `compartments`. One with `counts="cases"` adds
            to the table's own cases, but nobody is counted twice in one infection: the later flow counts them.
        **more
            Additions to the table's other fields, as in `infected=["hospitalized"]`.

        Examples
        --------
        >>> from mesa_covid import SIRModel
        >>> SIRModel.table.extended(Flow("susceptible", "vaccinated", lambda p, n: 0.01)).compartments
        ('susceptible', 'infectious', 'recovered', 'vaccinated')
        """
        known = [name for name in self.__dataclass_fields__ if name != "flows"]
        if unknown := [name for name in more if name not in known]:
            raise unknown_name("field of a flow table", unknown[0], known)
        if wrong := [flow for flow in flows if not isinstance(flow, Flow)]:
            raise InputError(f"extended takes one Flow after another, but got {quoted(wrong[0])}.")
        more = {name: [added] if isinstance(added, str) else added for name, added in more.items()}
        compartments = [*self.compartments, *more.pop("compartments", ())]
        for name in (end for flow in flows for end in (flow.source, flow.target) if end is not None):
            if name not in compartments and (close := get_close_matches(str(name).lower(), compartments, 1, 0.88)):
                raise InputError(
                    f"The table has no compartment {quoted(name)}. Did you mean '{close[0]}'? "
                    f"To add it, pass compartments=[{quoted(name)}]."
                )
            compartments.append(name)

        table = replace(
            self,
            flows=(*self.flows, *flows),
            compartments=tuple(dict.fromkeys(compartments)),
            infected=_joined(self.infected, more.pop("infected", ())),
            **dict.fromkeys(
                vars(self)["_fields_at_default"], cast(Any, ())
            ),  # their defaults follow the new compartments
        )
        joined = replace(table, **{name: _joined(getattr(table, name), added) for name, added in more.items()})
        vars(joined)["_fields_at_default"] = tuple(
            name for name in vars(table)["_fields_at_default"] if name not in more
        )
        vars(joined)["_has_usual_cases"] = vars(self)["_has_usual_cases"]
        return joined

    def _check(self, named: list[str]) -> None:
        if isinstance(self.infected, str) or not self.infected:
            raise InputError('A flow table needs a list of its infected compartments, such as ["infectious"].')
        for flow in self.flows:
            self._check_flow(flow)
        for name in (*named, *self.infected, *self.infectious, *self.stages):
            if name not in self.compartments:
                raise unknown_name("compartment", name, self.compartments)
        for name in self.shown:
            if name not in self.derived:
                raise unknown_name("derived value", name, self.derived)
        own = [*self.compartments, *self.derived, *self.stocks, *{flow.counts for flow in self.flows} - {None}]
        for name in map(str, own):
            if not name.isidentifier() or name.startswith("_") or name in _RESERVED_NAMES or own.count(name) > 1:
                raise InputError(f"The name '{name}' in a flow table is taken, or is not a single word.")

    def _check_flow(self, flow: Flow) -> None:
        if flow.source == flow.target or not callable(flow.rate):
            raise InputError(f"The flow {flow} needs two different ends, and a rate such as lambda p, n: 0.2.")
        if flow.has_quota and self.infects(flow.source, flow.target):
            raise InputError(f"The flow {flow} infects, so it needs a rate. For cases a day, set imported_cases.")

    def infects(self, source: str | None, target: str | None) -> bool:
        """Whether a move from the compartment `source` to `target` is a new infection."""
        return target in self.infected and source not in self.infected

    def counted_by(self, flow: Flow) -> set[str]:
        """The names of the running totals that go up by 1 when someone takes `flow`."""
        conditions = {
            "infections": self.infects(flow.source, flow.target),
            "cases": self._counts_a_case(flow),
            "deaths": self._counts_deaths and flow.target in self.dead and flow.source not in self.dead,
            "births": flow.source is None,
            "natural_deaths": flow.target is None,
        }
        return {name for name, met in conditions.items() if met} | ({self.total_of(flow) or "cases"} - {"cases"})

    def total_of(self, flow: Flow) -> str | None:
        """The running total that `flow` names in `counts`, or that it has because it is given in people a day."""
        if flow.counts or not flow.has_quota or flow.target is None:
            return flow.counts
        is_a_dose = "vacc" in flow.target.lower() and "doses" not in (*self.compartments, *self.derived, *self.stocks)
        return "doses" if is_a_dose else f"moved_to_{flow.target}"

    def _counts_a_case(self, flow: Flow) -> bool:
        """Unless the table as first written says what a case is, it is someone who becomes infectious."""
        is_marked = flow.counts == "cases"
        if not vars(self)["_has_usual_cases"] or not (is_marked or self._makes_infectious(flow)):
            return is_marked
        marked = [other for other in self.flows if other.counts == "cases"]
        if not marked or flow.target is None or flow.source in self.infectious:
            return True
        # An extension has marked some flows. Of a marked and a usual one in the same infection, the later one counts.
        rivals = [f for f in self.flows if f.counts != "cases" and self._makes_infectious(f)] if is_marked else marked
        same_infection = nx.subgraph_view(self.graph, filter_edge=lambda *ends: not self.infects(*ends))
        ahead = {flow.target, *nx.descendants(same_infection, flow.target)}
        return not any(other.source in ahead and not self.infects(other.source, other.target) for other in rivals)

    def _makes_infectious(self, flow: Flow) -> bool:
        return flow.target in self.infectious and flow.source not in self.infectious

    @cached_property
    def counters(self) -> tuple[str, ...]:
        """The names of all running totals, starting with `infections` and `cases`."""
        counted = sorted({name for flow in self.flows for name in self.counted_by(flow)})
        return tuple(dict.fromkeys(["infections", "cases", *counted]))

    @cached_property
    def graph(self) -> nx.DiGraph:
        """The compartments, with an edge wherever a flow leads from one to another. It cannot be changed."""
        graph = nx.DiGraph()
        graph.add_nodes_from(self.compartments)
        graph.add_edges_from((flow.source, flow.target) for flow in self.flows if flow.source and flow.target)
        return nx.freeze(graph)

    @cached_property
    def ever_infected(self) -> set[str]:
        """The compartments whose people on day 0 count among the infections.

        These are the infected ones, their outcomes, and any that can be reached only by way of an infection. So the
        vaccinated do not count. Nor does anyone who can still be infected, except in `recovered`.
        """
        graph, infected = self.graph, set(self.infected)
        recovered = {name for name in self.compartments if name.casefold() == "recovered"}
        after_infection = {name for source in infected for name in nx.descendants(graph, source)}
        outcomes = {name for source in infected for name in graph[source]}
        susceptible = {source for source, target in graph.edges if self.infects(source, target)} - recovered
        susceptible.add(self.compartments[0])
        healthy = graph.subgraph(graph.nodes - infected)
        without_infection = {name for source in susceptible - infected for name in nx.descendants(healthy, source)}
        return infected | ((recovered | outcomes | (after_infection - without_infection)) - susceptible)

    @cached_property
    def susceptible(self) -> tuple[str, ...]:
        """The compartments that people are in when "everyone is susceptible", as for R₀.

        They are the first, and any other that can be infected and is either named as susceptible or a population of
        its own, which no flows lead to from the first. The vaccinated and the recovered are never among them.
        """
        first = self.compartments[0]
        at_risk = {source for source, target in self.graph.edges if self.infects(source, target)}
        later = nx.descendants(self.graph, first)
        others = [name for name in self.compartments[1:] if name in at_risk and not _NAMED_PROTECTED.fullmatch(name)]
        return first, *(name for name in others if name not in later or _NAMED_SUSCEPTIBLE.fullmatch(name))

    @cached_property
    def dead(self) -> tuple[str, ...]:
        """The compartments of the dead. They are left out of `n.living`, and flows into them count as deaths.

        They are those named dead, died, deceased, death or deaths, in capitals or not. `D` can also stand for the
        diagnosed, so it is among them only if it is not infected and no flow leads out of it.
        """
        left_again = {flow.source for flow in self.flows}
        return tuple(
            name
            for name in self.compartments
            if name.casefold() in _WORDS_FOR_THE_DEAD
            or (name in ("D", "d") and name not in self.infected and name not in left_again)
        )

    @property
    def _counts_deaths(self) -> bool:
        """A compartment, stock or shown value that is named `deaths` takes the place of the running total."""
        return "deaths" not in (*self.compartments, *self.gauges)

    @cached_property
    def gauges(self) -> tuple[str, ...]:
        """The columns of `daily` for the stocks, the derived values in `shown`, and the resources."""
        return (*self.stocks, *self.shown, *(name for resource in self.resources for name in resource.columns))


def is_built_in(code: Any) -> bool:
    """Whether a formula or a class comes with this package. The tests check those, so a run need not."""
    return str(getattr(code, "__module__", "")).startswith("mesa_covid.")


def _joined(old: Any, added: Any) -> Any:
    return {**old, **added} if isinstance(old, Mapping) else (*old, *(item for item in added if item not in old))
