"""Our numbers for Zhang."""

from collections.abc import Iterable
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from comparisons.equations.compartments.course import Curves
from comparisons.equations.compartments.curves import continuous, stepped
from comparisons.equations.compartments.linear import LinearSystem
from comparisons.papers.bench import Bench
from comparisons.papers.paper import Findings
from comparisons.papers.zhang.claims import DELAYS, LEVELS, POLICIES
from mesa_covid.compartments.parameters import CompartmentParameters
from mesa_covid.compartments.system import System
from mesa_covid.scenarios.loading import load_scenario

EXTRAS = ("isolation", "workers", "tracing", "tests", "public_equipment_days", "medical_equipment_days")
ALL = "all"
_WITH_POLICY = list(POLICIES[1:])


def quick_part(bench: Bench) -> Findings:
    """The claims about the policies, alone and with all extras together."""
    cases = [(0, policy) for policy in POLICIES] + [(1, "none"), (5, "none"), (5, "promotion")]
    deaths = _deaths(bench, [(ALL, *case) for case in cases])
    return Findings(_policies(deaths.loc[ALL]) | _inputs())


def slow_part(bench: Bench) -> Findings:
    """The claims about single extras, and the figures. They take 1,620 solutions."""
    levels = [(ALL, 0), *product((ALL, *EXTRAS), LEVELS)]
    deaths = _deaths(bench, [(*level, policy) for level in levels for policy in POLICIES])
    saved = {extra: deaths.loc[extra].rsub(deaths.loc[extra, 1], level=1) for extra in EXTRAS}
    return Findings(_extras(saved), {"deaths": deaths.loc[ALL], "saved": saved})


def _deaths(bench: Bench, cases: Iterable[tuple[str, int, str]]) -> pd.DataFrame:
    """The percentage dead, with a row for each extra, level and policy in `cases`, and a column for each delay."""
    return pd.DataFrame(
        bench.each("sets of delays", {case: partial(_by_delay, *case) for case in cases})
    ).T.sort_index()


def _by_delay(extra: str, level: int, policy: str) -> dict[int, float]:
    return {delay: _percent_dead(extra, level, policy, delay) for delay in DELAYS}


def _percent_dead(extra: str, level: int, policy: str, delay: int, curves: Curves = stepped) -> float:
    """With one extra at that level and none of the others, or with `ALL` of them.

    It takes only the last day from the solver. A whole `Solution` would take three times as long.
    """
    others = {} if extra == ALL else {f"extra_{other}": 0 for other in EXTRAS if other != extra}
    scenario = load_scenario("wuhan", policy=policy, delay=delay, level=level, **others)
    assert isinstance(scenario.parameters, CompartmentParameters)
    system = System(scenario.model_class.table, scenario.parameters)
    equations = LinearSystem(system)
    *_, (last_state, _) = curves(equations, scenario.days)
    return float(100 * equations.people(last_state)[system.index["dead"]].sum() / system.population)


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
        "continuous_lockdown_13": _percent_dead(ALL, 0, "lockdown", 13, continuous),
        "lockdown_fails": lockdown.diff().idxmax(),
        "lockdown_wins": (lockdown < promotion).sum(),
        "all_extras": (none - deaths.loc[5, "none"]).max(),
        "all_extras_from_level_1": (deaths.loc[1, "none"] - deaths.loc[5, "none"]).max(),
        "contained_promotion": deaths.loc[5, "promotion"][14],
        "contained_lockdown": _percent_dead(ALL, 5, "lockdown", 14),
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
