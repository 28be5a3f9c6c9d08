"""`fit`: the parameters that bring a model's equations, or its agents, closest to reported counts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from comparisons.calibration.agents_mean import AgentsMean, Trials, totals_of
from comparisons.calibration.ceiling import bounded, most_counted
from comparisons.calibration.fit_warnings import about_counts, about_parameters
from comparisons.calibration.fitted import AGENTS, EQUATIONS, Fit
from comparisons.calibration.matching import match
from comparisons.calibration.noise import FEWEST_RUNS
from comparisons.calibration.objectives import LEAST_SQUARES, METHODS, LeastSquares, NegativeBinomial, Objective
from comparisons.calibration.observations import Observations
from comparisons.calibration.predictor import Predictor
from comparisons.calibration.reporting import SHARE, Reporting, is_setting
from comparisons.calibration.response import Response, check_can_vary, reason_not_to_vary
from comparisons.calibration.rung_choice import rung_to_fit, with_curves
from comparisons.calibration.search import POOR_ERROR, STARTS, Search
from comparisons.calibration.uncertainty import Uncertainty
from comparisons.divergence.endings import endings_beside
from comparisons.divergence.ladder import EquationRung
from comparisons.divergence.solve import Solved, solve
from comparisons.divergence.solving import agent_left_out, solve_rung
from mesa_covid.core.errors import InputError, listed, located
from mesa_covid.core.limits import MAX_DAYS, MAX_RUNS
from mesa_covid.core.metrics import Array, finite
from mesa_covid.core.parameters.values import Choice, Number
from mesa_covid.core.plumbing.shell import shell_command
from mesa_covid.core.seeds import seed_or_drawn
from mesa_covid.data.counts import CaseCounts, read_cases
from mesa_covid.data.counts import Source as File
from mesa_covid.data.options import MEASURES, Options
from mesa_covid.data.quantities import IN_WORDS, PREVALENCE, date_or_day
from mesa_covid.experiments.agent_files import AgentSource, resolve_agent
from mesa_covid.experiments.ensemble import Ensemble, Progress, check_fits_in_memory, no_progress
from mesa_covid.experiments.paired import PairedRuns
from mesa_covid.experiments.runner import Runner
from mesa_covid.output.numbers import counted
from mesa_covid.scenarios.free_parameters import (
    Choices,
    FreeParameter,
    as_option,
    checked_parameters,
    free_parameter,
    named_ranges,
    with_values,
)
from mesa_covid.scenarios.loading import Source, load_scenario
from mesa_covid.scenarios.saving import command_line
from mesa_covid.scenarios.scenario import Scenario

RUNS = 20
_MOST_STARTS = 1000
_MOST_POINTS = 16
"""A search of the agents makes runs at about this many points at most, and at two more beside each per parameter."""
_OFTEN = 0.1
_MEANS_OF_ALL_RUNS = ("agents", "network")
_NOT_CONVERGED = "The search was still improving when it stopped. Fit again from these values, or fit fewer parameters."


def fit(
    scenario: Source,
    /,
    data: CaseCounts | File | Sequence[File],
    free: Choices,
    *,
    region: str | None = None,
    on: str | None = None,
    method: str | None = None,
    using: str | None = None,
    from_date: Any = None,
    to_date: Any = None,
    forecast: int | None = None,
    rung: str | None = None,
    starts: int | None = None,
    runs: int | None = None,
    seed: int | None = None,
    jobs: int | None = 1,
    agent_class: AgentSource = None,
    progress: Progress = no_progress,
    **changes: Any,
) -> Fit:
    """Fit the `free` parameters so that the equations match reported counts, then run the agents at those values.

    Those values do not depend on the seed. The agents' runs and the intervals do. With `using="agents"`, the search
    goes on from there, until the mean of the agents' runs matches the counts.

    Parameters
    ----------
    scenario
        A built-in name, the path of a TOML file, a model class or `file.py:Model`, or a `Scenario`.
    data
        The path of a file, two paths (cases and deaths), the name of a bundled series, or the result of `read_cases`.
    free
        The parameters to fit, each with or without a range: "a,b=0:1", ["a", "b=0:1"] or {"a": None, "b": (0, 1)}.
        They may include `reported_share` and `reporting_delay`.
    region
        The region to read, if the data have several.
    on
        What to fit: "cases", "deaths", "both", or another column of the model's `daily`, such as "infectious" for a
        prevalence. By default, whichever of cases and deaths both the data and the model have.
    method
        "least_squares" (the default) fits the running totals. "likelihood" fits the new counts, and takes each to be
        negative binomial.
    using
        What to fit: "equations" or "agents". By default the agents if the scenario has code that no equations follow,
        such as your own agent, unless `rung` is given or `runs` is below 3.
    from_date, to_date
        The period to fit: dates, or day numbers if the data have those.
    forecast
        How many days to forecast past the last fitted one.
    rung
        The equations to use. By default, the simplest that include the scenario's settings and the free parameters.
        They follow the model's own rule, if it has one.
    starts
        From how many starting points to search; 3 by default.
    runs
        How many runs of the agents to make at the fitted values; 20 by default. With 0, only the equations are used.
        A fit of the agents makes as many at each point that it tries.
    seed
        Makes the runs and the intervals repeat. Without it, one is drawn and recorded.
    jobs
        How many processes share the work. `None` uses every core when the work is long. The result is the same.
    agent_class
        Your own agent class for the runs, or its name as `file.py:Class`.
    progress
        Called with what is being done, how much of it is done, and how much there is.
    **changes
        Other values for the scenario's parameters, `days` or `start`; and for `reported_share` and `reporting_delay`,
        as a number or as {"cases": 2, "deaths": 9}. The options of `read_cases`, such as `counts`, may be given too.

    Returns
    -------
    Fit
        Its `fitted` holds the values, `intervals` their 95% intervals, and `scenario` the scenario with those values.

    Examples
    --------
    >>> result = fit("hubei", "hubei", "quarantine_rate", to_date="2020-03-23", starts=1, runs=0)
    >>> round(result.error_before, 4), round(result.fitted["quarantine_rate"], 3)
    (0.0037, 0.097)
    """
    loaded = load_scenario(scenario, start=changes.get("start"))
    of_the_file = {field.name for field in fields(Options)} - loaded.parameters.declarations().keys()
    counts = _counts(data, region=region, **{name: changes.pop(name) for name in of_the_file & changes.keys()})
    settings = {name: changes.pop(name) for name in list(changes) if is_setting(name, loaded.parameters.declarations())}
    matched = match(loaded.replace(**changes), counts, on, from_date, to_date)
    given, observed, seed = matched.scenario, matched.observed, seed_or_drawn(seed, loaded.seed)
    reporting = Reporting.of([one.measure for one in observed.series], settings)
    method = Choice(METHODS).parse("--method", LEAST_SQUARES if method is None else str(method).replace("-", "_"))
    objective = LeastSquares(observed) if method == LEAST_SQUARES else NegativeBinomial.of(observed)
    ahead = _whole_number("--forecast", forecast, 0, 0, MAX_DAYS - observed.last_day)
    starts = _whole_number("--starts", starts, STARTS, 1, _MOST_STARTS)
    runs = _whole_number("--runs", runs, RUNS, 0, MAX_RUNS)
    agent, reference = resolve_agent(given, agent_class)
    whole, notes = _at_full_size(given, agent)
    fitted_part, extended = whole.cut_to(observed.last_day), whole.replace(days=observed.last_day + ahead)
    check_fits_in_memory(extended, runs)
    with located("--free"):
        free_parameters = _free_parameters(whole, reporting, free)
    own = [one for one in free_parameters if not one.of_reports]
    choices = with_curves(fitted_part, observed.columns)
    equations, about_rung = rung_to_fit(choices, rung, own, observed.columns)
    left_out = [agent_left_out(agent)] if agent and agent is not given.model_class.default_agent_class else []
    left_out += solve_rung(fitted_part, equations).left_out if whole.rules or whole.own_code.agent_class else ()
    using = _what_to_fit(using, bool(left_out) and rung is None, runs)
    with located("--free"):
        if using == EQUATIONS:
            check_can_vary(replace(choices, scenario=whole), equations, own)
        for reason in filter(None, (reason_not_to_vary(whole, one) for one in own if using == AGENTS)):
            raise InputError(reason)
    _check_enough(objective, free_parameters)

    def predictor_for(period: Scenario, rung: EquationRung = equations) -> Predictor:
        return Predictor(Response(period, rung, own), free_parameters, observed.series, reporting)

    search, predictor = Search(predictor_for(fitted_part), objective), predictor_for(extended)
    with Runner(jobs) as runner:
        values = search.best(starts, runner, progress)
        trials = Trials(PairedRuns(seed, runner), runs, agent, progress, runs * _MOST_POINTS * (1 + 2 * len(own)))
        if using == AGENTS:
            found = _fit_agents(search, predictor, values, trials)
        else:
            found = _run_agents(search, predictor, values, trials)
        values, objective, curves = found.values, found.search.objective, found.predictor.curves(found.values)
        reporting_at_best = reporting.with_values(free_parameters, values)
        agents = reporting_at_best.applied(found.totals)
        uncertainty = Uncertainty.of(found.predictor, values, objective, agents, seed)
        before = found.search.predictor.curves(np.array([one.value for one in free_parameters]))
    most_reported, solved = reporting.with_values(free_parameters, uncertainty.intervals[:, 1]), found.solved
    futures = [
        bounded(future, one, curve, most_counted(solved, one.column), most_reported.value(SHARE, one.measure))
        for future, one, curve in zip(uncertainty.futures, observed.series, curves, strict=True)
    ]

    options = {"free": as_option(free_parameters), "on": on, "method": None if method == LEAST_SQUARES else method}
    options |= {"using": using if left_out or using == AGENTS else None}
    options |= {"from": from_date, "to": str(date_or_day(matched.day_zero + observed.last_day))}
    more = {"forecast": ahead or None, "rung": equations.name, "starts": starts, "runs": runs, "seed": seed}
    repeat = command_line("fit", given, **options, **more, agent=reference)
    at_best = with_values(whole, own, values[predictor.of_model])
    result = Fit(
        scenario=at_best.replace(days=extended.days if extended.days > given.days else None),
        matched=matched,
        counts=counts,
        knobs=free_parameters,
        values=values,
        rung=equations.name,
        error_before=finite(observed.error(before)),
        curves=curves,
        agents=agents,
        objective=objective,
        reporting=reporting_at_best,
        uncertainty=replace(uncertainty, futures=futures),
        runs=runs,
        seed=seed,
        solved=solved,
        left_out=tuple(dict.fromkeys([*left_out, *solved.solution.left_out])) if using == EQUATIONS else (),
        repeat=f"{repeat} {shell_command(reporting.arguments())}".rstrip(),
        using=using,
        runs_made=trials.made if using == AGENTS else runs,
    )
    if using == EQUATIONS:
        notes += ["To fit a model that includes your code, give --using agents."] * bool(result.left_out)
        notes += [*about_rung, *choices.about_left_out(equations, solved.solution), *_about_dying_out(solved)]
    notes += found.warnings
    notes += list(about_counts(observed, at_best)) or _about_the_error(result)
    notes += [] if found.search.converged else [_NOT_CONVERGED]
    notes += about_parameters(free_parameters, values, uncertainty)
    notes += _about_the_agents(result, lambda other: predictor_for(fitted_part, other).curves(values))
    return replace(result, notes=tuple(notes))


@dataclass(frozen=True)
class _Found:
    """The fitted values, and the model at those values up to the end of the forecast."""

    values: Array
    search: Search
    predictor: Predictor
    solved: Solved
    totals: Array
    """The agents' totals by [run, series, day]."""
    warnings: tuple[str, ...]


