"""`Watch`: has the watcher make one run, and turns its moves into a `Record`."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from comparisons.auditing.watcher.jobs import Batch
from comparisons.auditing.watcher.states import MOST_STATES, Key, Reading
from comparisons.auditing.watching.audited_model import AuditedModel
from comparisons.auditing.watching.tally import Record, Tally
from mesa_covid.core.seeds import seed_of_run


@dataclass(frozen=True)
class Watch:
    """Everything needed to make one run and record it. It can be sent to a worker process."""

    audited: AuditedModel
    reading: Reading
    steps_per_day: int = 1
    attributes: tuple[str, ...] = ()
    """The numeric attributes to record on day 0. They are listed here since `vars(model)` slows a model by a tenth."""

    def run(self, seed: int, steps: int, after_day: Callable[[int], None] | None = None, **options: Any) -> Record:
        """Run a new model for `steps` steps, or until it stops itself.

        `after_day` is told each day that is finished. `options` are those of the watcher's job `watch`.
        """
        tally, steps_made = Tally(len(self.reading.compartments) or MOST_STATES, steps), 0
        options |= {"reading": self.reading, "attributes": self.attributes, "each_step": after_day is not None}
        for item in self.audited.ask("watch", self.steps_per_day, seed=seed, steps=steps, **options):
            if isinstance(item, Batch):
                tally.add(*np.array(item.moves, dtype=np.int64).reshape(-1, 4).T)
                steps_made = item.steps_made
                if after_day and steps_made % self.steps_per_day == 0:
                    after_day(steps_made // self.steps_per_day)
        notes = {name: getattr(item, name) for name in ("attributes", "warnings", "became_none", "replaced")}
        return replace(tally.record(item.first, steps_made), keys=tuple(item.keys), **notes)

    def runs(self, seed: int, numbers: Sequence[int], steps: int, **options: Any) -> list[Callable[[], Record]]:
        """A task for each of the runs with these `numbers`."""
        return [partial(self.run, seed_of_run(seed, number), steps, **options) for number in numbers]

    def with_fewer_replacements(self, records: Sequence[Record]) -> "Watch | None":
        """A watch that takes more of the new agents for newcomers, if these runs show that it was wrong not to.

        In a model that replaces its agents, nearly all who join in an unusual state take someone's place. But a birth
        that happens to come beside a death looks the same, so a state that nearly all enter by birth has no others.
        """
        paired, unpaired = np.sum([record.replaced for record in records], axis=0)
        if paired and unpaired > 0.05 * paired:
            return replace(self, reading=self.reading._replace(follows_replacements=False))
        if paired and not self.reading.compartments and (born := _born_into(records) - self.reading.born):
            return replace(self, reading=self.reading._replace(born=self.reading.born | born))
        return None


def _born_into(records: Sequence[Record]) -> frozenset[Key]:
    """The states that many people enter from outside, and hardly any from another state."""
    births, others = Counter[Key](), Counter[Key]()
    for record in records:
        for (source, target), counts in record.moves.items():
            if target < len(record.keys):
                (others if source < len(record.keys) else births)[record.keys[target]] += int(counts.sum())
    return frozenset(key for key, count in births.items() if count >= 50 * max(others[key], 2))
