"""What a column's name means, whatever its language, case or accents. The known words are in `vocabulary.toml`."""

import re
import tomllib
from functools import cache, lru_cache
from pathlib import Path

from mesa_covid.data.tables.words import words

UNKNOWN = "unknown"
_LONGEST_PHRASE, _LONGEST_NAME, _SHORTEST_PIECE = 3, 200, 3
_REPEAT_MARK = re.compile(r"( \(column \d+\)|\.\d)$")  # what we, or pandas, add to a name that recurs


@lru_cache(maxsize=10_000)
def meanings(name: str) -> frozenset[str]:
    """The vocabulary's categories for the words in a name. It includes `UNKNOWN` if some word is in no category.

    >>> sorted(meanings("NeuinfektionenPro100000"))
    ['cases', 'daily', 'derived']
    """
    spaced = re.sub(r"(?<=[^\WA-Z_])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name[:_LONGEST_NAME])
    left = words(spaced.replace("%", " percent "))
    found: set[str] = set()
    while left:
        length = next((n for n in range(_LONGEST_PHRASE, 1, -1) if _is_phrase(left[:n])), 1)
        found |= _meanings_of("_".join(left[:length])) or {UNKNOWN}
        left = left[length:]
    return frozenset(found - {"filler"})


def measure_of(name: str) -> str | None:
    """Whether a column of this name counts "cases" or "deaths". `None` if neither."""
    said = meanings(name)
    if said & {"other", "derived", "code"}:
        return None
    return next((measure for measure in ("deaths", "cases") if measure in said), None)


def is_plain(name: str) -> bool:
    """Whether the name lacks any word that might narrow the count, such as the last in "cases_north" or "cases_pcr"."""
    return not meanings(_REPEAT_MARK.sub("", name)) & {UNKNOWN, "split", "one_sex"}


def is_split(name: str) -> bool:
    """Whether a column of this name splits the rows by age or sex."""
    return "split" in meanings(name) and not meanings(name) & {"cases", "deaths", "other", "derived", "cumulative"}


def is_bare_count(name: str) -> bool:
    """Whether the name means a count without saying of what: "value", "Anzahl", "total"."""
    said = meanings(name) - {"everything"}
    return bool(said - {"weekly"}) and said <= {"value", "total", "cumulative", "daily", "weekly"}


def means_everything(label: str) -> bool:
    """Whether a cell such as "Total" or "all ages" stands for all regions or all groups together."""
    return "everything" in _vocabulary().get("_".join(words(label)), ())


def _is_phrase(parts: list[str]) -> bool:
    phrase = "_".join(parts)
    return len(parts) > 1 and (phrase in _vocabulary() or _stem_of(phrase).count("_") == len(parts) - 1)


@lru_cache(maxsize=10_000)
def _meanings_of(word: str) -> frozenset[str]:
    """The categories of one word: from its own entry, or else from the halves of a compound, or else from its stem."""
    vocabulary = _vocabulary()
    if word in vocabulary:
        return vocabulary[word]
    for cut in range(len(word) - _SHORTEST_PIECE, _SHORTEST_PIECE - 1, -1):
        head = vocabulary.get(word[:cut]) or vocabulary.get(f"{word[:cut]}*")
        if head and (tail := _meanings_of(word[cut:])):
            return head | tail
    return vocabulary.get(_stem_of(word), frozenset())


def _stem_of(word: str) -> str:
    return next((stem for cut in range(len(word), 0, -1) if (stem := f"{word[:cut]}*") in _vocabulary()), "")


@cache
def _vocabulary() -> dict[str, frozenset[str]]:
    entries: dict[str, frozenset[str]] = {}
    for meaning, text in tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text("utf-8")).items():
        for word in text.split():
            entries[word] = entries.get(word, frozenset()) | {meaning}
    return entries
