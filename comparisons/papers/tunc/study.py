"""Our numbers for Tunc et al."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from comparisons.calibration.effects import correlation
from comparisons.calibration.sensitivity import sensitivity
from comparisons.equations.branching.ode import Corrected
from comparisons.equations.branching.whole_days import DailyClock, StageSpread, WholeDays
from comparisons.equations.correction import stage_days
from comparisons.papers.bench import Bench, derived, solution
from comparisons.papers.paper import Findings, as_read
from comparisons.papers.tunc import claims
from mesa_covid.branching.metrics import GROWTH_RATE, KNOWN_RATIO
from mesa_covid.branching.parameters import BranchingParameters
from mesa_covid.core.metrics import Metric
from mesa_covid.core.parameters.today import Today
from mesa_covid.experiments.estimates import Estimate
from mesa_covid.scenarios.loading import load_scenario
from mesa_covid.scenarios.scenario import Scenario

TRACING = ("trace_exposed", "trace_presymptomatic", "trace_undocumented")
SWEEPS = dict(
    zip(claims.SYMBOLS, [(0.8, 1.6), (0.3, 0.9), (0.05, 0.85), *[(2, 6)] * 3, (1, 3), *[(0, 1)] * 3], strict=True)
)
"""The paper's text does not give the ranges of Fig. 2, so these are ours."""

_SHARES = np.linspace(0, 1, 21)
_DAYS, _INFECTIONS_PER_RUN = 30, 2000


def quick_part(bench: Bench) -> Findings:
    return _derivatives() | _thresholds() | _thresholds_as_read()


def slow_part(bench: Bench) -> Findings:
    return (
        _agents_and_equations(bench)
        | _correlations(bench)
        | _derivatives_by_alpha()
        | _outbreaks(bench)
        | _known_ratios(bench)
        | _other_curves()
    )


def given(alpha: float = 0.14, gamma: Any = 0.0, **others: Any) -> dict[str, Any]:
    """Settings in the paper's symbols."""
    return {"documented_fraction": alpha, **dict.fromkeys(TRACING, gamma), **others}


@cache
def _defaults() -> Today:
    return BranchingParameters.parse({}).on(0)


def _equations(settings: Mapping[str, Any]) -> Corrected:
    return Corrected(_defaults().replace(**settings))


def _growth(settings: Mapping[str, Any]) -> float | None:
    return _equations(settings).growth_rate


def _if_valid(settings: Mapping[str, Any], quantity: str = "growth_rate") -> float | None:
    """A quantity of the corrected equations, or `None` where they remove more contacts than exist."""
    equations = _equations(settings)
    return None if equations.oscillates else getattr(equations, quantity)


def _daily_clock(settings: Mapping[str, Any], quantity: str = "growth_rate") -> float | None:
    return getattr(DailyClock(_defaults().replace(**settings)), quantity)


def _precautions_for(growth_rate: float, settings: Mapping[str, Any]) -> float:
    equations = _equations(settings)
    return 1 - (equations.transmission_for(growth_rate) or np.nan) / equations.b


def _curve(function: Callable[[float], float | None], places: Iterable[float]) -> pd.Series:
    return pd.Series({place: function(place) for place in places}, dtype=float)


def _along(name: str, function: Callable[[dict[str, Any]], float | None], points: int = 21, **base: Any) -> pd.Series:
    return _curve(lambda value: function(base | {name: value}), np.linspace(*SWEEPS[name], points))


def _measured(bench: Bench, what: str, metric: Metric, points: Mapping[Any, dict[str, Any]]) -> dict[Any, Estimate]:
    """A metric of the agents at each point. Cases do not affect each other, so slow outbreaks start from more."""

    def sized(settings: dict[str, Any]) -> Scenario:
        scenario = load_scenario("branching", days=_DAYS, **settings)
        from_one = solution(scenario, "finite_window").summary["infections"] or 1
        return scenario.replace(initial_exposed=max(round(_INFECTIONS_PER_RUN / from_one), 1))

    ensembles = bench.simulate(what, {key: sized(point) for key, point in points.items()}, bench.effort(20, 60))
    return {key: ensemble.estimate(metric) for key, ensemble in ensembles.items()}


def _as_table(estimates: Mapping[Any, Estimate]) -> pd.DataFrame:
    return pd.DataFrame({key: one.to_dict() for key, one in estimates.items()}, dtype=float).T


class _TenStepsADay(WholeDays):
    """The agents' stages of whole days, with infections at the end of each tenth of a day."""

    def within_day(self, r: float) -> tuple[float, float, float]:
        times = np.arange(1, 11) / 10
        weights = np.exp(-r * times)
        return weights.mean(), (weights * (1 - times)).mean(), np.nan  # the last is needed only for the known ratio


def _gap_of(process: type[WholeDays]) -> float:
    """By how many percent its growth rate at the defaults differs from that of the corrected equations."""
    return 100 * abs((process(_defaults()).growth_rate or np.nan) / (_growth({}) or np.nan) - 1)


