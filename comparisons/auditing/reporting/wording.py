"""What an audit found about the flows, in plain words."""

import math
from collections.abc import Sequence

import numpy as np

from comparisons.auditing.judging.flows import FlowAudit, Period, name_of
from comparisons.auditing.judging.judge import measure_periods
from comparisons.auditing.judging.measurement import Measurement
from mesa_covid.core.errors import listed
from mesa_covid.output.numbers import counted, significant

_HIGHEST_STAGE_SHAPE = 50
_FIXED_DAYS = 0.05  # a standard deviation that would print as 0.0


def factor(value: float) -> str:
    """A ratio as text, with fewer decimals the larger it is."""
    return f"{value:.2f}" if value < 10 else f"{value:,.{int(value < 100)}f}"


def with_error(value: float, se: float | None) -> str:
    """A ratio ± its standard error, to two decimals, or to three if the error is small."""
    if not se or se < 0.0005:
        return factor(value)
    if value >= 10:
        return f"{factor(value)} ± {significant(se, 1)}"
    decimals = 3 if se < 0.01 else 2
    return f"{value:.{decimals}f} ± {se:.{decimals}f}"


def headline_clause(flow: FlowAudit) -> str:
    """A short sentence, without its full stop, on a flow that departs from the table."""
    if flow.verdict == "not_in_equations":
        return f"The agents have a flow that the equations lack: {flow.name}"
    if flow.only_at_zero_rate:
        return f"Agents move along {flow.name} {_days_at_zero_rate(flow)}, when the equations' rate is 0"
    assert flow.ratio is not None
    if flow.stays:
        mean, sd = flow.stays.mean_days, flow.stays.sd_days
        stays = f"every stay lasts {mean:.1f} days" if sd < _FIXED_DAYS else f"stays last {mean:.1f} ± {sd:.1f} days"
        return f"{flow.name} depends on the time spent in {flow.source}, which the equations ignore: {stays}"
    if flow.pattern == "from_day":
        before, after = factor(flow.before or 0), factor(flow.after or 0)
        return f"On day {flow.day}, {flow.name} goes from {before} to {after} times the equations' rate"
    if flow.pattern == "drift":
        return f"{flow.name} {_drift(flow)} times the equations' rate"
    if flow.passages == 0:
        return f"Nobody ever moves along {flow.name}"
    return f"{flow.name} runs at {'over ' * flow.everyone_leaves}{factor(flow.ratio)} times the equations' rate"


def full_paragraph(flow: FlowAudit, became_none: bool = False) -> str:
    """A paragraph on a flow that departs from the table."""
    if flow.verdict == "not_in_equations":
        sentences = [_missing_from_table(flow, became_none), _variation(flow)]
    elif flow.only_at_zero_rate:
        sentences = []
    elif flow.pattern == "constant":
        sentences = [_constant(flow), _habits(flow) or _about_hidden_path(flow) or _hint(flow)]
    else:
        sentences = [_variation(flow), _habits(flow) or _hint(flow), _about_hidden_path(flow)]
    return f"{flow.name}. {' '.join(filter(None, [*sentences, _at_zero_rate(flow)]))}"


def too_few(flow: FlowAudit) -> str:
    """The warning that says why a flow has no verdict."""
    if flow.ratio is None:
        why = f"nobody was ever in {flow.source}" if not flow.exposure.present.any() else "its rate was 0 throughout"
        return f"{flow.name} cannot be judged: {why}."
    return (
        f"{flow.name} has too few passages to judge: it has {flow.passages:,}, where the table gives "
        f"{significant(flow.expected, 3)}. Make more runs, or use more people or days."
    )


def double_moves(measurement: Measurement) -> list[str]:
    """A sentence for each kind of move that was read as several passages within one step."""
    seen, sentences = measurement.observations, []
    for pair, paths in measurement.routes.items():
        if (pair,) not in paths:
            ways = [listed((str(seen.name(target)) for _, target in path[:-1])) for path in paths]
            sentences.append(
                f"The move {name_of(*map(seen.name, pair))} within one step was seen "
                f"{counted(seen.moves[pair].sum(), 'time')}, and is taken to pass through {listed(ways, 'or')}."
            )
    return [*sentences, "If your model has a rule for such a move, add it to the table."] if sentences else []


def names(flows: Sequence[FlowAudit]) -> str:
    return listed(flow.name for flow in flows)


