"""Who is infectious, and who can be infected. Counts alone would confuse the exposed with the infectious."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import networkx as nx
import numpy as np
from scipy.optimize import nnls
from scipy.special import bdtrc

from comparisons.auditing.finding import words
from comparisons.auditing.watcher.probing import SHARE_OF_CASES, Outcome
from comparisons.auditing.watcher.states import Key, means_dead
from comparisons.auditing.watching.tally import Record
from comparisons.auditing.watching.watch import Watch
from mesa_covid.core.errors import InputError

_LEAST_WEIGHT = 0.05
_ENOUGH_INFECTIONS, _MOST_ROUNDS = 100, 4
_UNLIKELY = 1e-3


@dataclass(frozen=True)
class Contagion:
    weights: dict[Key, float]
    """The infectious states, each with its infectiousness as a share of the highest."""
    infected: frozenset[Key]
    by_experiment: bool


@dataclass(frozen=True)
class Pilots:
    """A few runs that show which states and moves there are, by their seeds. They number the states alike."""

    watch: Watch
    runs: dict[int, Record]

    @cached_property
    def keys(self) -> tuple[Key, ...]:
        return next(iter(self.runs.values())).keys

    @cached_property
    def moves(self) -> Counter[tuple[Key | None, Key | None]]:
        places: list[Key | None] = [*self.keys, None]
        moves: Counter[tuple[Key | None, Key | None]] = Counter()
        for record in self.runs.values():
            moves.update({(places[s], places[t]): int(counts.sum()) for (s, t), counts in record.moves.items()})
        return moves

    @property
    def attributes(self) -> tuple[str, ...]:
        reading = self.watch.reading
        return reading.state if isinstance(reading.state, tuple) and not reading.compartments else ()

    def sounds(self, meaning: re.Pattern[str], key: Key) -> bool:
        return words.suggests(meaning, words.words_of(self.attributes, key))

    @cached_property
    def healthy(self) -> Key:
        """The state of the susceptible: one that is named so, or else the commonest on day 0 that anyone leaves."""
        if self.watch.reading.compartments:
            return self.keys[0]
        first = np.sum([record.first for record in self.runs.values()], axis=0)
        left = {source for source, _ in self.moves}

        def likelihood(i: int) -> tuple[bool, ...]:
            key = self.keys[i]
            is_other = self.sounds(words.ILL, key) or self.sounds(words.PROTECTED, key)
            return (
                first[i] > 0,
                self.sounds(words.HEALTHY, key),
                not is_other,
                key in left or first[i] > first.sum() / 2,
                first[i],
            )

        return self.keys[max(range(len(self.keys)), key=likelihood)]

    def leads_to(self, key: Key, barred: Sequence[Key]) -> set[Key]:
        """The state, and those that people reach from it without passing through the `barred` ones."""
        graph = nx.DiGraph([pair for pair in self.moves if None not in pair and not set(pair) & set(barred)])
        return {key, *(nx.descendants(graph, key) if key in graph else ())}

    def when_common(self, key: Key) -> list[tuple[int, int]]:
        """The seeds of the runs that have the state, each with a step at which it is near its most common."""
        counts = {seed: record.people()[:, self.keys.index(key)] for seed, record in self.runs.items()}
        ranked = sorted((seed for seed in counts if counts[seed].any()), key=lambda seed: -counts[seed].max())
        return [(seed, max(int(np.argmax(counts[seed] >= 0.8 * counts[seed].max())), 3)) for seed in ranked]


@dataclass
class _Evidence:
    """The outcomes of the experiments with one state's cases, summed: with the cases, and without."""

    exposed: list[int] = field(default_factory=lambda: [0, 0])
    moves: tuple[Counter[Key | None], ...] = field(default_factory=lambda: (Counter(), Counter()))

    cases: int = 0
    moves_of_cases: Counter[Key | None] = field(default_factory=Counter)

    def add(self, outcomes: Sequence[Outcome]) -> None:
        for i, outcome in enumerate(outcomes):
            self.cases += outcome.cases
            self.moves_of_cases.update(outcome.moves_of_cases)
            self.exposed[i] += outcome.exposed
            self.moves[i].update(outcome.moves)

    def count(self, targets: set[Key], side: int = 0) -> int:
        return sum(self.moves[side][target] for target in targets)

    def rate(self, targets: set[Key]) -> float:
        """The rate a step that the cases add to the moves into `targets`, or 0 if that may be chance."""
        seen, without = self.count(targets), self.count(targets, 1)
        if seen < 3 or (without and bdtrc(seen - 1, seen + without, self.exposed[0] / sum(self.exposed)) > _UNLIKELY):
            return 0.0
        rates = [
            -math.log1p(-min(n / max(exposed, 1), 0.999))
            for n, exposed in zip((seen, without), self.exposed, strict=True)
        ]
        fewer_cases = SHARE_OF_CASES * (self.cases + self.exposed[0]) / max(self.cases, 1)  # if few can have the state
        return (rates[0] - rates[1]) * fewer_cases if rates[0] > 1.5 * rates[1] else 0.0


