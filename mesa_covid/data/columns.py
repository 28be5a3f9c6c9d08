"""Which columns hold the cases and the deaths, and whether they are daily or cumulative."""

from mesa_covid.core.errors import InputError, shown
from mesa_covid.data.kinds import Verdict, kind_in_name
from mesa_covid.data.names import is_plain, meanings
from mesa_covid.data.options import CUMULATIVE, DAILY, NONE
from mesa_covid.data.table import Notes, quoted
from mesa_covid.data.totals import Column

_MOSTLY = 0.8
_FEW_DATES = 5
_WORDS = {DAILY: "each day's new counts", CUMULATIVE: "running totals"}


def choose_column(candidates: list[Column], measure: str, counts: str | None, notes: Notes) -> Column | None:
    """The one column that counts them all. Of a daily and a cumulative one, the cumulative, which has the past too."""
    candidates = [column for column in candidates if is_plain(column.name)] or candidates
    candidates = [column for column in candidates if len(column.by_day)]
    candidates = [column for column in candidates if column.is_whole] or candidates
    if len(candidates) < 2:
        return next(iter(candidates), None)

    daily = [column for column in candidates if column.verdict.kind == DAILY]
    best = daily if counts == DAILY else [column for column in candidates if column not in daily]
    best = _different(best or candidates)
    if len(best) > 1:  # a column of new cases shows which of several totals is the total of cases
        best = [column for column in best if any(_adds_up(new, column) for new in daily)] or best
    others = [column for column in daily if column not in best and counts is None]
    disagrees = others and not any(_adds_up(new, best[0]) for new in others)
    unmarked = disagrees and not any(kind_in_name(column.name) for column in (*best, *others))
    if len(best) > 1 or unmarked:
        names = [column.name for column in candidates]
        without = f", or go without: --deaths-column {NONE}" if measure == "deaths" else ""
        raise InputError(
            f"The {measure} could be those in {quoted(names, last='or')}. Choose with --{measure}-column{without}."
        )
    if disagrees:
        notes.warnings.append(
            f"{shown(best[0].name)} was taken, but it often rises by other numbers than those in "
            f"{shown(others[0].name)}. To take that column, give --{measure}-column."
        )
    return best[0]


def _different(columns: list[Column]) -> list[Column]:
    return [
        column
        for i, column in enumerate(columns)
        if not any(column.by_day.equals(earlier.by_day) for earlier in columns[:i])
    ]


def _adds_up(daily: Column, totals: Column) -> bool:
    differences = (totals.by_day.diff() - daily.by_day).dropna()
    return daily is not totals and (differences.empty or bool((differences == 0).mean() >= _MOSTLY))


def settle_kind(column: Column, beside: list[Column], measure: str, counts: str | None, notes: Notes) -> str:
    """Daily or cumulative. `beside` are the table's other columns of counts."""
    verdict, name = column.verdict, shown(column.name)
    if counts:
        against = verdict.reason if verdict.sure and verdict.kind not in (counts, None) else ""
        verdict = Verdict(counts, "--counts says so", True, against and f"it looks like {_WORDS[str(verdict.kind)]}")
    elif not verdict.sure:  # a few deaths can look like either, but a table treats them as it does its cases
        for other in beside:
            alike = other is not column and kind_in_name(other.name) == kind_in_name(column.name)
            if alike and other.verdict.kind and (other.verdict.sure or (verdict.kind is None and measure == "deaths")):
                reason = verdict.reason if verdict.kind == other.verdict.kind else f"so is {shown(other.name)}"
                doubt = verdict.reason if verdict.kind not in (None, other.verdict.kind) and column.moves.rises else ""
                verdict = Verdict(other.verdict.kind, reason, other.verdict.sure, doubt)
    if verdict.kind is None:
        raise InputError(
            f"{name} could be daily counts or running totals: {verdict.reason}. "
            "Say which with --counts daily or --counts cumulative."
        )
    if not verdict.sure and len(column.by_day) < _FEW_DATES and measure == "cases":
        verdict = verdict._replace(doubt="so few dates cannot show it")
    notes.reading.append(f"{measure.capitalize()} are in {name}, read as {_WORDS[verdict.kind]} ({verdict.reason}).")
    if verdict.doubt:
        notes.warnings.append(
            f"{name} was read as {_WORDS[str(verdict.kind)]}, though {verdict.doubt}. --counts says which it is."
        )
    return str(verdict.kind)


def measure_in_titles(titles: list[str]) -> tuple[str | None, str]:
    """What the first title that speaks of it says is counted ("cases", "deaths" or "other"), and that title."""
    for title in titles:
        said = meanings(title) & {"cases", "deaths", "other"}
        if len(said) == 1:
            return next(iter(said)), title
    return None, ""
