"""Our numbers for Zhang."""

from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from comparisons.papers.bench import Bench, solution
from comparisons.papers.paper import Findings
from comparisons.papers.zhang.claims import DELAYS, LEVELS, POLICIES
from mesa_covid.scenarios.loading import load_scenario

EXTRAS = ("isolation", "workers", "tracing", "tests", "public_equipment_days", "medical_equipment_days")
ALL = "all"
_WITH_POLICY = list(POLICIES[1:])


def recompute(bench: Bench) -> Findings:
    cases = [(ALL, 0), *product((ALL, *EXTRAS), LEVELS)]
    tasks = {(*case, policy): partial(_by_delay, *case, policy) for case in cases for policy in POLICIES}
    # Percent dead: a row for each extra, level and policy, and a column for each delay.
    deaths = pd.DataFrame(bench.each("sets of delays", tasks)).T.sort_index()
    saved = {extra: deaths.loc[extra].rsub(deaths.loc[extra, 1], level=1) for extra in EXTRAS}
    values = _policies(deaths.loc[ALL]) | _extras(saved) | _inputs()
    return Findings(values, {"deaths": deaths.loc[ALL], "saved": saved})


def percent_dead(extra: str, level: int, policy: str, delay: int, rung: str = "time_step") -> float:
    """With one extra at that level and the others at none, or with `ALL` of them."""
    others = {} if extra == ALL else {f"extra_{other}": 0 for other in EXTRAS if other != extra}
    scenario = load_scenario("wuhan", policy=policy, delay=delay, level=level, **others)
    return 100 * (solution(scenario, rung).summary["deaths"] or 0) / scenario.parameters.values_on(0)["population"]


def _by_delay(extra: str, level: int, policy: str) -> dict[int, float]:
    return {delay: percent_dead(extra, level, policy, delay) for delay in DELAYS}


def _defaults() -> dict[str, Any]:
    return load_scenario("wuhan").parameters.values_on(0)


def _policies(deaths: pd.DataFrame) -> dict[str, float]:
    none, promotion, lockdown = (deaths.loc[0, policy] for policy in POLICIES)
    return {
        "no_policy": none[7],
        "promotion_7": promotion[7],
        "promotion_13": promotion[13],
        "promotion_21": 100 * promotion[21] / none[21],
        "lockdown_7": lockdown[7] / 100 * _defaults()["population"],
        "lockdown_13": lockdown[13],
        "continuous_lockdown_13": percent_dead(ALL, 0, "lockdown", 13, "ode"),
        "lockdown_fails": lockdown.diff().idxmax(),
        "lockdown_wins": (lockdown < promotion).sum(),
        "all_extras": (none - deaths.loc[5, "none"]).max(),
        "contained_promotion": deaths.loc[5, "promotion"][14],
        "contained_lockdown": deaths.loc[5, "lockdown"][14],
        "extras_fail": deaths.loc[5, "promotion"].diff().idxmax(),
    }


def _extras(saved: dict[str, pd.DataFrame]) -> dict[str, float]:
    """`saved` has a row for each level and policy."""
    beds, workers, tracing, tests, public, medical = (saved[extra].loc[5] for extra in EXTRAS)
    fourth = {extra: (saved[extra].loc[4] - saved[extra].loc[3]).loc["none", 7] for extra in EXTRAS}
    return {
        **{f"isolation_{policy}": beds.loc[policy].max() for policy in POLICIES},
        "isolation_early": beds.loc[_WITH_POLICY, :15].max(axis=None),
        "workers": workers.max(axis=None),
        "workers_win": (workers > beds).loc[:, 18:].to_numpy().sum(),
        "workers_matter": (workers.loc[_WITH_POLICY] >= 0.1).any().idxmax(),
        "beds_overtake": fourth["isolation"] - fourth["workers"],
        "tracing": tracing.loc["none"].median(),
        "tracing_with_policy": tracing.loc[_WITH_POLICY].median(axis=None),
        "tests": tests.loc["none"].median(),
        "tests_with_policy": tests.loc[_WITH_POLICY].median(axis=None),
        "public_equipment": public.max(axis=None),
        "equipment_wins": (public > workers).loc["promotion"].drop([18, 19]).sum(),
        "medical_equipment": medical.median(axis=None),
    }


def _inputs() -> dict[str, float]:
    p = _defaults()
    assumed = ("isolation_beds", "protected_public_risk", "protected_worker_risk", "test_speedup")
    return {name: p[name] for name in assumed} | {
        "recovery_rate": (1 - p["untreated_fatality"]) / p["illness_days"],
        "death_rate": p["untreated_fatality"] / p["illness_days"],
    }