def by_experiment(pilots: Pilots, illness: Sequence[str]) -> Contagion | None:
    """Give a fifth of the people each state in turn, among the susceptible. `None` if that infects nobody."""
    healthy = pilots.healthy
    evidence = {key: _Evidence() for key in pilots.keys if key != healthy and not means_dead(pilots.attributes, key)}
    onward = {key: pilots.leads_to(key, [healthy]) for key in evidence}
    sources = {key for key in onward if not pilots.sounds(words.PROTECTED, key) or pilots.sounds(words.ILL, key)}
    # An infection is a move that can end in the very state that causes it.
    entries = {key: {source for source in sources if key in onward[source]} | {key} for key in evidence}
    for attempt in range(_MOST_ROUNDS):
        for key, found in evidence.items():
            found.add(_probe(pilots, illness, healthy, key, attempt))
        if max((found.count(entries[key]) for key, found in evidence.items()), default=0) >= _ENOUGH_INFECTIONS:
            break
    if not any(found.rate(entries[key]) for key, found in evidence.items()):
        # Nobody joins a reservoir, such as the infected rats of a model, and yet it makes others ill.
        entries = {key: {source for source in sources if pilots.sounds(words.ILL, source)} for key in evidence}
    if not any(rates := [found.rate(entries[key]) for key, found in evidence.items()]):
        return None
    top = list(evidence)[int(np.argmax(rates))]
    targets = {key for key in sources | {top} if evidence[top].rate({key})}
    main = max(entries[top], key=lambda key: evidence[top].count({key}))
    targets = {main} | {key for key in targets if key in entries[top] or key not in onward[main]}
    if not evidence[top].rate(targets):  # so few were infected that it shows only in the sum of the states they entered
        targets = {key for key in entries[top] if evidence[top].count({key})}
    rate = {key: found.rate(targets) for key, found in evidence.items()}
    for key, found in evidence.items():  # cases who moved on to a more infectious state may have spread it from there
        later = sum(
            n * rate[then] for then, n in found.moves_of_cases.items() if then in rate and rate[then] > rate[key]
        )
        rate[key] *= rate[key] > 1.2 * later / max(found.cases, 1)
    weights = {
        key: value / max(rate.values()) for key, value in rate.items() if value > _LEAST_WEIGHT * max(rate.values())
    }
    for key in weights:  # counting alone makes a weight this uncertain
        noise = math.sqrt(sum(1 / max(evidence[each].count(targets), 1) for each in (key, top)))
        weights[key] = 1.0 if weights[key] > 1 - 2 * noise else weights[key]
    at_risk = [key for key in evidence if _is_at_risk(pilots, illness, key, {main, *weights}, top)]
    return Contagion(weights, _infected(pilots, targets, weights, at_risk), True)


def from_the_runs(pilots: Pilots) -> Contagion | None:
    """Guess from the states' names, and from which counts go with the infections. `None` if nothing points to any."""
    healthy = pilots.healthy
    ill = [key for key in pilots.keys if key != healthy and pilots.sounds(words.ILL, key)]
    ill = [key for key in ill if not means_dead(pilots.attributes, key)]
    exits = {target: n for (source, target), n in pilots.moves.items() if source == healthy and target is not None}
    main = max(exits, key=lambda key: (key in ill, not pilots.sounds(words.PROTECTED, key), exits[key]), default=None)
    if main is None or (main not in ill and pilots.sounds(words.PROTECTED, main)):
        return Contagion(dict.fromkeys(ill, 1.0), frozenset(ill), False) if ill else None
    options = [key for key in pilots.keys if key in pilots.leads_to(main, [healthy]) and (key in ill or not ill)] or [
        main
    ]
    pair, columns = (pilots.keys.index(healthy), pilots.keys.index(main)), [pilots.keys.index(key) for key in options]
    people = np.vstack([record.people()[:-1] for record in pilots.runs.values()])
    seen = np.concatenate([r.moves.get(pair, np.zeros(r.steps_made))[: r.steps_made] for r in pilots.runs.values()])
    scale = 1 / np.sqrt(seen + 5)
    fitted = nnls(people[:, columns] * (people[:, pair[0]] * scale)[:, np.newaxis], seen * scale)[0]
    weights = {key: float(w / fitted.max()) for key, w in zip(options, fitted, strict=True) if w > 0.25 * fitted.max()}
    at_risk = [key for key in pilots.keys if key not in ill and pilots.sounds(words.PROTECTED, key)]
    return Contagion(weights or {main: 1.0}, _infected(pilots, {main}, weights, at_risk), False)


def _probe(pilots: Pilots, illness: Sequence[str], background: Key, cases: Key, attempt: int = 0) -> Sequence[Outcome]:
    if not (moments := pilots.when_common(cases if background == pilots.healthy else background)):
        return ()
    (seed, steps), watch = moments[attempt % len(moments)], pilots.watch
    options = {"reading": watch.reading, "illness": illness, "background": background, "cases": cases}
    try:
        return watch.audited.one("probe", seed=seed, steps=steps + attempt // len(moments), **options) or ()
    except InputError:  # the model does not bear being changed from outside
        return ()


def _is_at_risk(pilots: Pilots, illness: Sequence[str], key: Key, infected: set[Key], cases: Key) -> bool:
    """Whether people in this state become infected only by meeting a case, and not in the course of an illness."""
    if key in infected or not (targets := {target for target in infected if (key, target) in pilots.moves}):
        return False
    evidence = _Evidence()
    evidence.add(_probe(pilots, illness, key, cases))
    if evidence.count(targets) or evidence.count(targets, 1):
        return bool(evidence.rate(targets)) or not evidence.count(targets, 1)
    return not pilots.sounds(words.ILL, key)


def _infected(pilots: Pilots, entries: set[Key], infectious: dict[Key, float], at_risk: list[Key]) -> frozenset[Key]:
    """The states that an infection leads into, the infectious ones, any between, and later ones that are named ill."""
    barred = [pilots.healthy, *at_risk]
    between = {key for key in pilots.keys if key not in barred and pilots.leads_to(key, barred) & infectious.keys()}
    later = {
        key for entry in entries for key in pilots.leads_to(entry, [pilots.healthy]) if pilots.sounds(words.ILL, key)
    }
    later = {key for key in later if not (pilots.sounds(words.PROTECTED, key) or means_dead(pilots.attributes, key))}
    return frozenset({*entries, *infectious, *between, *later} - set(at_risk))
