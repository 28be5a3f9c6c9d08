"""Reads age bands from the labels in files. A band is identified by its first age, and ends where the next begins."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise

Ages = tuple[int, ...]

FEWEST_SINGLE_YEARS = 60
"""Labels 0, 1, 2 and so on are read as ages if there are at least this many, and otherwise as row numbers."""

PUBLISHED: dict[int, tuple[str, Ages]] = {
    16: ("Prem's", tuple(range(0, 80, 5))),
    18: ("Mistry's", (*range(0, 85, 5), 84)),
    85: ("Mistry's", tuple(range(85))),
}
"""The author and the age bands that are assumed for a matrix with no labels, by its number of groups."""

_WORDS = r"(?:ages?d?|years?|yrs?|y|old)"
_FROM_BIRTH = re.compile(rf"(?:<|under|below|less than) ?\d{{1,3}} ?{_WORDS}?")
_BAND = re.compile(
    rf"(?:{_WORDS}[ _]?|>= ?|≥ ?|\[)?(\d{{1,3}}) ?"
    rf"(?:(?:[-–—_,]|to) ?(?:\d{{1,3}}|inf)[)\]]?)?(?: ?{_WORDS})* ?(?:\+|plus|(?:and|or) (?:over|older|above|more))?"
)


@lru_cache(maxsize=1024)  # every run of a scenario asks again
def first_age(label: str) -> int | None:
    """The first age of the band that a label names, or `None` if it names no age band.

    >>> [first_age(label) for label in ("5-9", "[10,15)", "75+", "under 5", "20 to 24", "3.000", "adults")]
    [5, 10, 75, 0, 20, 3, None]
    """
    label = " ".join(_without_decimals(label).lower().split())
    if _FROM_BIRTH.fullmatch(label):
        return 0
    return int(found[1]) if (found := _BAND.fullmatch(label)) else None


def first_ages(labels: Sequence[str] | None) -> Ages | None:
    """The first age of each label, or `None` unless all are different age bands."""
    ages = tuple(age for label in labels or () if (age := first_age(label)) is not None)
    return ages if labels and len(set(ages)) == len(labels) else None


def only_number_the_rows(labels: Sequence[str]) -> bool:
    """Whether the labels are mere row or column numbers, such as 0, 1, 2 or R's V1, V2, V3."""
    found = [re.fullmatch(r"(?:[XV]|col(?:umn)? ?)?(\d+)", _without_decimals(label), re.IGNORECASE) for label in labels]
    numbers = [int(each[1]) for each in found if each]
    return numbers == list(range(1, len(labels) + 1)) or (
        numbers == list(range(len(labels))) and len(labels) < FEWEST_SINGLE_YEARS
    )


def band_names(ages: Ages) -> tuple[str, ...]:
    """Names for the bands that start at these ages.

    >>> band_names((0, 1, 5))
    ('0', '1-4', '5+')
    """
    return (*(f"{age}-{end - 1}" if end > age + 1 else str(age) for age, end in pairwise(ages)), f"{ages[-1]}+")


def as_names(labels: Sequence[str]) -> tuple[str, ...] | None:
    """The groups' names from a file's labels. Rising ages, such as 0, 5 and 10, become bands."""
    if only_number_the_rows(labels):
        return None
    ages = first_ages(labels)
    is_bare = all(re.fullmatch(r"\d+\+?", _without_decimals(label)) for label in labels)
    return band_names(ages) if ages and is_bare and ages == tuple(sorted(ages)) else tuple(labels)


def _without_decimals(label: str) -> str:
    """Write a whole number without decimals. NumPy writes the age 5 as 5.000000000000000000e+00."""
    with suppress(ValueError):
        if "_" not in label and (number := float(unicodedata.normalize("NFKC", label).replace(",", "."))).is_integer():
            return f"{number:.0f}"
    return label
