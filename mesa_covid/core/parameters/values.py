"""The kinds of value that a parameter or an option can take."""

import datetime as dt
import math
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from pydantic import TypeAdapter, ValidationError

from mesa_covid.core.errors import InputError, listed, nearest, shown
from mesa_covid.core.limits import MAX_DAYS, MAX_JOBS, MAX_NUMBER, MAX_RUNS

_FLOAT = TypeAdapter(float)


class Kind(ABC):
    """What values a parameter may take. Subclass it for a kind of your own, with `allowed` and `parse`.

    Examples
    --------
    >>> SHARE.allowed, SHARE.parse("precautions", 0.5)
    ('a number from 0 to 1', 0.5)
    """

    @property
    @abstractmethod
    def allowed(self) -> str:
        """The allowed values as a phrase for messages, such as "a number from 0 to 1"."""

    @abstractmethod
    def parse(self, name: str, value: Any) -> Any:
        """Check `value` and return it in its proper type, or raise an `InputError` that names the parameter `name`."""

    def parse_dated(self, name: str, value: Any, start: dt.date | None) -> Any:
        """Like `parse`, with `start`, the date of day 0. Override it in a kind that holds schedules by date."""
        return self.parse(name, value)

    def refusal(self, name: str, value: Any, hint: str = "") -> InputError:
        """The `InputError` for `parse` to raise. It says what is allowed, and ends with `hint`."""
        return InputError(f"{name} is {shown(value)}, but must be {self.allowed}.{hint}")

    @property
    def file(self) -> "FileKind | None":
        """The `FileKind` that handles the value's file, or `None` if values of this kind never come from a file."""
        return None


@dataclass(frozen=True)
class StoredFile:
    """A file that a scenario names."""

    name: str
    """The name of its copy in a result folder."""
    original: Path | None
    text: Callable[[], str]


def path_in(value: Any) -> Path | None:
    """The path that a user's value names, if it is one."""
    if isinstance(value, str | os.PathLike) and (text := os.fsdecode(value)).strip() and "\0" not in text:
        return Path(os.path.expanduser(text))  # noqa: PTH111 - Path's own fails on "~$a.csv"
    return None


class FileKind(Kind):
    """A value that is read from a file. A scenario reads it once, and a result folder gets a copy."""

    suffix: str
    can_be_inline: ClassVar[bool] = False
    """Whether the numbers themselves may be given in place of a path."""
    built_in: ClassVar[Mapping[str, Callable[[], Any]]] = {}
    """Values that may be given by name in place of a path, each with the function that makes it."""

    @property
    def file(self) -> "FileKind":
        return self

    @abstractmethod
    def path_of(self, value: Any) -> Path | None:
        """The absolute path from which the value was read, unless it was made in Python."""

    @abstractmethod
    def to_text(self, value: Any) -> str:
        """The contents of a file that reads back as the same value."""

    @abstractmethod
    def identity(self, value: Any) -> str:
        """A short text that is the same for equal values, wherever they came from."""

    def stored(self, name: str, value: Any) -> Any:
        """The value as a scenario file holds it: a `StoredFile`, plain data, or a table of those."""
        return StoredFile(name + self.suffix, self.path_of(value), partial(self.to_text, value))

    def reading(self, value: Any) -> str:
        """Sentences that say how the file was read and what it holds. Every result shows them."""
        return ""

    def facts(self, value: Any) -> dict[str, Any]:
        """The facts of `reading` as a dict, which is added to every result's JSON."""
        return {}


@dataclass(frozen=True)
class Number(Kind):
    """A number within limits. `SHARE` is from 0 to 1, `RATE` is at least 0, and `POSITIVE` is above 0.

    Parameters
    ----------
    low, high
        The limits, which are themselves allowed.
    above_low
        Whether `low` itself is refused.
    whole
        Whether it must be a whole number.

    Examples
    --------
    >>> Number(1, 12, whole=True).parse("month", 3.0)
    3
    """

    low: float = -math.inf
    high: float = math.inf
    above_low: bool = False
    whole: bool = False

    @property
    def allowed(self) -> str:
        noun = "a whole number" if self.whole else "a number"
        low, high = f"{self.low:,.15g}", f"{self.high:,.15g}"
        if self.low == -math.inf:
            unlimited = noun if self.whole else "a finite number"
            return unlimited if self.high == math.inf else f"{noun} of at most {high}"
        if self.high == math.inf:
            return f"{noun} above {low}" if self.above_low else f"{noun} of at least {low}"
        return f"{noun} above {low} and at most {high}" if self.above_low else f"{noun} from {low} to {high}"

    def parse(self, name: str, value: Any) -> Any:
        if isinstance(value, bool | np.bool_):
            raise self.refusal(name, value)
        try:
            number = _FLOAT.validate_python(value)
        except ValidationError:
            raise self.refusal(name, value, _spelling_hint(value)) from None
        if isinstance(value, str):  # from the command line: messages show the number that it was read as
            value = int(number) if number.is_integer() and abs(number) <= MAX_NUMBER else number
        inside = self.low < number <= self.high or (number == self.low and not self.above_low)
        if not (math.isfinite(number) and inside) or (self.whole and not number.is_integer()):
            raise self.refusal(name, value)
        if abs(number) > MAX_NUMBER:
            raise InputError(f"{name} is {shown(value)}, past the limit of {MAX_NUMBER:g} for any number.")
        return int(number) if self.whole else number


