"""The options with which a user tells the reader how to read a file of case counts."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.limits import MAX_DAYS
from mesa_covid.core.parameters.values import Choice, Kind, Number
from mesa_covid.data.meaning.dates import checked_format
from mesa_covid.data.quantities import KINDS

MEASURES = ("cases", "deaths")
NONE, ROWS, ALL = "none", "rows", "all"
"""Keywords in place of a name: "none" for no such column, "rows" to count rows, "all" for the sum of all regions."""
START, END = "start", "end"
ADD, LAST = "add", "last"
ISO, CDC = "iso", "cdc"

_KINDS: dict[str, Kind] = {
    "counts": Choice(KINDS),
    "dated_by": Choice((START, END)),
    "span_days": Number(1, MAX_DAYS, whole=True),
    "repeats": Choice((ADD, LAST)),
    "weeks": Choice((ISO, CDC)),
}


class NoCountsError(InputError):
    """A table has no dated counts at all. In a workbook, the next sheet may."""


@dataclass
class Options:
    """The keywords of `read_cases`, checked. `None` means that the reader works it out from the file."""

    region: str | None = None
    date_column: str | None = None
    cases_column: str | Sequence[str] | None = None
    deaths_column: str | Sequence[str] | None = None
    region_column: str | None = None
    date_format: str | None = None
    counts: str | None = None
    dated_by: str | None = None
    span_days: int | None = None
    repeats: str | None = None
    weeks: str | None = None

    def __post_init__(self) -> None:
        for name, value in self.given().items():
            several = name.removesuffix("_column") in MEASURES
            texts = [str(text).strip() for text in (_each(value) if several else [value])]
            if not texts or not all(texts):
                raise InputError(f"{flag(name)} is empty. Give it a value, or leave it out.")
            if len(texts) > 1 and (keyword := {NONE, ROWS} & set(texts)):
                raise InputError(f"{flag(name)} {shown(min(keyword))} cannot be added to another column.")
            value = texts[0] if len(texts) == 1 else tuple(texts)
            setattr(self, name, _KINDS[name].parse(flag(name), value) if name in _KINDS else value)
        if self.date_format is not None:
            self.date_format = checked_format(self.date_format)

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def columns_of(self, measure: str) -> list[str]:
        """The columns whose sum is the measure, if the user named any."""
        return _each(getattr(self, f"{measure}_column") or [])

    def named_columns(self) -> list[tuple[str, str]]:
        """Each column that an option names, as (option, column). Keywords such as "none" are left out."""
        keywords = {"date": (), "region": (NONE,)} | dict.fromkeys(MEASURES, (NONE, ROWS))
        return [
            (f"{role}_column", name)
            for role in keywords
            for name in self.columns_of(role)
            if name not in keywords[role]
        ]

    def arguments(self) -> tuple[str, ...]:
        """The same options as command-line arguments."""
        pairs = [(flag(name), str(one)) for name, value in self.given().items() for one in _each(value)]
        return tuple(word for pair in pairs for word in pair)


def flag(name: str) -> str:
    """The command-line option for a keyword: `--date-column` for `date_column`."""
    return "--" + name.replace("_", "-")


def _each(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]
