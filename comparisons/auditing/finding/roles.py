"""Sorting people's attributes into those of the illness, lasting traits, and those that say who or where they are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from comparisons.auditing.finding import words
from comparisons.auditing.watcher.states import CLASS
from comparisons.auditing.watcher.survey import Attribute, Survey


@dataclass(frozen=True)
class Roles:
    illness: tuple[str, ...]
    """The state, its clocks, and any record of past infections."""
    traits: tuple[str, ...]
    """The other plain attributes in which people differ, without their identity and position."""
    own_lists: tuple[str, ...]
    has_space: bool
    classes: tuple[str, ...]
    """Those of the agents that count as people."""
    other_classes: tuple[str, ...]

    @classmethod
    def of(cls, state: Sequence[str], outbreak: Survey, calm: Survey | None = None) -> Self:
        """From the surveys of a run with an outbreak and a `calm` one with none. `state` names what holds the state."""
        illness, traits = dict.fromkeys(map(_owner, state)), dict[str, None]()
        everyone = outbreak.attributes[CLASS].classes
        for name, attribute in outbreak.attributes.items():
            without = calm.attributes.get(name) if calm else None
            if name != CLASS and _is_position_or_identity(name, attribute, without, outbreak.agents):
                continue
            if attribute.is_collection:
                if _is_a_history(attribute) and _is_of_the_illness(attribute, without, outbreak):
                    illness[name] = None
            elif _is_of_the_illness(attribute, without, outbreak) or (
                CLASS in state and _is_by_class(attribute, everyone)
            ):
                illness[_owner(name)] = None
            elif len(attribute.words) > 1 or attribute.classes != everyone:
                traits[_owner(name)] = None
        own_lists = tuple(sorted(outbreak.own_lists))
        lasting = tuple(name for name in traits if name not in illness)
        classes = tuple(sorted(everyone)), tuple(sorted(outbreak.classes - everyone))
        return cls(tuple(illness), lasting, own_lists, outbreak.has_space, *classes)


def _owner(name: str) -> str:
    """The agent's own attribute, for a dotted name too."""
    return name.partition(".")[0]


def _is_by_class(attribute: Attribute, everyone: set[str]) -> bool:
    """Whether only some classes have it, or each class has one value of it, as with a label or a colour."""
    is_label = len(attribute.words) > 1 and sum(map(len, attribute.words.values())) == len(attribute.classes)
    return attribute.classes != everyone or is_label


def _is_a_history(collection: Attribute) -> bool:
    """Whether it may be a record of someone's own past, such as the strains that they have had, and not of contacts."""
    return "agents" not in collection.kinds and collection.different <= 2


def _is_of_the_illness(attribute: Attribute, calm: Attribute | None, outbreak: Survey) -> bool:
    """Whether it changes only in an outbreak, changes along with the state, or sets the length of a stay."""
    if calm is None or not calm.changes:
        return bool(attribute.changes or attribute.sets_a_stay)
    by_chance = attribute.changes * outbreak.moves / max(outbreak.person_steps, 1)
    goes_with_the_state = attribute.with_moves > 2 * by_chance + 4 * math.sqrt(by_chance) + 1
    return goes_with_the_state or attribute.resets > 0.5 * attribute.falls or attribute.changes > 10 * calm.changes


def _is_position_or_identity(name: str, attribute: Attribute, calm: Attribute | None, people: int) -> bool:
    if words.suggests(words.PLACE, [name]) and not words.suggests(words.COUNTS, [name]):
        return True
    is_unique = attribute.different >= people > 20 and not attribute.changes and "real" not in attribute.kinds
    wanders = (
        calm is not None
        and min(calm.rises, calm.falls) > 0.2 * calm.changes
        and not attribute.resets > 0.5 * attribute.falls
    )
    return is_unique or (wanders and len(attribute.words) > 4)
