"""Seeds: read from users, drawn when none is given, and spread over the runs of an ensemble."""

import re
import secrets
from typing import Any

import numpy as np

from mesa_covid.core.errors import shown
from mesa_covid.core.values import Kind


class _Seed(Kind):
    """Browsers hand a seed over as text, and sweeps as a NumPy number. Unlike a float, it keeps every digit."""

    @property
    def allowed(self) -> str:
        return "a whole number of at least 0, with at most 40 digits"

    def parse(self, name: str, value: Any) -> int:
        whole = int(value) if isinstance(value, float) and value.is_integer() else value
        digits = re.fullmatch(r"\s*([0-9]{1,40})\s*", whole if isinstance(whole, str) else shown(whole))
        if not digits:
            raise self.refusal(name, value)
        return int(digits[1])


SEED = _Seed()


def seed_or_drawn(seed: Any) -> int:
    return secrets.randbelow(1_000_000_000) if seed is None else SEED.parse("seed", seed)


def seed_of_run(seed: int, run: int) -> int:
    """Run 0 has the seed itself, so one run on the command line equals the model with that seed.

    The others have 48 bits: too many to collide, few enough to survive a spreadsheet.
    """
    if run == 0:
        return seed
    return int(np.random.SeedSequence(seed, spawn_key=(run,)).generate_state(1, np.uint64)[0]) >> 16
