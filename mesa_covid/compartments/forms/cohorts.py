"""The cohort form: one agent for each compartment and stratum, which holds a whole number of people.

A *fate* is one possible outcome of a step for a person: the cell in which they end up, and the running totals to which
they added on the way. In each step, the people of each cell are shared among its fates by a multinomial draw.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from mesa_covid.compartments.forms import cohort_steps
from mesa_covid.compartments.forms.base import Form
from mesa_covid.compartments.layout import Layout
from mesa_covid.compartments.system import System
from mesa_covid.core.errors import InputError
from mesa_covid.core.limits import MAX_COHORT_PEOPLE, MAX_PEOPLE
from mesa_covid.core.mesa_compat import MesaAgent
from mesa_covid.core.metrics import Array

if TYPE_CHECKING:
    from mesa_covid.compartments.model import CompartmentModel


class Cohort(MesaAgent):
    """The agent for everyone in one compartment and group. It can be read, but only the flow table changes it.

    Attributes
    ----------
    state, group
        The compartment and the group.
    size
        How many people it holds now.

    Examples
    --------
    >>> from mesa_covid import SIRModel
    >>> {cohort.state.value: cohort.size for cohort in SIRModel().agents}
    {'susceptible': 84999915, 'infectious': 85, 'recovered': 0}
    """

    model: CompartmentModel

    def __init__(self, model: CompartmentModel, state: str | None = None, stratum: int = 0) -> None:
        if state is None or getattr(getattr(model, "form", None), "has_agents", True):
            raise InputError(
                "Cohorts cannot be added: a model has one for each compartment and group. To bring in cases, "
                "set imported_cases. To add people, use Resident.create_agents in a model whose form is 'people'."
            )
        super().__init__(model)
        group, subgroup = model.system.strata[stratum]
        self.__dict__.update(state=model.State(state), group=group, subgroup=subgroup)
        self._stratum = stratum

    if TYPE_CHECKING:
        state: Any

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("state", "size", "group", "subgroup", "infectiousness", "susceptibility"):
            self._refuse(f"The {name} of a cohort cannot be set")
        super().__setattr__(name, value)

    def become(self, state: str) -> NoReturn:
        """Always raises an `InputError`: only an agent for one person can change its `state`."""
        self._refuse("A cohort cannot change its state")

    def remove(self) -> NoReturn:
        """Always raises an `InputError`: only an agent for one person can be removed."""
        self._refuse("A cohort cannot be removed")

    def _refuse(self, what: str) -> NoReturn:
        raise InputError(f"{what}. That needs an agent per person, but {Cohorts.advice(self.model.system)}")

    @property
    def size(self) -> int:
        """The number of people in the cohort now."""
        form = self.model.form
        return round(form.in_people(form.cells[form.layout.of[self.state], self._stratum].sum()))


def _fates_of(layout: Layout) -> cohort_steps.Fates:
    """Find every fate that can be reached from each cell. The counters passed are the bits of an integer."""
    flags = (layout.counts << np.arange(layout.counts.shape[1])).sum(axis=1).tolist()
    number = {(cell, 0): cell for cell in range(layout.cells)}
    fates, links = list(number), []
    onward: list[list[int]] = []
    for cell, passed in fates:  # grows while it is walked
        onward.append([])
        for edge in range(layout.first_edge[cell], layout.first_edge[cell + 1]):
            fate = int(layout.target[edge]), passed | flags[edge]
            if fate not in number:
                number[fate] = len(fates)
                fates.append(fate)
            links.append((number[cell, passed], number[fate], edge, bool(passed & flags[edge])))
            onward[-1].append(number[fate])

    # Sorted, so that a flow whose rate is 0 does not change the order of the random draws.
    reachable = [sorted(_reachable(cell, onward), key=fates.__getitem__) for cell in range(layout.cells)]
    slots = max(map(len, reachable)) + 1
    cell_of, passed_by = np.array(fates, dtype=np.int64).T.copy()
    return cohort_steps.Fates(
        links=np.array(links, dtype=np.int64).reshape(-1, 4),
        slots=np.array([[*r, *[-1] * (slots - len(r) - 1), cell] for cell, r in enumerate(reachable)], dtype=np.int64),
        cell=cell_of,
        passed=passed_by[:, np.newaxis] >> np.arange(layout.counts.shape[1]) & 1,
    )


def _reachable(start: int, onward: list[list[int]]) -> list[int]:
    found, seen = [start], {start}
    for fate in found:
        fresh = sorted(set(onward[fate]) - seen)
        found += fresh
        seen.update(fresh)
    return found[1:]


class Cohorts(Form):
    """Moves the head counts of a run in which nobody is an agent of their own."""

    def __init__(self, model: CompartmentModel, parts: int = 1) -> None:
        if model.system.population * parts > MAX_COHORT_PEOPLE:
            raise InputError(
                f"parts_per_person is {parts:,}, which makes more than {MAX_COHORT_PEOPLE:,} parts in all."
            )
        super().__init__(model, parts)
        self.fates = _fates_of(self.layout)
        self.has_agents = False

    @staticmethod
    def advice(system: System) -> str:
        """The end of a message about something that cohorts cannot do."""
        return (
            f"these {system.population:,} people run as cohorts. Set scale_to to a million or fewer, or set form to "
            f"'people' (up to {MAX_PEOPLE:,})."
        )

    def create_agents(self) -> None:
        if not self.has_agents:
            for state in self.system.table.compartments:
                for stratum in range(len(self.system.strata)):
                    Cohort(self.model, state, stratum)
            self.has_agents = True

    def follow(self, system: System) -> None:
        super().follow(system)
        self.fates = _fates_of(self.layout)

    def move(self, rates: Array, days: float) -> None:
        if not cohort_steps.move(self.model.rng, self.edge_rates(rates), self.fates, self.cells, self.totals, days):
            raise InputError("People circle through the compartments too fast to count. Lower the rates.")