def _spelling_hint(value: Any) -> str:
    if isinstance(value, dict) or hasattr(value, "when"):
        return " It cannot follow a schedule."
    if isinstance(value, str) and re.fullmatch(r"[-\d., ]*\d *%", value):
        return " Write a percentage as a share: 0.5 for 50%."
    if isinstance(value, str) and re.fullmatch(r"-?\d+(,\d+)+", value):
        return " Write a decimal point, not a comma, and no thousands separator."
    return ""


@dataclass(frozen=True)
class Choice(Kind):
    """One of a few words.

    Parameters
    ----------
    options
        The words that are allowed. Users may type them in upper or lower case.

    Examples
    --------
    >>> Choice(("home", "work")).allowed
    'home or work'
    """

    options: tuple[str, ...]

    @property
    def allowed(self) -> str:
        return listed(self.options, "or")

    def parse(self, name: str, value: Any) -> str:
        if isinstance(value, str):
            typed = value.strip()
            matches = [option for option in self.options if str(option).lower() == typed.lower()]
            if matches:
                return typed if typed in matches else matches[0]
        guess = nearest(value, self.options)
        raise self.refusal(name, value, f" Did you mean '{guess}'?" if guess else "")


@dataclass(frozen=True)
class Flag(Kind):
    """True or false. `FLAG` is one, ready to use.

    Examples
    --------
    >>> Flag().parse("masks", True)
    True
    """

    @property
    def allowed(self) -> str:
        return "true or false"

    def parse(self, name: str, value: Any) -> bool:
        if isinstance(value, bool | np.bool_):
            return bool(value)
        if isinstance(value, str) and value.strip().lower() in ("true", "false"):
            return value.strip().lower() == "true"
        raise self.refusal(name, value)


@dataclass(frozen=True)
class Date(Kind):
    """A calendar date, given as a `datetime.date` or as text.

    Examples
    --------
    >>> Date().parse("start", "2020-03-01")
    datetime.date(2020, 3, 1)
    """

    @property
    def allowed(self) -> str:
        return "a date written year-month-day, such as 2020-03-01"

    def parse(self, name: str, value: Any) -> dt.date:
        try:
            moment = dt.datetime.fromisoformat(str(value).strip())
        except ValueError:
            raise self.refusal(name, value) from None
        if moment.time() != dt.time():
            raise self.refusal(name, value, " Leave out the time of day.")
        return moment.date()


@dataclass(frozen=True)
class Optional(Kind):
    """A value that may be left out, and is then `None`.

    Parameters
    ----------
    kind
        What it must be if it is given.

    Examples
    --------
    >>> Optional(SHARE).allowed
    'a number from 0 to 1, or left out'
    """

    kind: Kind

    @property
    def allowed(self) -> str:
        return f"{self.kind.allowed}, or left out"

    def parse(self, name: str, value: Any) -> Any:
        return self.parse_dated(name, value, None)

    def parse_dated(self, name: str, value: Any, start: dt.date | None) -> Any:
        left_out = value is None or (isinstance(value, str) and value.strip().lower() == "none")
        return None if left_out else self.kind.parse_dated(name, value, start)

    @property
    def file(self) -> FileKind | None:
        return self.kind.file


SHARE = Number(0, 1)
RATE = Number(0)
POSITIVE = Number(0, above_low=True)
FLAG = Flag()
DATE = Date()
DAYS = Number(1, MAX_DAYS, whole=True)
JOBS = Number(1, MAX_JOBS, whole=True)
RUNS = Number(1, MAX_RUNS, whole=True)
