"""`Found`: the states and flows of a model, by name."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from comparisons.auditing.finding.discovery import Discovery
from comparisons.auditing.finding.words import state_names
from comparisons.auditing.judging.measurement import Measurement
from comparisons.auditing.judging.stays import Stays, measure_stays
from comparisons.auditing.watcher.states import Key
from comparisons.auditing.watching.tally import Record

_FEWEST_STAYS = 20


@dataclass(frozen=True)
class States:
    """The states in the order of the illness, with the susceptible first."""

    keys: tuple[Key, ...]
    names: tuple[str, ...]
    weights: dict[str, float]
    """The infectious states, each with its infectiousness as a share of the highest."""
    infected: tuple[str, ...]

    @classmethod
    def of(cls, discovery: Discovery, records: Sequence[Record]) -> Self:
        pilots, contagion = discovery.pilots, discovery.contagion
        keys = list(dict.fromkeys([*pilots.keys, *(key for record in records for key in record.keys)]))
        if not (names := list(pilots.watch.reading.compartments)):
            healthy = pilots.healthy
            keys.sort(
                key=lambda key: (key != healthy, key not in contagion.infected, -len(pilots.leads_to(key, [healthy])))
            )
            names = state_names(pilots.attributes, keys, healthy)
        named = dict(zip(keys, names, strict=True))
        weights = {name: contagion.weights[key] for key, name in named.items() if key in contagion.weights}
        return cls(tuple(keys), tuple(names), weights, tuple(named[key] for key in keys if key in contagion.infected))


@dataclass(frozen=True)
class Found:
    """What an audit found out about a model, with no table to go by."""

    state: tuple[str, ...]
    """The attributes that hold the state. `__class__` stands for the agent's class. Empty if a function gives it."""
    states: tuple[str, ...]
    infectious: tuple[str, ...]
    infection: tuple[tuple[str, str], ...]
    """The source and target of each flow that is an infection."""
    stays: dict[str, Stays]
    """For each state in which people cannot be infected, how long they stay."""
    weights: dict[str, float]
    by_experiment: bool
    """False if the experiment could not show who is infectious, and names and counts had to."""

    @classmethod
    def of(cls, discovery: Discovery, states: States, measurement: Measurement) -> Self:
        seen = measurement.observations
        taken = [flow for flow in measurement.flows if flow.passages]
        infection = tuple((f.source, f.target) for f in taken if f.infects and f.source and f.target)
        stays = {
            states.names[source]: measure_stays(seen, source, measurement.table_rate_out_of(source))
            for source in sorted({flow.pair[0] for flow in taken if flow.source not in (None, *dict(infection))})
            if sum(seen.exits(pair)[0].sum() for pair in seen.moves if pair[0] == source) >= _FEWEST_STAYS
        }
        state = discovery.pilots.watch.reading.state
        return cls(
            state if isinstance(state, tuple) else (),
            states.names,
            tuple(states.weights),
            infection,
            stays,
            states.weights,
            discovery.contagion.by_experiment,
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "state": list(self.state),
            "states": list(self.states),
            "infectious": list(self.infectious),
            "infection": [{"source": source, "target": target} for source, target in self.infection],
            "stays": {
                name: {"mean": stays.mean_days, "sd": stays.sd_days, "unfinished": stays.unfinished}
                for name, stays in self.stays.items()
            },
            "infectiousness": self.weights,
            "by_experiment": self.by_experiment,
        }
