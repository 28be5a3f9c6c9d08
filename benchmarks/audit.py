"""What watching adds to the time of plain Mesa models that step every agent, and what it keeps in memory."""

import enum
import gc
import math
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import mesa

import comparisons
from benchmarks.measure import median_of, report
from comparisons.auditing.watcher.states import Reading
from comparisons.auditing.watching.audited_model import AuditedModel
from comparisons.auditing.watching.watch import Watch
from examples.audit import town, village
from mesa_covid import Flow, FlowTable

SIZE, DAYS, RUNS = 3_000, 60, 30
Health = enum.Enum("Health", "S I R")
TABLE = FlowTable(
    infected=["I"],
    flows=[
        Flow("S", "I", lambda p, n: 0.4 * n.I / n.living),
        Flow("I", "R", lambda p, n: 0.125),
        Flow("R", "S", lambda p, n: 0.01),
    ],
)


class Person(mesa.Agent):
    def __init__(self, model: mesa.Model, state: Health) -> None:
        super().__init__(model)
        self.state = state

    def step(self) -> None:
        chance, after = self.model.rules[self.state]
        if self.random.random() < chance:
            self.enter(after)

    def enter(self, state: Health) -> None:
        self.state = state


class Replaced(Person):
    """Whoever loses immunity is removed, and a newcomer takes their place."""

    def enter(self, state: Health) -> None:
        self.state = state
        if state is Health.S:
            self.remove()
            Replaced(self.model, state)


class Counted(Person):
    """It keeps the model's count up to date, so that a step is nothing but one random number for each agent."""

    def enter(self, state: Health) -> None:
        self.model.infectious += (state is Health.I) - (self.state is Health.I)
        self.state = state


class Town(mesa.Model):
    """Like most Mesa models, it counts its agents and then calls `step` on each."""

    def __init__(self, size: int = SIZE, activation: str = "do", person: type = Person, rng: Any = None) -> None:
        super().__init__(rng=rng)
        self.activation, self.infectious, self.recounts = activation, size // 50, person is not Counted
        for number in range(size):
            person(self, Health.I if number < self.infectious else Health.S)

    def step(self) -> None:
        if self.recounts:
            self.infectious = sum(1 for person in self.agents if person.state is Health.I)
        rates = 0.4 * self.infectious / len(self.agents), 0.125, 0.01
        chances = (-math.expm1(-rate) for rate in rates)
        self.rules = dict(zip(Health, zip(chances, (Health.I, Health.R, Health.S), strict=True), strict=True))
        getattr(self.agents, self.activation)("step")


CASES: dict[str, tuple[dict[str, Any], Any]] = {
    "shuffle_do": ({"activation": "shuffle_do"}, "state"),
    "do": ({}, "state"),
}
HARDER_CASES: dict[str, tuple[dict[str, Any], Any]] = {
    "do, with a function for the state": ({}, lambda agent: agent.state),
    "do, with agents who come and go": ({"person": Replaced}, "state"),
    "do, with no daily count": ({"person": Counted}, "state"),
}


def alone(keywords: dict[str, Any], days: int = DAYS, runs: int = 1) -> int:
    for seed in range(runs):
        model = Town(**keywords, rng=seed)
        for _ in range(days):
            model.step()
        getattr(mesa.Agent, "_ids", {}).pop(model, None)  # or Mesa 3.3 keeps every model
    return days


def watched(keywords: dict[str, Any], state: Any = "state", days: int = DAYS) -> int:
    reading = Reading(state if callable(state) else (state,), tuple(TABLE.compartments))
    return Watch(AuditedModel.load(Town, keywords, None, 60), reading).run(0, days).steps_made


def whole_audit_beside_plain_runs(model: type, keywords: dict[str, Any]) -> tuple[float, float]:
    """The seconds of an audit with no table, and of as many plain runs as it was asked for."""
    began = time.process_time()
    days = comparisons.audit(model, keywords, runs=RUNS, seed=0).request.days
    audited = time.process_time()
    for _ in range(RUNS):
        run = model(**keywords)
        for _ in range(days):
            run.step()
    return audited - began, time.process_time() - audited


def added_share(baseline: Callable[[], Any], work: Callable[[], Any], repeats: int) -> float:
    """The median over pairs that are timed back to back, in processor time."""

    def seconds(function: Callable[[], Any]) -> float:
        gc.collect()  # or one of the pair pays for the other's garbage
        began = time.process_time()
        function()
        return time.process_time() - began

    return statistics.median(seconds(work) / seconds(baseline) - 1 for _ in range(repeats))


def main() -> bool:
    met = []
    for name, (keywords, state) in (CASES | HARDER_CASES).items():
        share = added_share(partial(alone, keywords), partial(watched, keywords, state), 11)
        if name in CASES:
            met.append(report(f"share of time that watching adds to {name}, under 0.25", share, share < 0.25))
        else:
            print(f"       share of time that watching adds to {name}: {share:.2f}")
    keywords = CASES["shuffle_do"][0]
    whole = partial(comparisons.audit, Town, keywords, equations=TABLE, days=DAYS, runs=RUNS, seed=0)
    share = added_share(partial(alone, keywords, runs=RUNS), whole, 5)
    met.append(report(f"share that a whole audit adds to its {RUNS} runs, under 0.25", share, share < 0.25))

    for model in (town.Town, village.Village):
        seconds, plain = whole_audit_beside_plain_runs(model, {})
        print(f"       seconds for {model.__name__}: a whole audit {seconds:.1f}, and {RUNS} plain runs {plain:.1f}")
        share = seconds / (5 * plain + 10)
        met.append(report("that audit over five times those runs plus ten seconds, at most 1", share, share <= 1))

    large = {"size": 20_000}
    cases = {"alone": partial(alone, large, 50)} | {f"{n} days": partial(watched, large, days=n) for n in (50, 300)}
    memory = {name: measured.megabytes for name, measured in median_of(1, cases).items()}
    print("       MB for 20,000 agents:", ", ".join(f"{name} {megabytes:.1f}" for name, megabytes in memory.items()))
    growth = (memory["300 days"] - memory["50 days"]) * 2**20 / (20_000 * 250)
    met.append(report("bytes for each further agent and day, under 0.5", growth, growth < 0.5))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
