"""Seeds: read from users, drawn when none is given, and spread over the runs of an ensemble."""

import re
import secrets
from typing import Any

import numpy as np

from mesa_covid.core.errors import shown
from mesa_covid.core.parameters.values import Kind


class _Seed(Kind):
    """A seed, which may come as text from a browser or as a NumPy number. `Number` would lose digits of a long one."""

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


def seed_or_drawn(seed: Any, of_scenario: int | None = None) -> int:
    """The user's seed, checked. If they gave none, it is that of their scenario file, or else a random one."""
    seed = of_scenario if seed is None else seed
    return secrets.randbelow(1_000_000_000) if seed is None else SEED.parse("seed", seed)


def seed_of_run(seed: int, run: int) -> int:
    """The seed of one run among many. Run 0 uses `seed` itself, so that it equals the model with that seed.

    The others have 48 bits: enough to avoid duplicates, and few enough for a spreadsheet to keep every digit.
    """
    if run == 0:
        return seed
    return int(np.random.SeedSequence(seed, spawn_key=(run,)).generate_state(1, np.uint64)[0]) >> 16