def _constant(flow: FlowAudit) -> str:
    assert flow.ratio is not None
    counts = f"{flow.passages:,} moves where the table gives {flow.expected:,.0f}"
    if flow.everyone_leaves:
        return f"Everyone who can leave does so in the very next step, which no rate gives: {counts}."
    if flow.passages == 0:
        return f"There were {counts}."
    return f"The agents' rate is {with_error(flow.ratio, flow.se)} times the table's throughout: {counts}."


def _at_zero_rate(flow: FlowAudit) -> str:
    if flow.at_zero_rate is None:
        return ""
    rule = "cases that are seeded or imported" if flow.infects else "a rule that starts sooner or ends later"
    return (
        f"This move was made {counted(flow.at_zero_rate.passages, 'time')} while the table's rate was 0, "
        f"{_days_at_zero_rate(flow)}. No factor on the rate can give those moves, so the ratio leaves them out. "
        f"Look for {rule}."
    )


def _days_at_zero_rate(flow: FlowAudit) -> str:
    assert flow.at_zero_rate is not None
    return f"on {_days(flow.at_zero_rate.first_day, flow.at_zero_rate.last_day + 1)}"


def _habits(flow: FlowAudit) -> str:
    texts = {
        "rate_as_chance": "That happens when a rate is used as a chance per step, as in random() < rate. "
        "The chance that matches a rate is 1 − exp(−rate × the step's length).",
        "same_step": "The difference goes away if the rate is worked out on the counts in the middle of each step. "
        "That happens when agents act in turn, as with shuffle_do: new cases infect others within the same step.",
    }
    if len(flow.habits) == 2:
        return (
            "Two habits together account for it: using a rate as a chance per step, as in random() < rate, and "
            "letting agents who act in turn see the moves made earlier in the same step."
        )
    return texts[flow.habits[0]] if flow.habits else ""


def _about_hidden_path(flow: FlowAudit) -> str:
    if not flow.unseen_path or flow.stays:
        return ""
    path = " → ".join(state or "(gone)" for state in (flow.source or "(births)", *flow.unseen_path))
    effect = "is not seen to move, which lowers" if flow.unseen_path[-1] == flow.source else "counts here, which raises"
    return f"If the model lets someone go {path} within one step, that person {effect} this ratio."


def _missing_from_table(flow: FlowAudit, became_none: bool) -> str:
    assert flow.rate is not None
    unit = "people a day" if flow.source is None else "per person a day"
    error = f" ± {significant(flow.rate_se, 2)}" if flow.rate_se and not flow.everyone_leaves else ""
    rate = significant(flow.rate, 3)
    written = f"Flow({flow.source!r}, {flow.target!r}, lambda p, n: {flow.rate:.3g})".replace("'", '"')
    who = (
        ""
        if flow.target
        else f"These are agents {'whose state became None' if became_none else 'who were removed from the model'}. "
    )
    who += "" if flow.source else "These are agents who were added to the model. "
    return (
        f"The table has no rate for this move, but it was seen {counted(flow.passages, 'time')}, at "
        f"{'over ' * flow.everyone_leaves}{rate}{error} {unit}. {who}If it is intended, add {written}."
    )


def _variation(flow: FlowAudit) -> str:
    """How the ratio varies: with the length of stay, by a jump, or gradually."""
    lacking = flow.verdict == "not_in_equations"
    if flow.stays:
        return _stays(flow)
    if flow.pattern == "from_day":
        assert flow.before is not None
        assert flow.after is not None
        if lacking:
            return f"The rate is {flow.before:.3g} until day {flow.day}, and {flow.after:.3g} from then on."
        return (
            f"The agents' rate is {factor(flow.before)} times the table's until day {flow.day}, "
            f"and {factor(flow.after)} times from then on."
        )
    if flow.pattern != "drift":
        return ""
    number = (lambda value: f"{value:.3g}") if lacking else factor
    course = listed(
        f"{number(period.ratio)} on {_days(period.from_day, period.to_day)}" for period in _periods_to_quote(flow)
    )
    if lacking:
        return f"The rate changes over time: it is {course}."
    return f"No single factor fits. The agents' rate divided by the table's is {course}."


