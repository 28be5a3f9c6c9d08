"""The experiments `places` and `people`, which shuffle attributes among the people before each step.

`places` deals out all plain attributes as a bundle, so nobody keeps their neighbours. `people` deals out only those of
the illness, so nobody keeps their traits either.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from comparisons.auditing.finding.roles import Roles
from comparisons.auditing.runs import Runs
from comparisons.auditing.watching.messages import ModelError
from comparisons.auditing.watching.tally import Record
from mesa_covid.core.errors import listed

PLACES, PEOPLE = "places", "people"
_MOST_STRANGE_MOVES = 0.02


@dataclass(frozen=True)
class Experiment:
    """One experiment's effect on each metric, with its standard error, or why it could not be made."""

    metrics: dict[str, dict[str, float | None]]
    why_not: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {"metrics": self.metrics, "why_not": self.why_not}


def run_experiments(work: Runs, roles: Roles, written: Sequence[Record]) -> tuple[dict[str, list[Record]], str | None]:
    """The runs of both experiments, or none and the reason. They have the seeds of the runs as `written`."""
    name = work.request.audited.name
    if roles.own_lists:
        return {}, (
            f"{name} keeps its own record of who is in which state, in {listed(roles.own_lists)}. "
            "Shuffling people's states would leave that record wrong."
        )
    try:
        places = work.make("experiment: places", dealt=(*roles.illness, *roles.traits))
        if strange := _strange_move(places, written):
            return {}, (
                f"Once their states are shuffled, people make a move that they otherwise never do ({strange}). "
                f"So {name} keeps part of their illness somewhere else than in their plain attributes."
            )
        people = work.make("experiment: people", dealt=roles.illness) if roles.traits else places
    except ModelError as error:
        return {}, f"{name} does not bear having its people's states shuffled. {error}"
    return {PLACES: places, PEOPLE: people}, None


def _strange_move(dealt: Sequence[Record], written: Sequence[Record]) -> str | None:
    """A move that is common in the experiment, and never made without it."""

    def moves(records: Sequence[Record]) -> dict[tuple[str, ...], int]:
        counts: dict[tuple[str, ...], int] = {}
        for record in records:
            names = dict(enumerate(map("/".join, record.keys)))
            for pair, by_step in record.moves.items():
                move = tuple(names.get(place, "(outside)") for place in pair)
                counts[move] = counts.get(move, 0) + int(by_step.sum())
        return counts

    seen, usual = moves(dealt), moves(written)
    # A move may be new only because the outbreak is now larger, and reaches states that it did not.
    left = {source: sum(n for move, n in usual.items() if move[0] == source) for source, _ in usual}
    for move, count in seen.items():
        share = count / sum(n for other, n in seen.items() if other[0] == move[0])
        if move not in usual and share > _MOST_STRANGE_MOVES and share * left.get(move[0], 0) > 20:
            return " → ".join(move)
    return None
