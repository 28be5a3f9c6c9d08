"""Solving a model with a rule, beside the same model without it. In CPU time."""

import sys
from functools import partial

import comparisons
from benchmarks.measure import report
from benchmarks.predictions import seconds
from mesa_covid import SEIRModel

CITY = {"population": 100_000, "transmission_rate": 0.5, "latent_days": 3, "infectious_days": 5, "days": 200}
FIRST_CASES = {"initial_exposed": 0, "initial_infectious": 50}
SOLUTIONS = 10


class Once(SEIRModel):
    def step(self) -> None:
        if self.counts["cases"] >= 5000:
            self.set(precautions=0.7)
        super().step()


class OnAndOff(SEIRModel):
    def step(self) -> None:
        if not 500 <= self.counts["infectious"] <= 2000:
            self.set(precautions=0.75 * (self.counts["infectious"] > 2000))
        super().step()


class EveryDay(SEIRModel):
    def step(self) -> None:
        self.set(precautions=min(self.counts["infectious"] / 3000, 0.9))
        super().step()


def solve_often(model: type, rung: str) -> None:
    for _ in range(SOLUTIONS):
        comparisons.solve(model, rung=rung, **CITY, **FIRST_CASES)


def main() -> bool:
    met = []
    rules = {"one change": Once, "eight changes": OnAndOff, "a change every day": EveryDay}
    for rung in ("ode", "time_step"):
        plain, *ruled = seconds(*(partial(solve_often, model, rung) for model in (SEIRModel, *rules.values())))
        for name, taken in zip(rules, ruled, strict=True):
            met.append(report(f"{rung} with {name}, times as long, at most 5", taken / plain, taken <= 5 * plain))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
