"""Seeds: read from users, drawn when none is given, and spread over the runs of an ensemble."""

import secrets
from typing import Any

import numpy as np

from mesa_covid.core.errors import InputError, shown


def parse_seed(seed: Any) -> int:
    """A seed as an integer. Browsers hand it over as text, and sweeps as NumPy numbers."""
    if isinstance(seed, float) and seed.is_integer():
        seed = int(seed)
    text = shown(seed.strip() if isinstance(seed, str) else seed).strip("'")
    if not (text.isascii() and text.isdigit()):
        raise InputError(f"seed is {shown(seed)}, but must be a whole number of at least 0.")
    return int(text)


def seed_or_drawn(seed: Any) -> int:
    return secrets.randbelow(1_000_000_000) if seed is None else parse_seed(seed)


def seed_of_run(seed: int, run: int) -> int:
    """Run 0 has the seed itself, so one run on the command line equals the model with that seed.

    The others have 48 bits: too many to collide, few enough to survive a spreadsheet.
    """
    if run == 0:
        return seed
    return int(np.random.SeedSequence(seed, spawn_key=(run,)).generate_state(1, np.uint64)[0]) >> 16
