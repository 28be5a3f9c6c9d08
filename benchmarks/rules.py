"""Solving a model with a rule, beside the same model without it. In CPU time."""

import sys
from functools import partial
from typing import Any

import comparisons
from benchmarks.measure import report
from benchmarks.predictions import seconds
from mesa_covid import SEIRModel

CITY = {"population": 100_000, "transmission_rate": 0.5, "latent_days": 3, "infectious_days": 5, "days": 200}
FIRST_CASES = {"initial_exposed": 0, "initial_infectious": 50}
SOLUTIONS = 3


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


def solve_often(model: type, rung: str, **changes: Any) -> None:
    for _ in range(SOLUTIONS):
        comparisons.solve(model, rung=rung, **CITY, **FIRST_CASES, **changes)


def main() -> bool:
    met = []
    for rung in ("ode", "time_step"):
        schedule = comparisons.solve(EveryDay, rung=rung, **CITY, **FIRST_CASES).to_dict()["rule_changes"]
        works = [partial(solve_often, model, rung) for model in (SEIRModel, Once, OnAndOff, EveryDay)]
        plain, once, on_and_off, daily, scheduled = seconds(*works, partial(solve_often, SEIRModel, rung, **schedule))
        ratios = {
            "one change, beside no rule": once / plain,
            "eight changes, beside no rule": on_and_off / plain,
            "a change every day, beside the same changes as a schedule": daily / scheduled,
        }
        met += [report(f"{rung} with {name}, at most 5", ratio, ratio <= 5) for name, ratio in ratios.items()]
        print(f"       {rung} with a change every day, beside no rule and no schedule: {daily / plain:.2f}")
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
