"""The report's charts, tables and headline numbers."""

from collections.abc import Sequence
from functools import partial

from comparisons.divergence.findings import Finding, Row
from comparisons.divergence.ladder import USERS_RUNGS
from comparisons.divergence.outcome import Outcome
from comparisons.divergence.remarks import about_mean_of_peaks
from mesa_covid.output.numbers import Format, counted
from mesa_covid.output.page import Chart, Fact, Table
from mesa_covid.output.words import percent, sentence
from mesa_covid.plots.curves import Line, draw_divergence, draw_spread, draw_states
from mesa_covid.plots.waterfall import Bar, draw_waterfall

_VERDICTS = {
    "agree": "no gap beyond the tolerance",
    "explained": "the causes add up",
    "unexplained": "the causes do not add up",
    "few_runs": "the runs are too few",
    "still_rising": "the peak may be still to come",
    "flat": "there is no clear peak",
    None: "a value or its error is missing",
}
_TOTALS = ("Sum of causes", "Residual", "  its tolerance", "Gap", "  its tolerance", "Verdict")
_SHORT = {
    "peak_infectious": "Peak",
    "infections": "Infections",
    "cases": "Cases",
    "deaths": "Deaths",
    "peak_day": "Peak day",
    "known_ratio": "Known ratio (traced first)",
}
_TOO_SMALL = 0.02
"""Causes under this share of the largest one are put together in one row."""


def facts(finding: Finding) -> list[Fact]:
    d, outcome = finding.divergence, finding.outcome
    error = f"± {finding.format(d.se)}, " if d.se else ""
    assert d.best is not None
    off = "" if d.best.error is None or d.cannot_tell else f", {percent(d.best.error)} off here"
    off = ", without your code" if outcome.has_users_code else off
    detail = _VERDICTS[d.cannot_tell or d.verdict]
    simplest = outcome.choice(finding.metric.name).most_complete
    rungs = d.best.rung if simplest == d.best.rung else f"{d.best.rung} (or {simplest})"
    return [
        Fact(
            _label(outcome.equations[0].rung.title),
            finding.format(d.equations),
            finding.metric.heading.lower(),
            "equations",
        ),
        Fact("Agents", finding.format(d.agents), f"{error}{counted(outcome.ensemble.runs, 'run')}", "agents"),
        Fact("Most complete equations", finding.format(d.best.value), f"rung {rungs}{off}"),
        Fact("Verdict", finding.verdict, detail, "" if d.cannot_tell else d.verdict or ""),
    ]


def infection_curves(outcome: Outcome) -> Chart:
    curves = {r.name: r.daily["infections"].to_numpy() for r in outcome.equations if r.daily is not None}
    agents = Line(outcome.infections.iloc[:, -1].to_numpy(), outcome.ensemble.band("infections"))
    if (best := outcome.best.prediction.solution) and best.daily is not None:
        curves[outcome.best.equations_name.removeprefix("the ")] = best.daily["infections"].to_numpy()
    day = outcome.parting.day if outcome.parting else None
    return Chart(
        "curves",
        "The upper band holds the middle half of the runs. The lower band is the tolerance.",
        partial(
            draw_divergence,
            agents,
            outcome.curve_tolerance,
            curves,
            day,
            outcome.has_log_scale,
            outcome.ensemble.in_force(),
        ),
    )


def spread_of_runs(outcome: Outcome) -> list[Chart]:
    """The runs that took off, over the band that the equations predict for them."""
    for result in outcome.agents:
        solution, runs = result.prediction.solution, result.ensemble
        if solution and solution.band and solution.daily is not None and runs:
            band, mean = solution.band, solution.daily["infections"].to_numpy()
            rows = runs.curves["infections"]
            caption = f"The runs of the rung {result.name}, and their predicted mean. "
            caption += "If the equations give a band, it should hold 90% of the runs on each day."
            return [Chart("spread", caption, lambda: draw_spread(rows, Line(mean, band(["infections"]))))]  # noqa: B023
    return []


def state_curves(outcome: Outcome) -> Chart:
    model, mean = outcome.scenario.model_class, outcome.ensemble.mean()
    curves = [result.daily for result in outcome.rungs if result.daily is not None]
    used = [state for state in model.states if any(daily[state].any() for daily in curves)] or model.states
    agents = {state: Line(mean[state].to_numpy(), outcome.ensemble.band(state)) for state in used}
    first, best = outcome.equations[0], outcome.best
    dailies = {first.name: first.daily, best.name: best.daily}
    if best.prediction.solution:
        dailies = {first.name: first.daily, best.equations_name.removeprefix("the "): best.prediction.solution.daily}
    equations = {
        name: {state: daily[state].to_numpy() for state in model.states}
        for name, daily in dailies.items()
        if daily is not None
    }
    caption = "The first and the last equations, over the agents' mean and the middle half of their runs."
    caption = f"{caption} {about_mean_of_peaks(outcome)}".rstrip()
    return Chart("states", caption, partial(draw_states, agents, equations, model.log_scale), wide=True)