def _run_agents(search: Search, predictor: Predictor, values: Array, trials: Trials) -> _Found:
    """Keep the `values` that fit the equations, and run the agents at them."""
    solved = _solved_at(predictor, values)
    _check_solved(search.observed, predictor.curves(values), solved.solution.warnings, EQUATIONS)
    ensemble = None
    if trials.runs:
        ensemble = trials.paired.of(solved.scenario, trials.runs, trials.progress, agent_class=trials.agent_class)
    warnings = (*solved.solution.warnings, *(ensemble.warnings if ensemble else ()))
    return _Found(values, search, predictor, solved, _major_outbreaks(ensemble, solved, search.observed), warnings)


def _fit_agents(of_equations: Search, predictor: Predictor, values: Array, trials: Trials) -> _Found:
    """Search for the values that fit the agents, from the `values` that fit the equations or from the scenario's."""
    observed = of_equations.observed
    search = Search(AgentsMean(of_equations.predictor, observed, trials), of_equations.objective)
    mean = AgentsMean(predictor, observed, trials)
    values = mean.rounded_for_runs(search.best_in_few_steps([values, predictor.first_values]))
    warnings = ensemble.warnings if (ensemble := mean.ensemble(values)) else ()
    _check_solved(observed, mean.curves(values), warnings, AGENTS)
    return _Found(values, search, mean, _solved_at(predictor, values), mean.totals(values), warnings)