def _hint(flow: FlowAudit) -> str:
    """The likely cause of the flow's pattern, if one is known."""
    if flow.doubt == "stays" and _periods_to_quote(flow)[-1].ratio < _periods_to_quote(flow)[0].ratio:
        return (
            f"Differences between people give such a course, since the quick leave {flow.source} first and the slow "
            "linger. These runs cannot tell that from a change over the days, but the experiments of --explain can."
        )
    if flow.doubt == "stays":
        return (
            f"These runs cannot tell whether that depends on the day or on the time spent in {flow.source}, as it does "
            "when stays have a shape of their own. Runs with more new cases would tell."
        )
    if flow.doubt == "uneven":
        return (
            "The runs differ from each other far more than if all people were alike. That can give such a course with "
            "no rule behind it, as when contacts are local or a few cases cause most infections."
        )
    if flow.pattern == "from_day":
        return "Look for a rule that starts or ends then."
    if flow.pattern == "constant" and flow.infects and 0 < (flow.ratio or 0) < 1:
        return "A smaller chance of infection does that, and so does meeting the same people again and again."
    if flow.pattern != "drift":
        return ""
    if not flow.infects:
        return "Look for a rule that reads the day or the counts."
    first, *_, last = _periods_to_quote(flow)
    if last.ratio > first.ratio:
        return "Contacts may be local or uneven, or a rule that the table lacks may read the day or the counts."
    return (
        "That is typical of contacts that are local or uneven: cases run short of susceptible neighbours, and the "
        "most exposed are infected first. A rule that reads the day or the counts can do it too."
    )


def _stays(flow: FlowAudit) -> str:
    stays = flow.stays
    assert stays is not None
    text = f"The chance of leaving depends on the time spent in {flow.source}. " + (
        f"Every stay lasts {stays.mean_days:.1f} days."
        if stays.sd_days < _FIXED_DAYS
        else f"Stays last {stays.mean_days:.1f} days on average, with a standard deviation of {stays.sd_days:.1f}."
    )
    if stays.unfinished > 0.05:
        text += f" That is a rough figure, since {stays.unfinished:.0%} of stays outlast the longest that was seen."
    if stays.table_chance and flow.ratio is not None:
        mean = 1 / (stays.table_chance * flow.steps_per_day)
        sd = mean * math.sqrt(1 - stays.table_chance)
        text += f" The table's rates, counted in whole steps, give stays of {mean:.1f} ± {sd:.1f} days."
    shape = stays.stage_shape
    if shape is None or shape > _HIGHEST_STAGE_SHAPE:
        return f"{text} Stays that vary so little are fitted best by the highest stage_shape, {_HIGHEST_STAGE_SHAPE}."
    if shape < 1:
        return (
            f"{text} That is a stage_shape of {shape:.2f}, below the equations' 1: some people leave quickly and "
            "others linger, as when rates differ between people."
        )
    return f"{text} A stage_shape of {shape:.{int(shape < 3)}f} fits them, where the equations have 1."


def _periods_to_quote(flow: FlowAudit) -> list[Period]:
    """The first and the last period, and between them the one that stands out most, or else the middle one."""
    first, *between, last = periods = _broad_periods(flow)
    low, high = sorted([first.ratio, last.ratio])
    if not between:
        return periods
    outlier = max(between, key=lambda period: max(low - period.ratio, period.ratio - high) - 3 * period.se)
    stands_out = max(low - outlier.ratio, outlier.ratio - high) > 3 * outlier.se
    return [first, outlier if stands_out else between[len(between) // 2], last]


def _broad_periods(flow: FlowAudit) -> list[Period]:
    """The periods, with the last ones joined until they hold a tenth of the passages, to make that ratio reliable."""
    steps_per_day, first_days = flow.steps_per_day, [period.from_day for period in flow.periods]
    passages = np.add.reduceat(flow.exposure.seen.sum(axis=0), np.multiply(first_days, steps_per_day))
    kept = max(int(np.sum(np.cumsum(passages[::-1]) >= 0.1 * passages.sum())), 2)
    periods = list(filter(None, measure_periods(flow.exposure, first_days[:kept], steps_per_day)))
    return periods if len(periods) > 1 else periods * 2


def _drift(flow: FlowAudit) -> str:
    first, *between, last = (period.ratio for period in _periods_to_quote(flow))
    if between and not min(first, last) <= between[0] <= max(first, last):
        return f"moves between {factor(min(first, last, *between))} and {factor(max(first, last, *between))}"
    return f"drifts from {factor(first)} to {factor(last)}"


def _days(from_day: int, to_day: int) -> str:
    return f"day {from_day}" if to_day == from_day + 1 else f"days {from_day} to {to_day}"
