"""The equations of the rung `network`."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from comparisons.equations.compartments.chance.mixtures import NEGLIGIBLE, RunCurves, mean_solution, minor_outbreaks
from comparisons.equations.compartments.curves import Row
from comparisons.equations.compartments.linear import LinearSystem
from comparisons.equations.compartments.networks.extinction import extinction_probability
from comparisons.equations.compartments.networks.neighbourhoods import Neighbourhoods, neighbourhoods
from comparisons.equations.compartments.networks.pairs import ChangingPartners, Contacts, Pairs
from comparisons.equations.compartments.networks.steps import Steps
from comparisons.equations.solution import NoEquationsError, Solution
from mesa_covid.compartments.events import misread_events
from mesa_covid.compartments.parameters import CompartmentParameters
from mesa_covid.compartments.rate_warnings import table_warnings
from mesa_covid.compartments.system import System
from mesa_covid.compartments.table import FlowTable

_MOST_LINK_VALUES = 100_000
"""Roughly how many joint probabilities to keep for all links together. It sets the size of the sample."""
_FEWEST_LINKS = 3000
_FEWEST_INFECTED = 1e-3
"""While fewer people than this are infected, no infection along a contact is worked out."""


class NetworkEquations:
    """A flow table's equations on the contact network in its parameters. Setting them up samples the network."""

    @np.errstate(all="ignore")
    def __init__(self, table: FlowTable, parameters: CompartmentParameters, days: int) -> None:
        who = parameters.who_meets_whom()
        if (network := who.network) is None:
            raise NoEquationsError("The rung network needs a network. Set contact_network.")
        if network.changes or who.layers_change:
            raise NoEquationsError("The network equations need one network throughout, and this one changes.")
        self._system, self._days = System(table, parameters), days
        self._linear = LinearSystem(self._system)
        steps = Steps(self._linear)
        links = max(_MOST_LINK_VALUES // max(len(steps.at_risk) * (len(steps.followed) + 1), 1), _FEWEST_LINKS)
        self._sample = neighbourhoods(network, links)
        self.is_exact_without_loops = len(steps.at_risk) == len(self._system.strata)
        """True if everyone who can be infected waits in one compartment, and nobody comes back to it."""

    @np.errstate(all="ignore")
    def solve(self, lasting: bool = True) -> Solution:
        """The expected mean of all runs, including those that die out.

        With `lasting=False`, people keep their amount of contact but meet new partners all the time.
        """
        system, days = self._system, self._days
        chance = extinction_probability(self._linear, self._sample, lasting)

        # Minor and major outbreaks are solved separately, unless R₀ is so near 1 that they cannot be told apart.
        first_cases = self._linear.first_state()[self._linear.infected].sum()
        minor_share = chance if NEGLIGIBLE < chance < min(1 - 20 * first_cases / system.population, 0.98) else 0
        linear = LinearSystem(system, 1 / (1 - minor_share))  # the major ones must account for all expected infections
        rows = list(
            _daily_rows(linear, Steps(self._linear), self._sample, Pairs if lasting else ChangingPartners, days)
        )
        minor, correction = minor_outbreaks(system, days, minor_share)
        misread = (warning for _, warning in misread_events(system, 0, days))
        base = Solution({}, warnings=(*table_warnings(system), *misread))
        solution = mean_solution(
            base, system, [(1 - minor_share, RunCurves.of(linear, rows, days)), *minor], correction
        )
        return dataclasses.replace(solution, summary=solution.summary | {"extinction_probability": chance})


def _daily_rows(
    linear: LinearSystem, steps: Steps, sample: Neighbourhoods, kind: type[Contacts], days: int
) -> Iterator[Row]:
    """Yield the row of each day. As in a run, rates and the neighbours' states are held constant for each step."""
    system, per_day = linear.system, linear.system.parameters.steps_per_day
    state, stocks = linear.first_state(), np.zeros(len(system.table.stocks))
    contacts, deferred_moves = kind(sample, steps, state.ravel() / system.population), None
    yield state, stocks
    for day in range(days):
        for part in range(per_day):
            people = linear.people(state)
            n = system.census(day + part / per_day, people, stocks)
            step, values = steps.step(n, people), state.flatten()
            if state[linear.infected].sum() < _FEWEST_INFECTED or not step.hazards.any():
                values, deferred_moves = (
                    step.moves @ values,
                    step.moves if deferred_moves is None else step.moves @ deferred_moves,
                )
            else:
                if deferred_moves is not None:
                    contacts.move_without_infection(deferred_moves)
                caught, deferred_moves = contacts.advance(step), None
                values[steps.at_risk] -= caught.sum(axis=0)
                values = step.moves @ values + np.einsum("wpa,wa->p", step.moves_if_infected, caught)
            state, stocks = values.reshape(state.shape), stocks + system.stock_rates(n) / per_day
        if not np.isfinite(state).all():
            return
        yield state, stocks