def _solved_at(predictor: Predictor, values: Array) -> Solved:
    response = predictor.response
    scenario = with_values(response.scenario, response.free_parameters, values[predictor.of_model])
    return solve(scenario, rung=response.rung.name)


def _what_to_fit(using: Any, needs_agents: bool, runs: int) -> str:
    if using is None:
        return AGENTS if needs_agents and runs >= FEWEST_RUNS else EQUATIONS
    if (using := Choice((EQUATIONS, AGENTS)).parse("--using", using)) == AGENTS and runs < FEWEST_RUNS:
        raise InputError(f"--runs is {runs}, but a fit of the agents needs at least {FEWEST_RUNS}.")
    return using


def _at_full_size(scenario: Scenario, agent: type | None) -> tuple[Scenario, list[str]]:
    """The scenario without `scale_to`, since reported counts are of the whole population, and a warning of that."""
    population, scaled = (
        getattr(one, "population", 0) for one in (scenario.parameters, scenario.parameters.at_scale())
    )
    if population == scaled:
        return scenario, []
    if getattr(scenario.parameters, "contact_network", None) is not None:
        return scenario, [f"With scale_to, the counts are taken to be those of the {scaled:,} people of the network."]
    advice = f"If the counts are of {scaled:,} people, set population to that, and the first cases to suit it."
    try:
        (whole := scenario.replace(scale_to=None)).check(agent)
    except InputError:
        raise InputError(
            f"scale_to is {scaled:,}, but a fit compares the counts with all {population:,} people, and those are too "
            f"many to run one by one. Leave out scale_to, and whatever needs single people. {advice}"
        ) from None
    return whole, [f"The fit leaves out scale_to, and compares the counts with all {population:,} people. {advice}"]


