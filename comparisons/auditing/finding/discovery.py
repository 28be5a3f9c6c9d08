"""Trying each likely reading of the agents' state, until one turns out to be an infection."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from comparisons.auditing.finding import words
from comparisons.auditing.finding.candidates import Candidate, candidates
from comparisons.auditing.finding.contagion import Contagion, Pilots, by_experiment, from_the_runs
from comparisons.auditing.finding.roles import Roles
from comparisons.auditing.watcher.states import CLASS, Key, Reading
from comparisons.auditing.watcher.survey import Survey
from comparisons.auditing.watching.messages import AS_FUNCTION, ModelError
from comparisons.auditing.watching.tally import Record, numbered_alike
from comparisons.auditing.watching.watch import Watch
from mesa_covid.core.errors import InputError, listed
from mesa_covid.core.seeds import seed_of_run
from mesa_covid.experiments.ensemble import Progress

QUIET_DAYS = 40
"""A trial run is over once nobody has changed state for this long."""
_SURVEYED_DAYS = 100
_FIRST_PILOT = 1_000_000  # the trial runs have other seeds than those that are judged
_FEWEST_PILOTS, _MOST_PILOTS, _ENOUGH_MOVES = 2, 30, 100


@dataclass(frozen=True)
class Discovery:
    """What the trial runs and the experiments on them have shown."""

    pilots: Pilots
    roles: Roles
    contagion: Contagion
    calm: Record | None
    """A run in which everyone was made susceptible on day 0, if the model allows that."""


@dataclass(frozen=True)
class Search:
    watch: Watch
    """Its reading is used if it has a state. Otherwise the state is looked for."""
    seed: int
    steps: int
    progress: Progress

    def discovery(self) -> Discovery:
        if self.watch.reading.state:
            trial = _Trial(self, self.watch.reading)
            return trial.by_experiment() or self._guessed([trial])
        groups, named = self._candidates(), []
        for group in groups:
            trials = [(each, self._trial(each)) for each in group]
            found = [discovery for _, trial in trials if trial and (discovery := trial.by_experiment())]
            if found:
                return _only(found)
            named += [trial for each, trial in trials if trial and (each.sounds_ill or each.sounds_like_a_state)]
        return self._guessed(named, [each.attributes for group in groups for each in group])

    def survey(self, seed: int, **options: object) -> Survey:
        steps_per_day = self.watch.steps_per_day
        steps, quiet = min(self.steps, _SURVEYED_DAYS * steps_per_day), QUIET_DAYS * steps_per_day
        return self.watch.audited.one(
            "survey", steps_per_day=steps_per_day, seed=seed, steps=steps, quiet=quiet, **options
        )

    def _candidates(self) -> list[list[Candidate]]:
        """Survey runs until one has an outbreak: a model may draw its first cases, and draw none."""
        survey = None
        for number in range(_MOST_PILOTS):
            self.progress("finding the state", 0, 1)
            survey = self.survey(seed_of_run(self.seed, _FIRST_PILOT + number), so_far=survey)
            groups = candidates(survey)
            changes = sum(survey.attributes[name].changes for each in groups[:1] for name in each[0].attributes)
            if changes + survey.joined.total() >= _ENOUGH_MOVES or survey.agents * (number + 1) > 10_000:
                break
        assert survey is not None
        if not groups:
            changing = [name for name, attribute in survey.attributes.items() if attribute.changes]
            raise InputError(_nothing_like_a_state(self.watch.audited.name, changing))
        return groups

    def _trial(self, candidate: Candidate) -> "_Trial | None":
        """The trial of a candidate, without the flags that change whether or not there is an outbreak."""
        named = [
            name
            for name in candidate.attributes
            if any(words.suggests(m, [name]) for m in (words.ILL, words.HEALTHY, words.PROTECTED, words.GONE))
        ]
        for attributes in dict.fromkeys([candidate.attributes, tuple(named) or candidate.attributes]):
            trial = _Trial(self, candidate._replace(attributes=attributes).reading)
            if not trial.is_readable():
                continue
            kept = trial.flags_of_the_outbreak(named) if candidate.is_flags else trial.flags_that_add_something()
            return trial if kept in ((), attributes) else _Trial(self, candidate._replace(attributes=kept).reading)
        return None

    def _guessed(self, trials: Sequence["_Trial"], tried: Sequence[tuple[str, ...]] = ()) -> Discovery:
        for trial in trials:
            if contagion := from_the_runs(trial.pilots):
                return Discovery(trial.pilots, trial.roles, contagion, trial.calm_run)
        name = self.watch.audited.name
        if trials and not trials[0].pilots.moves:
            raise InputError(f"Nobody in {name} ever changes state. Check that {name}.step() moves the agents.")
        what = f"none of {listed(map(_shown, tried), 'or')} spreads" if tried else "no state spreads"
        raise InputError(
            f"No infection was found in {name}: {what} from one agent to another. Check that there are cases on day 0, "
            f"and that they infect others. To say where the state is, give --state NAME, or a function {AS_FUNCTION}."
        )


@dataclass(frozen=True)
class _Trial:
    """The runs that are made to try one reading."""

    search: Search
    reading: Reading

    @cached_property
    def pilots(self) -> Pilots:
        search = self.search
        watch, runs = replace(search.watch, reading=self.reading), dict[int, Record]()
        while len(runs) < _FEWEST_PILOTS or (len(runs) < _MOST_PILOTS and _moves(runs) < _ENOUGH_MOVES):
            search.progress("finding the state", 0, 1)
            seed = seed_of_run(search.seed, _FIRST_PILOT + len(runs))
            runs[seed] = watch.run(seed, search.steps, quiet=QUIET_DAYS * watch.steps_per_day)
            if plain := watch.with_fewer_replacements(list(runs.values())):
                watch, runs = plain, {}
        return Pilots(watch, dict(zip(runs, numbered_alike(list(runs.values())), strict=True)))

    def is_readable(self) -> bool:
        """Whether it gives only a few states, and gives some on day 0."""
        try:
            return bool(self.pilots)
        except ModelError as error:
            if error.problem not in ("unknown_state", "no_people"):
                raise
        return False

    def flags_of_the_outbreak(self, named: Sequence[str]) -> tuple[str, ...]:
        def changes(survey: Survey | None, name: str) -> int:
            return survey.attributes[name].changes if survey and name in survey.attributes else 0

        flags = self.reading.state
        kept = [n for n in flags if n in named or changes(self._calm, n) <= 0.2 * changes(self._outbreak, n)]
        for name in [name for name in kept if words.suggests(words.HISTORY, [name])]:
            if self._healthy_differ_in([other for other in kept if other != name], name):
                kept.remove(name)  # it only keeps a record, and would cut one stay in two
        return tuple(kept)

    def _healthy_differ_in(self, others: Sequence[str], flag: str) -> bool:
        """Whether the `others` are enough to tell the susceptible from everyone whom this flag sets apart."""
        healthy, index = self.pilots.healthy, self.reading.state.index
        apart = [key for key in self.pilots.keys if key[index(flag)] != healthy[index(flag)]]
        return bool(others) and all(any(key[index(name)] != healthy[index(name)] for name in others) for key in apart)

    def flags_that_add_something(self) -> tuple[str, ...]:
        """The first attribute, and those of the others that vary among people for whom it is the same."""
        keys, names = self.pilots.keys, self.reading.state

        def adds(i: int) -> bool:
            known = [key for key in keys if key[i]]  # only the words that say so are known of the dead
            return len({(key[0], key[i]) for key in known}) > len({key[0] for key in known}) or any(
                not k[0] for k in known
            )

        return tuple(name for i, name in enumerate(names) if not i or adds(i))

    def by_experiment(self) -> Discovery | None:
        self.search.progress("finding who is infectious", 0, 1)
        contagion = None if self.roles.own_lists else by_experiment(self.pilots, self.roles.illness)
        return Discovery(self.pilots, self.roles, contagion, self.calm_run) if contagion else None

    @cached_property
    def roles(self) -> Roles:
        return Roles.of(self._attributes, self._outbreak, self._calm)

    @cached_property
    def calm_run(self) -> Record | None:
        with suppress(InputError):
            watch = self.pilots.watch
            options = {"everyone": (self.pilots.healthy, self.roles.illness), "quiet": QUIET_DAYS * watch.steps_per_day}
            return None if self.roles.own_lists else watch.run(self._seed, self.search.steps, None, **options)
        return None

    @property
    def _attributes(self) -> tuple[str, ...]:
        return self.reading.state if isinstance(self.reading.state, tuple) else ()

    @cached_property
    def _seed(self) -> int:
        """That of the trial run with the most moves."""
        return max(self.pilots.runs, key=lambda seed: _moves({seed: self.pilots.runs[seed]}))

    @cached_property
    def _outbreak(self) -> Survey:
        return self.search.survey(self._seed, reading=self.pilots.watch.reading)

    @cached_property
    def _calm(self) -> Survey | None:
        everyone: tuple[Key, Sequence[str]] = self.pilots.healthy, Roles.of(self._attributes, self._outbreak).illness
        with suppress(InputError):
            options = {"reading": self.pilots.watch.reading, "everyone": everyone}
            return None if self._outbreak.own_lists else self.search.survey(self._seed, **options)
        return None


def _moves(runs: dict[int, Record]) -> int:
    return sum(int(counts.sum()) for record in runs.values() for counts in record.moves.values())


def _only(found: Sequence[Discovery]) -> Discovery:
    """The one discovery, or the first of several that differ only in their words. Otherwise the user must choose."""
    if len({tuple(sorted(each.pilots.moves.values())) for each in found}) > 1:
        names = [each.pilots.attributes[0] for each in found]
        raise InputError(
            f"Both {listed(names)} spread from one agent to another, so either may be the state. "
            f"Choose one, with {listed((f'--state {name}' for name in names), 'or')}."
        )
    return found[0]


def _shown(attributes: tuple[str, ...]) -> str:
    return " with ".join("the agents' class" if name == CLASS else name for name in attributes)


def _nothing_like_a_state(name: str, changing: Sequence[str]) -> str:
    if not changing:
        return (
            f"Nobody in {name} ever changes state: no attribute of any agent changes. "
            f"Check that {name}.step() moves the agents, and that there are cases on day 0."
        )
    return (
        f"Nobody in {name} is seen to change state. Only {listed(changing)} change{'s' * (len(changing) == 1)}, and a "
        f"state has a few values, such as S, I and R. Check that there are cases on day 0. If the state follows from "
        f"those, write a function that gives it, and give that {AS_FUNCTION}."
    )
