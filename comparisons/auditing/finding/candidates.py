"""The attributes that may hold an agent's state, from the most likely to the least."""

from itertools import groupby
from typing import NamedTuple

from comparisons.auditing.finding import words
from comparisons.auditing.watcher.states import CLASS, Reading
from comparisons.auditing.watcher.survey import MOST_VALUES, Attribute, Survey

_WORD, _FLAGS, _REPLACED, _WHOLE = range(4)


class Candidate(NamedTuple):
    attributes: tuple[str, ...]
    not_people: frozenset[str]
    kind: int
    sounds_ill: bool
    """Whether its values, or the names of its flags, are words for an illness."""
    sounds_like_a_state: bool

    @property
    def reading(self) -> Reading:
        return Reading(self.attributes, not_people=self.not_people)

    @property
    def rank(self) -> tuple[bool, bool, int]:
        return not self.sounds_ill, not self.sounds_like_a_state, self.kind

    @property
    def is_flags(self) -> bool:
        return self.kind == _FLAGS


def candidates(survey: Survey) -> list[list[Candidate]]:
    """The possible readings in groups. Those in one group are equally likely."""
    changing = {name: each for name, each in survey.attributes.items() if each.changes and name != CLASS}
    changing = {name: each for name, each in changing.items() if not each.is_collection}
    # The parts of an object that some agents lack say nothing of those agents.
    changing = {name: each for name, each in changing.items() if name.rpartition(".")[0] not in changing}
    few = {name: each for name, each in changing.items() if len(each.words) <= MOST_VALUES}
    flags = tuple(name for name, each in few.items() if _is_flag(name, each))
    # A label may stay as it was when a flag says that someone has died, is immune, or is no longer ill.
    beside = tuple(
        name
        for name in flags
        if words.SAYS_ILL.fullmatch(name) or any(words.suggests(m, [name]) for m in (words.GONE, words.PROTECTED))
    )
    found = [_candidate(survey, flags, _FLAGS)] if flags else []
    for name, each in few.items():
        if "word" in each.kinds and each.kinds <= {"word", "none"}:
            found.append(_candidate(survey, (name, *beside), _WORD))
        elif name not in flags and each.kinds <= {"whole", "none"} and not _is_counter(name, each):
            found.append(_candidate(survey, (name, *beside), _WHOLE))
    if swapped := _swapped_classes(survey):
        others = frozenset(survey.attributes[CLASS].words) - swapped
        found.append(Candidate((CLASS,), others, _REPLACED, words.suggests(words.ILL, swapped), False))
    return [list(group) for _, group in groupby(sorted(found, key=lambda each: each.rank), lambda each: each.rank)]


def _candidate(survey: Survey, names: tuple[str, ...], kind: int) -> Candidate:
    main = [survey.attributes[name] for name in (names if kind == _FLAGS else names[:1])]
    telling = [each for name, each in zip(names, main, strict=False) if words.suggests(words.ILL, [name])] or main
    # Agents of another class are people if they have the values that people have.
    changers = {cls for each in telling for cls in each.changing_classes}
    people = {cls for each in telling for classes in each.words.values() if classes & changers for cls in classes}
    sounds_ill = words.suggests(words.ILL, names if kind == _FLAGS else main[0].words)
    is_named = words.suggests(words.HOLDS_A_STATE, names if kind == _FLAGS else names[:1])
    return Candidate(names, frozenset(survey.attributes[CLASS].words) - people, kind, sounds_ill, is_named)


def _is_flag(name: str, attribute: Attribute) -> bool:
    """Whether it holds True and False, or 0 and 1 under a name such as `infected`."""
    if "whole" not in attribute.kinds:
        return "flag" in attribute.kinds and attribute.kinds <= {"flag", "none"}
    is_named = any(words.suggests(meaning, [name]) for meaning in (words.ILL, words.PROTECTED, words.GONE))
    return (
        attribute.words.keys() <= {"0", "1", "True", "False"} and is_named and not words.suggests(words.COUNTS, [name])
    )


def _is_counter(name: str, attribute: Attribute) -> bool:
    ticks = attribute.repeats > 0.6 * attribute.changes and len(attribute.words) > 3
    return words.suggests(words.COUNTS, [name]) or (ticks and not words.suggests(words.HOLDS_A_STATE, [name]))


def _swapped_classes(survey: Survey) -> frozenset[str]:
    """The classes of the agents that come and go, if some of one class join while some of another leave."""
    joined, left = set(+survey.joined), set(+survey.left)
    return frozenset(joined | left if joined and left and len(joined | left) > 1 else ())