def _free_parameters(scenario: Scenario, reporting: Reporting, free: Choices) -> list[FreeParameter]:
    free_parameters: list[FreeParameter] = []
    for name, given in named_ranges(free):
        if is_setting(name, scenario.parameters.declarations()):
            free_parameters += reporting.free_parameters(name, given)
        else:
            free_parameters.append(free_parameter(scenario, name, given))
    return checked_parameters(scenario, free_parameters)


def _counts(data: CaseCounts | File | Sequence[File], **options: Any) -> CaseCounts:
    if not isinstance(data, CaseCounts):
        return read_cases(data, **options)
    if given := [name for name, value in options.items() if value is not None]:
        raise InputError(f"These counts have been read already. Give the {given[0]} to read_cases.")
    return data


def _whole_number(option: str, value: Any, default: int, low: int, high: int) -> int:
    return Number(low, high, whole=True).parse(option, default if value is None else value)


def _check_enough(objective: Objective, free_parameters: Sequence[FreeParameter]) -> None:
    """Refuse a period that has no new counts, or no more dates than there are parameters to fit."""
    observed = objective.observed
    for one, spans in zip(observed.series, observed.spans, strict=True):
        if not spans.values.any():
            raise InputError(
                f"The period has no new {one.measure} to fit. Choose another with --from and --to, or use --on."
            )
    if (dates := len({day for spans in observed.spans for day in spans.last})) <= len(free_parameters):
        raise InputError(
            f"The period has counts on {counted(dates, 'date')}, too few to fit "
            f"{counted(len(free_parameters), 'parameter')}. Fit fewer, or choose a longer period with --from and --to."
        )


