"""What each parameter does, in words and as a table."""

from collections.abc import Iterator, Mapping

from comparisons.auditing.explaining.parameters import Tried
from comparisons.auditing.finding import words
from mesa_covid.core.errors import listed
from mesa_covid.output.numbers import Format
from mesa_covid.output.page import Section, Table


def parameter_sections(tried: Mapping[str, Tried] | None) -> list[Section]:
    if tried is None:
        return []
    title = "What each parameter does"
    if not tried:
        return [Section(title, ["The model's constructor has no numeric argument to try."])]
    rows = [
        [name, f"{each.low:,g}", f"{each.high:,g}", _change(each), each.verdict.replace("_", " ")]
        for name, each in tried.items()
    ]
    runs = next(iter(tried.values())).runs
    method = f"Each was set lower and higher, one at a time, in {runs} runs with the same seeds."
    table = Table(["Parameter", "From", "To", "Change in infections", "Verdict"], rows)
    return [Section(title, [" ".join([method, *_remarks(tried)])], tables=[table])]


def _change(tried: Tried) -> str:
    number = Format(int(abs(tried.effect or 0) < 10 and bool(tried.se)))
    return number.change(tried.effect) + (f" ± {number(tried.se)}" if tried.se else "")


def _remarks(tried: Mapping[str, Tried]) -> Iterator[str]:
    if idle := [name for name, each in tried.items() if each.verdict == "no_effect"]:
        verb = "has" if len(idle) == 1 else "have"
        yield f"At these settings {listed(idle)} {verb} no effect: every run has the very same moves."
    for name, each in tried.items():
        if each.verdict == "lowers" and words.sounds_like_transmission(name):
            yield f"A higher {name} gives fewer infections, which its name does not suggest. Check how it is used."
        if each.failure:
            yield f"The model fails at another {name}: {each.failure.removesuffix('.')}."
