"""`ContactMatrix`, `MatricesBySetting` and `GroupSizes`: checked, read-only copies of what a user gave.

None of them can be iterated, so Mesa's `batch_run` takes each as one value and not as a list to sweep.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.metrics import Array

MOST_GROUPS = 200
EVERYWHERE = "all"
"""The name of the one setting of a matrix that is not given by setting."""


@dataclass(frozen=True, eq=False)
class _Numbers:
    """An array with labels. Two are equal if their numbers and labels are, whichever files they came from."""

    numbers: Array = field(repr=False)
    labels: tuple[str, ...] | None = None
    path: Path | None = None
    """The absolute path of the file, if it came from one."""
    reading: str = field(default="", repr=False)
    """A sentence that says how that file was read."""
    notes: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        self.numbers.setflags(write=False)
        for label in self.labels or ():
            if not label or (self.labels or ()).count(label) > 1:
                what = f"the label {shown(label)} twice" if label else "a group with no label"
                raise InputError(f"It has {what}. Give each group a label of its own.")

    @property
    def groups(self) -> int:
        return len(self.numbers)

    @cached_property
    def checksum(self) -> str:
        return hashlib.sha256(ascii(self.labels).encode() + self.numbers.astype("<f8").tobytes()).hexdigest()

    def plain(self) -> Any:
        """As JSON holds it: the path, or the numbers."""
        return self.numbers.tolist() if self.path is None else str(self.path)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Numbers) and type(other) is type(self) and self.checksum == other.checksum

    def __hash__(self) -> int:
        return hash(self.checksum)


class ContactMatrix(_Numbers):
    """Entry (i, j) of `numbers` is the contacts that one person in group i has with people in group j."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.groups > MOST_GROUPS:
            raise InputError(f"Its {self.groups:,} groups are past the limit of {MOST_GROUPS}.")


class GroupSizes(_Numbers):
    """Shares or head counts. There may be more of them than groups, as with single years of age."""

    def __post_init__(self) -> None:
        super().__post_init__()
        total = self.numbers.sum()
        if total == 0:
            raise InputError("Every group is empty. Give at least one a size above 0.")
        # Published shares are rounded, so they need not add up exactly.
        if self.numbers.max() <= 1 and (self.numbers % 1).any() and abs(total - 1) > 0.0101:
            raise InputError(f"The shares add up to {total:g}, but must add up to 1. Head counts will do as well.")

    def plain(self) -> Any:
        plain = super().plain()
        return dict(zip(self.labels, plain, strict=True)) if self.labels and self.path is None else plain


@dataclass(frozen=True)
class MatricesBySetting:
    """The value of `contact_matrix`: a matrix for each setting, all over the same groups."""

    by_setting: Mapping[str, ContactMatrix]

    def __post_init__(self) -> None:
        (first, matrix), *others = self.by_setting.items()
        for setting, other in others:
            if other.groups != matrix.groups:
                raise InputError(
                    f"{shown(first)} has {matrix.groups} groups and {shown(setting)} has {other.groups}. "
                    "Every setting needs the same groups."
                )
        for setting, other in self.by_setting.items():
            if other.labels not in (None, self.labels):
                raise InputError(
                    f"{shown(setting)} has other labels than the setting before it, or has them in another order. "
                    "Every setting needs the same groups."
                )

    @property
    def groups(self) -> int:
        return next(iter(self.by_setting.values())).groups

    @property
    def labels(self) -> tuple[str, ...] | None:
        return next((matrix.labels for matrix in self.by_setting.values() if matrix.labels), None)

    @property
    def has_settings(self) -> bool:
        return list(self.by_setting) != [EVERYWHERE]

    def total(self, weights: Mapping[str, float]) -> Array:
        """The sum of the matrices, each times its weight, which is 1 by default."""
        return np.sum([weights.get(name, 1.0) * self.by_setting[name].numbers for name in sorted(self.by_setting)], 0)

    def plain(self) -> Any:
        plain = {setting: matrix.plain() for setting, matrix in self.by_setting.items()}
        return plain if self.has_settings else plain[EVERYWHERE]
