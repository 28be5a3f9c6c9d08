"""Learned equations in words: what they are, and how far they can be trusted."""

from collections.abc import Iterator, Sequence

from comparisons.auditing.learning.learned import CLOSE, Check, Learned
from comparisons.auditing.learning.outline import Outline
from mesa_covid.core.errors import listed, shown
from mesa_covid.output.numbers import Format, counted
from mesa_covid.output.page import Section, Table
from mesa_covid.output.words import percent

_SYMBOLS = {"beta": "β", "p": "p", "q": "q", "a": "a"}
_LABELS = {"infections": "infections", "peak_infectious": "peak"}
_FAR_APART = 0.15


def learned_section(learned: Learned, how_to_check: str) -> Section:
    """`how_to_check` is the advice that is given if the equations were tried at no other settings."""
    checks = [learned.fresh, *learned.checks]
    rows = [[_title(check), *(cell for name in _LABELS for cell in _cells(check, name))] for check in checks]
    table = Table(["Fresh runs", "Infections", "Learned", "Off by", "Peak of the mean", "Learned", "Off by"], rows)
    elsewhere = [*_about_checks(learned.checks)] or [how_to_check]
    verdict = " ".join([verdict_on(learned), *_about_the_curve(learned.fresh), *elsewhere])
    matches = learned.fresh.is_close and learned.fresh.widest_gap <= _FAR_APART
    return Section(
        "Equations that match" if matches else "The closest equations",
        [_about_form(learned), "\n".join(_equations(learned)), verdict],
        tables=[table],
    )


def verdict_on(learned: Learned) -> str:
    check = learned.fresh
    runs = f"{counted(check.runs, 'fresh run')} that they were not fitted to"
    if check.is_close:
        return f"These equations are fitted, and come within {CLOSE:.0%} of {runs}{_unless_luck([check])}."
    if check.may_be_noise:
        return f"These fitted equations miss {runs} by {_misses(check)}. That may be noise: more runs would tell."
    return f"No form matches. These are the closest, and they miss {runs} by {_misses(check)}."


def _about_the_curve(check: Check) -> Iterator[str]:
    if check.widest_gap > _FAR_APART:
        yield f"At its furthest, their curve is off by {check.widest_gap:.0%} of the peak."


def _about_checks(checks: Sequence[Check]) -> Iterator[str]:
    if close := [check for check in checks if check.is_close]:
        where = listed(f"({_title(check)})" if len(check.settings) > 1 else _title(check) for check in close)
        yield f"At {where} they come within {CLOSE:.0%}{_unless_luck(close)}."
    for number, check in enumerate(check for check in checks if not check.is_close):
        told = ", where they are told only the counts of day 0," * (not number)
        yield f"At {_title(check)}{told} they miss by {_misses(check)}{', which may be noise' * check.may_be_noise}."


def _unless_luck(checks: Sequence[Check]) -> str:
    noise = max(check.noise for check in checks)
    return f", which may be luck: the runs' mean has a standard error of {percent(noise)}" * (noise > CLOSE)


def _misses(check: Check) -> str:
    errors = {_LABELS[name]: each.error for name, each in check.metrics.items()}
    return listed(
        f"{'all' if e is None else percent(e)} in the {name}" for name, e in errors.items() if e is None or e > CLOSE
    )


def _title(check: Check) -> str:
    return ", ".join(f"{name} = {shown(value)}" for name, value in check.settings.items()) or "As given"


def _cells(check: Check, metric: str) -> list[str]:
    each = check.metrics[metric]
    number = Format(int(each.agents < 100))
    return [
        number.estimate(each.agents, each.se),
        number(each.equations),
        "–" if each.error is None else f"{each.error:.1%}",
    ]


def _about_form(learned: Learned) -> str:
    outline, constants = learned.outline, learned.constants
    values = listed(f"{symbol} = {constants[name]:.3g}" for name, symbol in _SYMBOLS.items() if name in constants)
    cases = " + ".join(f"{_times(weight)}{state}" for state, weight in outline.weights.items())
    shares = [
        f"i = {f'({cases})' if ' ' in cases else cases}/N",
        *[f"s = {next(iter(outline.first))}/N"] * ("p" in constants),
    ]
    rule = (
        f" From day {outline.rule_day}, λ is multiplied by {constants['after_rule']:.2g}." if outline.rule_day else ""
    )
    if outline.contacts:
        rule += f" λ is multiplied by the schedule of contacts, to the power {constants['contacts_power']:.2g}."
    if "cases_on_beta" in constants:
        rule += f" With m times as many first cases, β is multiplied by m^{constants['cases_on_beta']:.2g}"
        if "cases_on_q" in constants:
            rule += f", q by m^{constants['cases_on_q']:.2g}, and {constants['cases_on_p']:.2g}·ln m is added to p"
        rule += "."
    stays = " The infectious stays are fitted too." * ("stay_factor" in constants)
    return f"The force of infection is λ = {learned.form}, with {values}, where {listed(shares)}.{rule}{stays}"


def _equations(learned: Learned) -> Iterator[str]:
    outline = learned.outline
    flows = list(_terms(outline, learned.constants.get("stay_factor", 1)))
    for state in outline.first:
        gains = [f"+ {term}" for _, target, term in flows if target == state]
        losses = [f"− {term}" for source, _, term in flows if source == state]
        if terms := " ".join([*gains, *losses]).removeprefix("+ "):
            yield f"d{state}/dt = {terms}"
    for state, stay in outline.stays.items():
        if stay.stages > 1:
            yield f"{state} is a chain of {stay.stages} stages, and {state}[{stay.stages}] is the last."


def _terms(outline: Outline, stay_factor: float) -> Iterator[tuple[str | None, str | None, str]]:
    """Each flow's source, target, and people a day. The exit from a stay is split at its targets only."""
    for each in outline.infections:
        force = f"{_times(each.susceptibility)}λ"
        yield (
            each.source,
            each.target,
            f"{f'({force} + {each.imported:.2g})' if each.imported else force}·{each.source}",
        )
    for state, stay in outline.stays.items():
        rate = stay.stages / (stay.days * (stay_factor if state in outline.weights else 1))
        last = state + f"[{stay.stages}]" * (stay.stages > 1)
        yield state, None, f"{rate:.3g}·{last}"
        yield from ((None, target, f"{rate * share:.3g}·{last}") for target, share in stay.exits.items())
    for flow in outline.steady:
        steady = (
            f"{flow.rate:.3g}" if flow.day is None else f"({flow.rate:.3g}, and {flow.later:.3g} from day {flow.day})"
        )
        yield flow.source, flow.target, steady + f"·{flow.source}" * bool(flow.source)


def _times(factor: float) -> str:
    return "" if factor == 1 else f"{factor:.2g}·"
