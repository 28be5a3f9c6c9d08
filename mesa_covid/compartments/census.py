"""`Census`: the state of the population at one moment, as the formula of a rate sees it."""

from typing import Any, Protocol

import numpy as np

from mesa_covid.compartments.table import FlowTable
from mesa_covid.core.errors import unknown_name
from mesa_covid.core.metrics import Array


class Counted(Protocol):
    """What a census needs from its owner, which is a `System` or, in an audit, a stand-in for a plain Mesa model."""

    @property
    def table(self) -> FlowTable: ...
    @property
    def index(self) -> dict[str, int]: ...
    @property
    def population(self) -> float: ...
    @property
    def is_alive(self) -> Array: ...
    def in_own_strata(self, people: Any) -> Any: ...


class Census:
    """The `n` of a formula.

    | `n.COMPARTMENT` | Its people, as an array over the table's own strata. Most tables have one |
    | `n.day` | The time in days, with its fraction |
    | `n.population`, `n.living` | Everyone on day 0, and everyone alive now |
    | `n.NAME` | A stock or a derived value |

    In the rate of an infection, the infected are weighted by their `infectiousness`, and `n.heads` is
    the same census unweighted. Every value is worked out when first read.
    """

    def __init__(
        self, system: Counted, p: Any, day: float, people: Array, stocks: Array, heads: "Census | None" = None
    ) -> None:
        self._system, self._p, self._day, self._people, self._stocks, self._heads = (
            system,
            p,
            day,
            people,
            stocks,
            heads,
        )
        self.was_read = False

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self.was_read = True
        value = self.__dict__[name] = self._find(name)
        return value

    def with_values(self, p: Any) -> "Census":
        """A new census of the same moment with the parameters `p`, so that derived values are computed again."""
        heads = self._heads and self._heads.with_values(p)
        return Census(self._system, p, self._day, self._people, self._stocks, heads)

    def names_read(self) -> set[str]:
        """The names that formulas have read from this census so far."""
        return {name for name in vars(self) if not name.startswith("_")} - {"was_read"}

    def _find(self, name: str) -> Any:
        system, table = self._system, self._system.table
        if name in system.index:
            return system.in_own_strata(self._people[system.index[name]])
        if name in table.derived:
            return table.derived[name](self._p, self)
        if name in table.stocks:
            return self._stocks[list(table.stocks).index(name)]
        match name:
            case "day":
                vars(system)["reads_day"] = True
                return self._day
            case "population":
                return system.population
            case "heads":
                return self._heads or self
            case "living":  # never 0, so that rates can divide by it
                return (system.is_alive @ (self._heads or self)._people).sum() or 1.0
        known = [*table.compartments, *table.derived, *table.stocks, "day", "population", "living", "heads"]
        raise unknown_name("value in a rate:", name, known)


def capped_share(part: Any, whole: Any) -> Any:
    """min(1, part / whole). If `whole` is 0, it is 1 when `part` is positive and 0 otherwise."""
    return np.minimum(part, np.maximum(whole, 1e-300)) / np.maximum(whole, 1e-300)
