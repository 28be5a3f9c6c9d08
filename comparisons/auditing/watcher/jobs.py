"""What the watcher can be asked to do. Each job takes a `Subject`, and yields plain records."""

from __future__ import annotations

import numbers
import random
from typing import Any, Iterator, NamedTuple, Sequence

from comparisons.auditing.watcher.dealing import deal
from comparisons.auditing.watcher.following import Follower
from comparisons.auditing.watcher.probing import Outcome, Stage
from comparisons.auditing.watcher.running import Subject
from comparisons.auditing.watcher.states import Key, Reading
from comparisons.auditing.watcher.survey import Survey, Surveyor

_LONGEST_LOG = 40_000


class Batch(NamedTuple):
    """Some moves, as `Follower.step` lists them, and how many steps have been made so far."""

    moves: list[int]
    steps_made: int


class Ending(NamedTuple):
    """What is known once a run is over."""

    first: list[int]
    keys: list[Key]
    attributes: dict[str, float]
    warnings: tuple[str, ...]
    became_none: int | None
    replaced: tuple[int, int]
    """Of the agents that joined in an unusual state, how many took another's place and how many did not."""


def fresh_model(subject: Subject, seed: int) -> Iterator[Any]:
    """A model on day 0 that is never run."""
    with subject.run(seed) as run:
        yield run.model


def watch(
    subject: Subject,
    seed: int,
    steps: int,
    reading: Reading,
    attributes: Sequence[str] = (),
    dealt: Sequence[str] = (),
    everyone: tuple[Key, Sequence[str]] | None = None,
    quiet: int | None = None,
    each_step: bool = False,
) -> Iterator[Batch | Ending]:
    """Run for `steps` steps, or until the model stops itself or nobody has moved for `quiet` steps.

    `attributes` are the model's numbers to note on day 0. The attributes `dealt` are shuffled among the people before
    each step. `everyone` is a state into which all are put first, with the attributes of the illness.
    """
    with subject.run(seed) as run:
        values = {name: getattr(run.model, name, None) for name in attributes}
        noted = {name: _number(value) for name, value in values.items() if isinstance(value, numbers.Real)}
        if everyone:
            _put_everyone(Stage(run, reading, everyone[1]), everyone[0])
        follower, dice = Follower(run, reading.reader()), random.Random(f"dealing {seed}")
        log: list[int] = []
        last_move = 0
        while run.steps_made < steps and not run.has_stopped and run.steps_made - last_move != quiet:
            if dealt:
                deal(run, follower, dealt, dice)
            if moves := follower.step():
                log += moves
                last_move = run.steps_made
            if each_step or len(log) > _LONGEST_LOG:
                yield Batch(log, run.steps_made)
                log = []
        yield Batch(log, run.steps_made)
        replaced = follower.replacements.paired, follower.replacements.unpaired
        yield Ending(follower.first, follower.reader.keys, noted, tuple(run.warnings), follower.became_none, replaced)


def survey(
    subject: Subject,
    seed: int,
    steps: int,
    quiet: int,
    so_far: Survey | None = None,
    reading: Reading | None = None,
    everyone: tuple[Key, Sequence[str]] | None = None,
) -> Iterator[Survey]:
    """Note how the agents' attributes behave in one run, and add that to what is known `so_far`."""
    with subject.run(seed) as run:
        if reading and everyone:
            _put_everyone(Stage(run, reading, everyone[1]), everyone[0])
        follower = Follower(run, reading.reader()) if reading else None
        surveyor, last_change = Surveyor(run, follower, so_far or Survey()), 0
        while run.steps_made < steps and not run.has_stopped and run.steps_made - last_change < quiet:
            (follower or run).step()
            if surveyor.look():
                last_change = run.steps_made
            if follower and not everyone and run.steps_made.bit_length() != (run.steps_made - 1).bit_length():
                surveyor.look_for_lists()
        surveyor.finish()
        yield surveyor.survey


def probe(
    subject: Subject, seed: int, steps: int, reading: Reading, illness: Sequence[str], background: Key, cases: Key
) -> Iterator[tuple[Outcome, Outcome] | None]:
    """After `steps` steps, see who leaves the `background` state with some `cases` among them, and with none.

    It yields `None` if the run has shown no example of one of the two states.
    """
    with subject.run(seed) as run:
        stage = Stage(run, reading, illness)
        stage.keep_examples([background, cases])
        while run.steps_made < steps and not run.has_stopped:
            run.step()
            if steps - run.steps_made < 3 or not (stage.has_example(cases) and stage.has_example(background)):
                stage.keep_examples([background, cases])
        if stage.has_example(background) and stage.has_example(cases):
            yield stage.expose(background, cases), stage.expose(background, None)
        else:
            yield None


def _put_everyone(stage: Stage, state: Key) -> None:
    stage.keep_examples([state])
    if stage.has_example(state):
        stage.put(stage.people(), state)


def _number(value: Any) -> float:
    """A plain Python number, since NumPy's may not be readable in another interpreter."""
    return value.item() if hasattr(value, "item") else value
