"""`Households`: how many there are of each size, and what a run counts and reports about them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mesa_covid.compartments.groups import is_list
from mesa_covid.compartments.head_counts import Heads
from mesa_covid.compartments.mixing.kinds import numbers_in
from mesa_covid.core.errors import located
from mesa_covid.core.metrics import Array, Curves, Metric
from mesa_covid.core.parameters import Parameters
from mesa_covid.core.parameters.values import FileKind, Number, path_in
from mesa_covid.data.groups.household_files import (
    LARGEST_HOUSEHOLD,
    HouseholdSizes,
    household_sizes_to_text,
    read_household_sizes,
)

QUARANTINE_PARAMETERS = ("household_detection_rate", "household_quarantine_days", "household_quarantine_effect")
HOUSEHOLD_PARAMETERS = ("household_sizes", "household_transmission_rate", *QUARANTINE_PARAMETERS)
SIZES = np.arange(1, LARGEST_HOUSEHOLD + 1)
_SIZE = Number(1, LARGEST_HOUSEHOLD, whole=True)


class EvenlyMixed(HouseholdSizes):
    """Households whose contacts are spread over everyone, as on the rungs before `households`."""


@dataclass(frozen=True)
class SizesOfHouseholds(FileKind):
    suffix = ".csv"
    can_be_inline = True

    @property
    def allowed(self) -> str:
        return "a list of the shares or numbers of households of size 1, 2, 3 and so on, or the path of a file of them"

    def parse(self, name: str, value: Any) -> HouseholdSizes:
        if isinstance(value, HouseholdSizes):
            return value
        if path := path_in(value):
            with located(f"{name} {str(value)!r}"):
                return read_household_sizes(path)
        if isinstance(value, Mapping | pd.Series) and len(value):
            by_size = {_SIZE.parse(f"A size in {name}", size): number for size, number in value.items()}
            value = [by_size.get(size, 0) for size in range(1, max(by_size) + 1)]
        if not (is_list(value) and len(value)):
            is_one = isinstance(value, int | float)
            raise self.refusal(name, value, " For households of three alone, give [0, 0, 1]." * is_one)
        numbers = np.array(numbers_in(name, value))
        with located(name):
            return HouseholdSizes(numbers)

    def stored(self, name: str, value: HouseholdSizes) -> Any:
        return value.plain() if value.path is None else super().stored(name, value)

    def path_of(self, value: HouseholdSizes) -> Path | None:
        return value.path

    def to_text(self, value: HouseholdSizes) -> str:
        return household_sizes_to_text(value)

    def identity(self, value: HouseholdSizes) -> str:
        return f"households {value.checksum[:16]}"


@dataclass(frozen=True)
class Households:
    """The whole households that `people` make, as near to `sizes` as they can."""

    sizes: HouseholdSizes
    people: int

    @property
    def are_mixed(self) -> bool:
        return isinstance(self.sizes, EvenlyMixed)

    @cached_property
    def _shares(self) -> Array:
        return np.pad(self.sizes.numbers, (0, len(SIZES)))[: len(SIZES)] / self.sizes.numbers.sum()

    @cached_property
    def counts(self) -> Heads:
        """The number of households of each of `SIZES`. People who fit into no given size live together."""
        exact = self._shares * self.people / (self._shares @ SIZES)
        counts = np.floor(exact).astype(np.int64)
        sizes = tuple(SIZES[self._shares > 0].tolist())
        while (left := int(self.people - counts @ SIZES)) >= sizes[0]:
            counts[np.argmax(np.where((self._shares > 0) & (left >= SIZES), exact - counts, -np.inf))] += 1
        # Those left over may still fit, together with the members of a few households of one size.
        for broken_up, size in product(range(LARGEST_HOUSEHOLD), sizes):
            if broken_up <= counts[size - 1] and (made := _made_of(left + broken_up * size, sizes)) is not None:
                return counts - broken_up * (size == SIZES) + [made.count(each) for each in SIZES]
        return counts + (left == SIZES)

    @property
    def housemates(self) -> float:
        """The housemates of the average person."""
        return float(self.counts @ (SIZES * (SIZES - 1)) / self.people)

    @property
    def columns(self) -> tuple[str, ...]:
        """What `daily` gains. All but the first are running totals."""
        if self.are_mixed:
            return ("in_quarantine",)
        return "in_quarantine", "quarantine_days", "infections_at_home", *map(_column_of, SIZES[self._is_reported])

    def counted(self, in_quarantine: float, days: float, at_home: float, by_size: Any) -> dict[str, Any]:
        """The `columns` by name. `by_size` has the infections in each of `SIZES`."""
        return dict(
            zip(self.columns, (in_quarantine, days, at_home, *by_size[self._is_reported].tolist()), strict=True)
        )

    @property
    def _is_reported(self) -> Any:
        return self._shares > 0

    @property
    def metrics(self) -> tuple[Metric, ...]:
        if self.are_mixed:
            return ()
        by_size = (
            _PerPerson(
                f"attack_rate_in_households_of_{size}",
                f"attack rate in households of {size}",
                optional=True,
                column=_column_of(size),
                people=size * int(self.counts[size - 1]),
            )
            for size in SIZES[self._is_reported].tolist()
        )
        days = _PerPerson(
            "days_in_quarantine", "days in quarantine, per person", column="quarantine_days", people=self.people
        )
        return _ShareAtHome("share_infected_at_home", "share of infections at home", optional=True), days, *by_size

    def reading(self) -> str:
        return (
            f"{self.sizes.reading} The {self.people:,} people live in {self.counts.sum():,} households, "
            f"and the average person has {self.housemates:.4g} housemates."
        ).lstrip()

    def facts(self) -> dict[str, Any]:
        by_size = {str(size): count for size, count in enumerate(self.counts.tolist(), 1) if count}
        return {"households": {"by_size": by_size, "housemates": self.housemates}, "households_reading": self.reading()}

    def notes(self) -> list[str]:
        notes, numbers = list(self.sizes.notes), self.sizes.numbers
        if len(odd := SIZES[(self.counts > 0) & (self._shares == 0)]):
            notes.append(
                f"One household has a size of {odd[0]}, which is not in household_sizes: that many of the "
                f"{self.people:,} people were left over."
            )
        if numbers.max() < 1 and abs(numbers.sum() - 1) > 0.02:
            notes.append(f"The shares in household_sizes add up to {numbers.sum():g}, and are scaled to add up to 1.")
        return notes


@cache
def _made_of(people: int, sizes: tuple[int, ...]) -> tuple[int, ...] | None:
    """Households of these sizes that hold exactly so many people, if there are any."""
    for size in sizes:
        if size <= people and (others := _made_of(people - size, sizes)) is not None:
            return size, *others
    return None if people else ()


def _column_of(size: int) -> str:
    return f"infections_in_households_of_{size}"


@dataclass(frozen=True, kw_only=True)
class _PerPerson(Metric):
    """The last value of a `column`, divided by a number of `people`."""

    column: str
    people: int

    def tally(self, curves: Curves, parameters: Parameters) -> Array:
        return curves[self.column][:, -1:] / (self.people or np.nan)


@dataclass(frozen=True)
class _ShareAtHome(Metric):
    """The share of the infections after day 0 that came from a housemate, pooled over the runs."""

    def tally(self, curves: Curves, parameters: Parameters) -> Array:
        infections = curves["infections"]
        return np.column_stack([curves["infections_at_home"][:, -1], infections[:, -1] - infections[:, 0]])

    def value(self, tallies: Array) -> Array:
        at_home, anywhere = tallies.T
        return np.divide(at_home, anywhere, out=np.full_like(at_home, np.nan), where=anywhere > 1e-12)