def _agents_and_equations(bench: Bench) -> Findings:
    """Fig. 2."""
    points = {(name, x): {name: x} for name, ends in SWEEPS.items() for x in np.linspace(*ends, 5).tolist()}
    agents = _measured(bench, "runs of the sweeps", GROWTH_RATE, {None: {}, **points})
    at_defaults = agents.pop(None)

    def gap(measured: Estimate, settings: dict[str, Any]) -> Estimate:
        return derived(lambda rate: 100 * abs(rate / _growth(settings) - 1), measured)

    values = {
        "daily_clock": _daily_clock({}),
        "a_day_sooner": _daily_clock({"latent_days": _defaults().latent_days - 1}),
        "tenths_gap": _gap_of(_TenStepsADay),
        "continuous_gap": _gap_of(StageSpread),
        "agents": at_defaults,
        "gap": gap(at_defaults, {}),
        "mean_gap": derived(lambda *gaps: np.mean(gaps, axis=0), *(gap(agents[key], points[key]) for key in points)),
    }
    table = _as_table(agents)
    sweeps = {name: (_along(name, _growth), _along(name, _daily_clock, 9), table.loc[name]) for name in SWEEPS}
    return Findings(values, {"sweeps": sweeps})


def _correlations(bench: Bench) -> Findings:
    """Fig. 3a."""
    found = bench.correlate(_growth, claims.RANGES, correlation, claims.SAMPLES)
    beta, mu, alpha, latent, *infectious, first, second, third = found.values()
    values = {
        "positive_lead": derived(
            lambda *r: np.min(r[:3], axis=0) - np.max(r[3:], axis=0),
            *(beta, mu, alpha, latent, *infectious, first, second, third),
        ),
        "latent_correlation": latent,
        "infectious_correlation": derived(lambda *r: np.min(r, axis=0), *infectious),
        "early_lead": derived(lambda r1, r2, r3: r1 - np.minimum(r2, r3), first, second, third),
    }
    return Findings(values, {"correlations": {claims.SYMBOLS[name]: one for name, one in found.items()}})


def _slopes(alpha: float, gamma: float) -> pd.Series:
    """The derivative of the growth rate by each parameter, under the parameter's symbol."""
    ranking = sensitivity("branching", vary=list(claims.SYMBOLS), rung="corrected", days=1, **given(alpha, gamma))
    return pd.Series(ranking.effects, dtype=float)[list(claims.SYMBOLS)].rename(claims.SYMBOLS)


def _derivatives_by_alpha() -> Findings:
    """The curves of Fig. 3b to 3d."""
    alphas = (0.05, 0.14, 0.3, 0.4, 0.5, 0.7, 0.95)
    untraced, traced = (
        pd.DataFrame({alpha: _slopes(alpha, gamma) for alpha in alphas if _if_valid(given(alpha, gamma)) is not None})
        for gamma in (0, 1)
    )
    return Findings({}, {"untraced": untraced.T, "traced": traced.T})


def _derivatives() -> Findings:
    """The claims about Fig. 3b to 3d."""
    low, high, tracing = _slopes(0.14, 0), _slopes(0.7, 0), _slopes(0.5, 1)
    values = {
        "mu_rank": low.abs().rank(ascending=False)["μ"],
        "top_four": low.abs().nlargest(4).index.isin(["β", "α", "μ", "d₁"]).sum(),
        "beta_rank": high.abs().rank(ascending=False)["β"],
        "beta_rise": high["β"] - low["β"],
        "mu_fall": high["μ"] - low["μ"],
        "beta_at_low": low["β"],
        "beta_at_high": high["β"],
        "mu_at_low": low["μ"],
        "mu_at_high": high["μ"],
        "alpha_traced": tracing["α"],
        "tracing_leads": tracing.abs().nlargest(4).index.isin(["γ₁", "γ₂"]).sum(),
        "first_traced": tracing["γ₁"],
        "second_traced": tracing["γ₂"],
        "highest_alpha": next(a for a in np.linspace(0.5, 1, 51) if _if_valid(given(a + 0.01, 1)) is None),
    }
    return Findings(values)


def _thresholds() -> Findings:
    """The numbers behind Fig. 4, 6 and S4, and the growth rate at the defaults."""
    expected = solution(load_scenario("stalemate"), "finite_window").daily
    assert expected is not None
    values = {
        "growth": _growth({}),
        "settling_days": expected["cases"].diff().idxmax() - claims.MEASURES_DAY,
        "half_documented": 100 * _precautions_for(0, given(0.5, 0.75)),
        "day_error": _day_error(claims.CHINA_GROWTH, _defaults().latent_days),
    }
    for name, (alpha, beta) in claims.OUTBREAKS.items():
        values[f"{name}_beta"] = _beta_for(claims.FIRST_GROWTH, alpha)
        values |= _precautions_needed(name, claims.DECLINE, partial(given, alpha, transmission_rate=beta))
    return Findings(values)


