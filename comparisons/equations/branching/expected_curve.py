"""The agents' expected daily counts, worked out day by day, so that schedules are followed too.

Each stage has a table of the expected number of people at large in it. The row is the days that they have left in the
stage. The column is the days until their infector is admitted and they are traced, and the last column is "never".
"""

import numpy as np
import pandas as pd

from comparisons.equations.branching.rates import OutOfReachError
from comparisons.equations.branching.stage_lengths import convolution_matrix, lengths_within, tail_sum
from mesa_covid.branching.parameters import BranchingParameters
from mesa_covid.core.metrics import Array
from mesa_covid.core.parameters.today import Today

_MOST_CELL_DAYS = 3e9
"""The limit on the size of the tables times the days of the run, which sets the time taken."""


class _Stage:
    """The expected people in one stage. `lengths` holds the chance that the stage lasts 0, 1, 2 ... days."""

    def __init__(self, lengths: Array, delays: int) -> None:
        self.lengths = lengths
        self.at_large = np.zeros((len(lengths), delays + 1))
        self.isolated = np.zeros(len(lengths))

    def count_down(self) -> None:
        """Take one day off the time left in the stage and the time until tracing. Row and column 0 must be empty."""
        self.at_large = np.roll(self.at_large, -1, axis=0)
        self.at_large[:, :-1] = np.roll(self.at_large[:, :-1], -1, axis=1)
        self.isolated = np.roll(self.isolated, -1)

    def pass_through(self, at_large: Array, isolated: float) -> tuple[Array, float]:
        """Add today's arrivals. Remove and return those whose stage is over: at large, and isolated."""
        self.at_large += np.outer(self.lengths, at_large)
        self.isolated += self.lengths * isolated
        leaving = self.at_large[0].copy(), self.isolated[0]
        self.at_large[0] = self.isolated[0] = 0
        return leaving

    def trace(self, chance: float) -> None:
        """Isolate those who are traced today, each with this chance. The rest are never traced again."""
        self.isolated += chance * self.at_large[:, 0]
        self.at_large[:, -1] += (1 - chance) * self.at_large[:, 0]
        self.at_large[:, 0] = 0

    @property
    def size(self) -> float:
        return self.at_large.sum() + self.isolated.sum()


class _Outbreak:
    """The expected state of the whole outbreak. The rules are numbered as in `docs/branching.md`."""

    def __init__(self, parameters: BranchingParameters, days: int) -> None:
        lengths = lengths_within(parameters.on(0), days)
        self.delays = min(len(lengths.presymptomatic) + len(lengths.symptomatic), days + 1)
        if sum(map(len, lengths)) * self.delays * days > _MOST_CELL_DAYS:
            raise OutOfReachError("with such long stages and so many days, it would take too long to compute")
        self.stages = [_Stage(length, self.delays) for length in lengths]
        # The chance of each wait for admission, by [days of presymptomatic stage left, days until admission].
        self.admission = convolution_matrix(lengths.symptomatic, self.delays, len(lengths.presymptomatic)).T
        self.missed = np.array([1 - parameters.trace_presymptomatic.on(d) for d in range(days + self.delays)])
        self.admitted = self.known = 0.0
        self.recovered = self.infections = float(parameters.initial_recovered)

    def transmit(self, day: int, today: Today) -> Array:
        """Rule 1: today's new infections, by the number of days until the new case will be traced."""
        _, presymptomatic, symptomatic, undocumented = (stage.at_large for stage in self.stages)
        nu, delays = today.presymptomatic_infectiousness, self.delays
        # A case's contacts are traced only if it is admitted while at large. For that, its own tracing must miss it
        # before symptoms, or come after its admission.
        missed = np.tril(presymptomatic[:, :-1], -1) @ self.missed[day : day + delays]
        too_late = tail_sum(presymptomatic)[:, :-1]
        traced = nu * (self.admission * (missed[:, np.newaxis] + too_late)).sum(axis=0)
        with_symptoms = np.triu(symptomatic).sum(axis=1)[:delays]
        traced[: len(with_symptoms)] += with_symptoms
        everyone = nu * presymptomatic.sum() + symptomatic.sum()
        everyone += today.undocumented_infectiousness * undocumented.sum()
        untraced = max(everyone - traced.sum(), 0)
        return today.transmission_rate * (1 - today.precautions) * np.append(traced, untraced)

    def end_stages(self, infected: Array, alpha: float) -> None:
        """Rule 2: move on those whose stage is over. `alpha` is the documented fraction.

        Those infected today are added first, since a stage of length 0 is passed at once.
        """
        exposed, presymptomatic, symptomatic, undocumented = self.stages
        self.infections += infected.sum()
        at_large, isolated = exposed.pass_through(infected, 0)
        with_symptoms, known = presymptomatic.pass_through(alpha * at_large, alpha * isolated)
        self.known += known
        self.admitted += symptomatic.pass_through(with_symptoms, 0)[0].sum()
        at_large, isolated = undocumented.pass_through((1 - alpha) * at_large, (1 - alpha) * isolated)
        self.recovered += at_large.sum() + isolated

    def trace(self, today: Today) -> None:
        """Rule 3: trace the contacts of those who were admitted today."""
        exposed, presymptomatic, symptomatic, undocumented = self.stages
        exposed.trace(today.trace_exposed)
        presymptomatic.trace(today.trace_presymptomatic)
        undocumented.trace(today.trace_undocumented)
        self.known += symptomatic.at_large[:, 0].sum()
        symptomatic.at_large[:, 0] = 0

    def row(self, new_infections: float) -> dict[str, float]:
        exposed, presymptomatic, symptomatic, undocumented = self.stages
        return {
            "exposed": exposed.size,
            "presymptomatic": presymptomatic.size,
            "symptomatic": symptomatic.size,
            "hospitalized": self.admitted + self.known,
            "undocumented": undocumented.size,
            "recovered": self.recovered,
            "isolated": sum(stage.isolated.sum() for stage in self.stages),
            "new_infections": new_infections,
            "infections": self.infections,
            "cases": self.admitted + self.known,
            "known_cases": self.known,
        }


def expected_curve(parameters: BranchingParameters, days: int) -> pd.DataFrame:
    """The mean of the agents' `daily` table over infinitely many runs, for days 0 to `days`."""
    outbreak = _Outbreak(parameters, days)
    first_cases = np.append(np.zeros(outbreak.delays), parameters.initial_exposed)
    outbreak.end_stages(first_cases, parameters.documented_fraction)
    rows = [outbreak.row(0.0)]
    for day in range(days):
        today = parameters.on(day)
        for stage in outbreak.stages:
            stage.count_down()
        infected = outbreak.transmit(day, today)
        infected[-1] += today.imported_cases  # they have no infector here, so they are never traced
        outbreak.end_stages(infected, parameters.documented_fraction)
        outbreak.trace(today)
        rows.append(outbreak.row(infected.sum()))
    return pd.DataFrame(rows).rename_axis("day")
