"""Numbers as people read them."""

import math
from dataclasses import dataclass
from typing import Self

MISSING = "none"


@dataclass(frozen=True)
class Format:
    """One number of decimals for values that are read side by side."""

    decimals: int

    @classmethod
    def fitting(cls, *values: float | None) -> Self:
        """Four digits for the largest of `values`, and none after the point for whole counts."""
        known = [abs(value) for value in values if value]
        if all(value == round(value) for value in known):
            return cls(0)
        digits = math.floor(math.log10(max(known))) + 1
        return cls(min(max(4 - digits, 0), max(4, min(3 - digits, 7))))

    def __call__(self, value: float | None, sign: str = "") -> str:
        if value is None:
            return MISSING
        if round(value, self.decimals) == 0:
            return f"{0:.{self.decimals}f}"
        return f"{value:{sign}.3g}" if abs(value) >= 1e15 else f"{value:{sign},.{self.decimals}f}"

    def change(self, value: float | None) -> str:
        return self(value, "+")

    def estimate(self, mean: float | None, se: float | None) -> str:
        return f"{self(mean)} ± {self(se)}" if se else self(mean)


def counted(count: float, noun: str) -> str:
    """A count with its noun: 1 run, 1,200 runs, 2.5 infections."""
    number = Format(0 if count >= 100 or count == round(count) else 1)(count)
    return f"{number} {noun}{'' if number == '1' else 's'}"


def significant(value: float | None, digits: int = 4) -> str:
    """A number on its own scale, for a column whose rows have different units."""
    if value is None:
        return MISSING
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value + 0.0:.{digits}g}"