def _thresholds_as_read() -> Findings:
    def settings(alpha: float, gamma: float) -> dict[str, Any]:
        weaker = gamma * _defaults().undocumented_infectiousness
        return given(alpha, gamma, trace_undocumented=weaker, transmission_rate=_beta_for(claims.GROWTH_AS_READ, alpha))

    values: dict[str, float | None] = {"half_documented": 100 * _precautions_for(0, settings(0.5, 0.75))}
    for name, alpha in claims.OUTBREAKS_AS_READ.items():
        values[f"{name}_beta"] = _beta_for(claims.GROWTH_AS_READ, alpha)
        values |= _precautions_needed(name, -claims.GROWTH_AS_READ, partial(settings, alpha))
    return Findings(as_read(values))


def _precautions_needed(name: str, decline: float, at_gamma: Callable[[float], dict[str, Any]]) -> dict[str, float]:
    """For a stalemate and for the decline, without tracing and with it. `at_gamma` gives the outbreak's settings."""
    return {
        f"{name}_{aim}{suffix}": _precautions_for(rate, at_gamma(gamma))
        for aim, rate in (("stalemate", 0), ("decline", decline))
        for suffix, gamma in (("", 0), ("_traced", 0.5))
    }


def _beta_for(growth_rate: float, alpha: float) -> float | None:
    """The transmission rate that gives this growth, with no tracing."""
    return _equations(given(alpha)).transmission_for(growth_rate)


def _stalemate_from_first_growth(alpha: float, gamma: float) -> float:
    """The threshold for an outbreak that grows at 0.2 a day before any measure."""
    return _precautions_for(0, given(alpha, gamma, transmission_rate=_beta_for(claims.FIRST_GROWTH, alpha)))


def _day_error(growth_rate: float, days: float) -> float:
    return abs(days - stage_days(growth_rate, days))


def _outbreaks(bench: Bench) -> Findings:
    """Fig. 4a, 4b and S4, with the precautions that our equations ask for."""
    scenarios, day = {}, claims.MEASURES_DAY
    for alpha, beta in claims.OUTBREAKS.values():
        for rate, gamma in ((0, 0), (0, 0.5), (claims.DECLINE, 0), (claims.DECLINE, 0.5)):
            precautions = _precautions_for(rate, given(alpha, gamma, transmission_rate=beta))
            settings = given(alpha, {day: gamma}, transmission_rate=beta, precautions={day: precautions})
            scenarios[rate, alpha, gamma] = load_scenario("branching", days=70, initial_exposed=5, **settings)
    agents = bench.simulate("runs with precautions", scenarios, bench.effort(10, 40))
    expected = bench.solve("expected curves", scenarios, "finite_window")
    return Findings({}, {"outbreaks": {key: (expected[key].daily, agents[key].mean()) for key in scenarios}})


def _known_ratios(bench: Bench) -> Findings:
    """Fig. 5."""
    alphas = (0.14, 0.5, 0.7)
    points = {(alpha, gamma): given(alpha, gamma) for alpha in alphas for gamma in _SHARES[::5].tolist()}
    agents = _as_table(_measured(bench, "runs with tracing", KNOWN_RATIO, points))

    def curve(rates: Callable[..., float | None], alpha: float, step: int) -> pd.Series:
        return _curve(lambda gamma: rates(given(alpha, gamma), "known_ratio"), _SHARES[::step])

    ratios = {alpha: (curve(_if_valid, alpha, 1), curve(_daily_clock, alpha, 2), agents.loc[alpha]) for alpha in alphas}
    return Findings({}, {"known_ratios": ratios})


def _other_curves() -> Findings:
    """Fig. 4c, 4d, 6, S1, S2, S3 and S5."""

    def table(function: Callable[[float, float], float | None], columns: Iterable[float], rows: Any) -> pd.DataFrame:
        return pd.DataFrame({column: _curve(partial(function, column), rows) for column in columns})

    def traced_growth(alpha: float, precautions: float, gamma: float) -> float | None:
        return _if_valid(given(alpha, gamma, precautions=precautions))

    def saving(alpha: float, gamma: float) -> float:
        return _stalemate_from_first_growth(alpha, 0) - _stalemate_from_first_growth(alpha, gamma)

    def beta_needed(settings: dict[str, Any]) -> float | None:
        return _equations(settings).transmission_for(usual_growth)

    usual_growth, known_ratio = _growth({}) or 0, partial(_if_valid, quantity="known_ratio")
    data = {
        "growth": {a: table(partial(traced_growth, a), (0, 0.2, 0.4, 0.6, 0.8), _SHARES) for a in (0.25, 0.7)},
        "saving": table(saving, (0.14, 0.25, 0.5, 0.75), _SHARES),
        "stalemates": table(lambda g, a: _stalemate_from_first_growth(a, g), (0, 0.25, 0.5, 0.75, 1), _SHARES),
        "day_errors": table(_day_error, (0.05, 0.1, claims.CHINA_GROWTH, 0.3), np.linspace(0.25, 10, 40)),
        "beta_needed": {name: _along(name, beta_needed) for name in SWEEPS if name != "transmission_rate"},
        "ratio_sweeps": {name: _along(name, known_ratio, **given(0.25, 0.75)) for name in SWEEPS},
    }
    return Findings({}, data)