def _check_solved(observed: Observations, curves: Array, reasons: Sequence[str], using: str) -> None:
    """Refuse curves that could not be solved, or a column that falls although the counts are a running total."""
    if not (abs(curves) < 1e100).all():
        raise InputError(
            " ".join([f"The {using} give no usable counts for the whole period.", *reasons])
            + " Shorten it (--to, --forecast), or start from other values with --set."
        )
    for one, curve in zip(observed.series, curves, strict=True):
        if one.kind != PREVALENCE and one.column not in MEASURES and np.diff(curve).min() < -1e-3 * curve.max():
            raise InputError(
                f"--on {one.column} is not a running total, but the counts were read as {IN_WORDS[one.kind]}. "
                "Give --counts prevalence."
            )


def _major_outbreaks(ensemble: Ensemble | None, solved: Solved, observed: Observations) -> Array:
    """The agents' totals by [run, series, day]. Runs that died out early are left out, as the real outbreak did not."""
    days = solved.scenario.days + 1
    if ensemble is None:
        return np.empty((0, len(observed.series), days))
    kept = ensemble
    if solved.scenario.model_class.states_of_current_cases():
        kept = ensemble.only(~endings_beside(ensemble, solved.solution).died_early)
    return totals_of(kept, observed.series, days - 1)


def _about_dying_out(solved: Solved) -> Iterator[str]:
    """Warn if the fitted curve is a mean in which many runs die out."""
    chance, rung = solved.summary.get("extinction_probability") or 0, solved.rung
    if rung in _MEANS_OF_ALL_RUNS and _OFTEN < chance < 1:
        yield (
            f"The rung {rung} gives the mean of all runs, and {chance:.0%} of those die out early. The reported "
            "outbreak did not, so the fitted values have to make up for that. More first cases would avoid it."
        )


def _about_the_error(result: Fit) -> Iterator[str]:
    """Warn of a poor fit.

    Misread counts are the likeliest cause, so while the reading is in doubt no other is named.
    """
    if (error := result.objective.observed.error(result.curves)) > POOR_ERROR * len(result.series):
        kinds = listed(dict.fromkeys(IN_WORDS[one.kind] for one in result.matched.observed.series))
        advice = f"Check that the counts are {kinds}, as they were read (--counts)."
        if not any("--counts" in warning for warning in result.counts.warnings):
            advice += " If they are, try another --start or period, or other free parameters."
        miss = np.sqrt(error / len(result.series))
        is_summed = result.method == LEAST_SQUARES or result.matched.observed.series[0].kind == PREVALENCE
        yield f"The fit is poor: the curves miss the {'' if is_summed else 'new '}counts by about {miss:.0%}. {advice}"


def _about_the_agents(result: Fit, curves_of: Callable[[EquationRung], Array]) -> Iterator[str]:
    """Warn if the runs are too few for the intervals, or fit the counts much worse than the equations do."""
    if len(result.agents) < FEWEST_RUNS:
        yield (
            f"The intervals leave out chance in the spread of the disease: that takes at least {FEWEST_RUNS} runs of "
            f"the agents that do not die out, and there were {len(result.agents)}. Raise --runs."
        )
    elif (result.agents_error or 0) > result.error + POOR_ERROR * len(result.series):
        nearer = None if result.left_out else _nearer_rung(result, curves_of)
        advice = f" The equations of --rung {nearer} are nearer to the agents." if nearer else ""
        yield (
            "At these values the agents fit worse than the equations, so the intervals may miss the values that would "
            f"suit the agents.{advice} Run compare to see why they differ."
        )


def _nearer_rung(result: Fit, curves_of: Callable[[EquationRung], Array]) -> str | None:
    """The last rung of equations, if at the fitted values it is under half as far from the agents as the fitted one."""
    observed, last = result.matched.observed, result.solved.ladder.equations[-1]
    if not last.ignores.keys() <= result.solved.equations.ignores.keys():
        return None

    def distance(curves: Array) -> float:
        return float(np.linalg.norm(observed.weights * (observed.of(curves) - observed.of(result.agents.mean(axis=0)))))

    return last.name if distance(curves_of(last)) < distance(result.curves) / 2 else None
