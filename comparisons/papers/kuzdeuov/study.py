"""Our numbers for Kuzdeuov et al."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from comparisons.papers.bench import Bench, derived
from comparisons.papers.kuzdeuov import claims
from comparisons.papers.kuzdeuov.claims import BASELINE, LECCO, Policy, named
from comparisons.papers.paper import Findings
from mesa_covid.core.metrics import Array, Curves, Metric
from mesa_covid.core.parameters import Parameters
from mesa_covid.data.counts import read_cases
from mesa_covid.experiments.ensemble import Ensemble
from mesa_covid.experiments.estimates import Estimate
from mesa_covid.particles.metrics import outcome_metrics
from mesa_covid.scenarios.loading import load_scenario
from mesa_covid.scenarios.scenario import Scenario


@dataclass(frozen=True)
class _SecondWave(Metric):
    """Travel resumes on day 154. Those infected before then have left the count by about day 170."""

    def tally(self, curves: Curves, parameters: Parameters) -> Array:
        return curves["infectious"][:, [200]] - curves["infectious"][:, [170]]


_METRICS = {metric.name: metric for metric in (*outcome_metrics(), _SecondWave("wave", "second wave"))}


def recompute(bench: Bench) -> Findings:
    scenarios = {policy: _lecco(policy) for policy in (BASELINE, LECCO, *claims.PEAKS)}
    ensembles = bench.simulate("runs of Lecco", scenarios, bench.effort(claims.RUNS, 40))
    return _radius(bench) | from_runs(ensembles)


def from_runs(ensembles: Mapping[Policy, Ensemble]) -> Findings:
    def measured(metric: str, policy: Policy) -> Estimate:
        return ensembles[policy].estimate(_METRICS[metric])

    reported, values = _reported(ensembles[LECCO].scenario), {}
    for policy in ensembles:
        deaths = measured("deaths", policy)
        values[f"peak {named(policy)}"] = measured("peak_infectious", policy)
        values[f"deaths {named(policy)}"] = deaths
        values[f"saved {named(policy)}"] = derived(lambda a, b: 100 * (1 - a / b), deaths, measured("deaths", BASELINE))
    values |= {
        "per_reported": derived(lambda ours: ours / reported["cases"].iloc[-1], measured("infections", LECCO)),
        "peak_day": measured("peak_day", LECCO),
        "tests_beat_app": derived(
            lambda a, b: 100 * a / b, *(measured("peak_infectious", p) for p in ((20, 0), (0, 1)))
        ),
        "wave_tests": measured("wave", (20, 0)),
        "wave_app": measured("wave", (0, 1)),
        "wave_both": measured("wave", (20, 1)),
    }
    return Findings(values, {"ensembles": ensembles, "reported": reported})


def _lecco(policy: Policy, **changes: Any) -> Scenario:
    return load_scenario("lecco", tests_per_thousand=policy[0], app_users=policy[1], **changes)


def _radius(bench: Bench) -> Findings:
    scenarios = {"peak_as_tuned": _lecco(BASELINE), "peak_as_printed": _lecco(BASELINE, contact_radius=claims.RADIUS)}
    values = {key: one.summary["peak_infectious"] for key, one in bench.solve("equations", scenarios, "turns").items()}
    return Findings(values | {"radius": _lecco(BASELINE).parameters.values_on(0)["contact_radius"]})


def _reported(scenario: Scenario) -> pd.DataFrame:
    """Deaths were not published by province, so the paper takes Lecco's share of Lombardy's."""
    share = scenario.parameters.values_on(0)["population"] / claims.LOMBARDY
    by_date = pd.DataFrame({"cases": read_cases("lecco").cases, "deaths": share * read_cases("lombardy").deaths})
    return by_date.set_axis([(date - scenario.start).days for date in by_date.index]).loc[: scenario.days]