def waterfall(finding: Finding) -> list[Chart]:
    """One chart, or none if either end of the ladder has no value."""
    d, outcome, number = finding.divergence, finding.outcome, finding.format
    if d.equations is None or d.agents is None or d.cannot_tell not in (None, "few_runs"):
        return []
    bars = [Bar(_label(outcome.equations[0].rung.title), d.equations, d.equations, number(d.equations))]
    predicted = {row.cause.name: row.predicted for row in finding.rows}
    for result in outcome.rungs[1:]:
        start, end = bars[-1].end, result.metrics[finding.metric.name].mean
        if end is not None and result is outcome.agents[0]:
            bars.append(Bar("Residual", start, end, number.change(end - start), d.residual_tolerance))
        elif end is not None:
            change = predicted.get(result.name) if result.ensemble else None
            label = _label(result.rung.title) + ("\n(measured only)" if result.ensemble and change is None else "")
            largest = result.name == d.largest_cause and d.has_gap
            bars.append(Bar(label, start, end, number.change(end - start), largest=largest, predicted=change))
    bars.append(Bar("Agents", d.agents, d.agents, number(d.agents)))
    title = f"{sentence(finding.metric.label)}: from the equations to the agents"
    caption = "Each bar changes one assumption. The residual is left over; whiskers mark its tolerance."
    if any(bar.predicted is not None for bar in bars):
        caption += " A diamond marks where the rung's own equations expect its bar to end."
    return [
        Chart(f"causes_{finding.metric.name}", caption, partial(draw_waterfall, bars, title, finding.metric.heading))
    ]


def gaps_table(findings: Sequence[Finding]) -> Table:
    def row(finding: Finding) -> list[str]:
        d, number = finding.divergence, finding.format
        values = number(d.equations), number(d.agents), number.change(d.gap), _either_way(number, d.tolerance)
        return [_SHORT.get(finding.metric.name, finding.metric.heading), *values, finding.verdict]

    return Table(("", "Equations", "Agents", "Gap", "Tolerance", "Verdict"), [row(finding) for finding in findings])


def causes_table(finding: Finding) -> list[Table]:
    """Causes too small to matter share a row. There is no table if either end of the ladder has no value."""
    d, number = finding.divergence, finding.format
    if d.gap is None:
        return []
    causes = finding.rows
    largest = max((abs(row.cause.change) for row in causes), default=0)
    has_parts = [row.is_part for row in causes[1:]] + [False]
    whole = [row for row, split in zip(causes, has_parts, strict=False) if not (split or row.is_part or row.is_missed)]
    small = [row for row in whole if abs(row.cause.change) <= _TOO_SMALL * largest]
    small = small if len(small) > 1 else []

    def cells(row: Row) -> list[str]:
        cause = row.cause
        noise = " (may be noise)" if cause.se != 0 and not cause.is_real else ""
        return [
            (f"  of which {row.title}" if row.is_part else _label(row.title)) + noise,
            number.change(cause.change) + (f" ± {number(cause.se)}" if cause.se else ""),
            "measured only" if row.predicted is None else number.change(row.predicted) + " (missed)" * row.is_missed,
        ]

    rows = [cells(row) for row in causes if row not in small]
    if small:
        rows.append([f"{len(small)} small causes", number.change(sum(row.cause.change for row in small)), ""])
    residual = f"Residual, left over (tolerance {_either_way(number, d.residual_tolerance)})"
    rows.append([residual, number.change(d.residual), number(0)])
    header, gap = [finding.metric.heading, "Change", "Predicted"], ["Gap", number.change(d.gap), ""]
    # With one rung of agents, every cause comes from equations, and the last column would repeat the second.
    columns = 3 if len(finding.outcome.agents) > 1 else 2
    return [Table(header[:columns], [row[:columns] for row in rows], [gap[:columns]])]


def predictions_table(findings: Sequence[Finding]) -> list[Table]:
    """Each rung of agents beside its own equations, two metrics to a table."""
    results = [result for result in findings[0].outcome.agents if result.predicted or result.name in USERS_RUNGS]
    notes = {r.name: r.prediction.reason for r in findings[0].outcome.agents[1:] if r.prediction.reason}
    tables = []
    for first in range(0, len(findings), 2) if results else ():
        header, rows = ["Rung"], [[result.name] for result in results]
        for finding in findings[first : first + 2]:
            header += [finding.metric.heading, "Predicted"]
            for row, result in zip(rows, results, strict=True):
                name = finding.metric.name
                row += [finding.format(result.metrics[name].mean), finding.format((result.predicted or {}).get(name))]
        tables.append(Table(header, rows, notes={} if first else notes))
    return tables


def ladder_tables(findings: Sequence[Finding]) -> list[Table]:
    """The ladder, two metrics to a table so that each fits a terminal. The first explains the rungs."""
    results = findings[0].outcome.rungs
    names = ["Rung", *(result.name for result in results), *_TOTALS]
    notes = {result.name: result.rung.cause for result in results}
    tables = []
    for first in range(0, len(findings), 2):
        columns = [column for finding in findings[first : first + 2] for column in _columns(finding)]
        header, *rows = zip(names, *columns, strict=True)
        tables.append(Table(header, rows[: len(results)], rows[len(results) :], {} if first else notes))
    return tables


def _columns(finding: Finding) -> tuple[list[str], list[str]]:
    d, outcome, number = finding.divergence, finding.outcome, finding.format
    estimates = [result.metrics[finding.metric.name] for result in outcome.rungs]
    values = [number.estimate(estimate.mean, estimate.se) for estimate in estimates]
    changes = [number.change(d.causes.get(result.name, d.residual)) for result in outcome.rungs[1:]]
    explained = sum(change for change in d.causes.values() if change is not None)
    totals = [
        *(number.change(explained), number.change(d.residual), _either_way(number, d.residual_tolerance)),
        *(number.change(d.gap), _either_way(number, d.tolerance), finding.verdict),
    ]
    return [finding.metric.heading, *values, *[""] * len(totals)], ["Change", "", *changes, *totals]


def _either_way(number: Format, tolerance: float | None) -> str:
    return number(None) if tolerance is None else f"±{number(tolerance)}"


def _label(title: str) -> str:
    words = title.removeprefix("the ")
    return sentence(words) if words.split()[0].replace("-", "").isalpha() else words
