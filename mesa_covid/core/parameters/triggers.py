"""`Trigger`: a measure that switches itself on and off."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self

from mesa_covid.core.errors import InputError, listed, located, shown, unknown_name
from mesa_covid.core.limits import MAX_DAYS
from mesa_covid.core.parameters.values import RATE, Kind, Number

_KEYS = ("when", "above", "below", "value", "delay", "otherwise")
NUMBERS_OF_A_TRIGGER = {"above": RATE, "below": RATE, "delay": Number(0, MAX_DAYS, whole=True)}


@dataclass(frozen=True)
class Trigger:
    """A value that comes into force when a count is high, and is lifted when it is low. Give it in place of a schedule.

    The count is read at the start of each day, by the agents and by the equations. `scale_to` scales `above` and
    `below`. As one step of a schedule, a trigger is in charge from that day until the next step.

    Parameters
    ----------
    when
        A column of `daily`, such as "infectious" or "icu_needed".
    above
        The measure comes into force when the count is more than this.
    value
        The parameter's value while the measure is in force.
    below
        The measure is lifted when the count is less than this. Without it, the measure stays on.
    delay
        The days that pass before it acts, both in coming into force and in being lifted.
    otherwise
        The parameter's value while the measure is off. Without it, that is the parameter's default.

    Examples
    --------
    >>> from mesa_covid import SIRModel
    >>> lockdown = Trigger("infectious", above=100, below=20, value=0.9)
    >>> model = SIRModel(population=2000, initial_infectious=150, precautions=lockdown, seed=1).run(days=3)
    >>> model.today.precautions, model.days_in_force()
    (0.9, {'precautions': [0, 1, 2]})
    """

    when: str
    _: KW_ONLY
    above: float
    value: Any
    below: float | None = None
    delay: int = 0
    otherwise: Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.when, str):
            raise InputError(f'when is {shown(self.when)}, but must name a column of daily, such as "infectious".')
        for name, kind in NUMBERS_OF_A_TRIGGER.items():
            if name != "below" or self.below is not None:
                object.__setattr__(self, name, kind.parse(name, getattr(self, name)))
        if self.below is not None and self.below > self.above:
            raise InputError(
                f"below is {self.below:,.15g}, which is more than above, {self.above:,.15g}. The measure starts when "
                f"{self.when} is over `above`, and ends when it is under `below`, so swap them or lower below."
            )

    @classmethod
    def is_meant_by(cls, given: Any) -> bool:
        """Whether a user's value is a trigger, or a table with any of a trigger's keys."""
        return isinstance(given, cls) or (isinstance(given, Mapping) and any(key in given for key in _KEYS))

    @classmethod
    def parse(cls, name: str, given: Any, kind: Kind) -> Self:
        """Check the trigger of the parameter `name`, whose values are of this `kind`."""
        with located(f"The trigger of {name}"):
            if isinstance(given, Mapping):
                if unknown := [key for key in given if key not in _KEYS]:
                    raise unknown_name("key", unknown[0], _KEYS)
                if missing := [key for key in ("when", "above", "value") if key not in given]:
                    example = '{ when = "infectious", above = 2000, below = 500, value = 0.75 }'
                    raise InputError(f"It lacks {listed(missing)}. Write it as in {example}.")
                given = cls(**given)
            otherwise = None if given.otherwise is None else kind.parse("otherwise", given.otherwise)
            return replace(given, value=kind.parse("value", given.value), otherwise=otherwise)

    def is_on(self, count: float, was_on: bool) -> bool:
        """Whether the measure is in force after a reading of `count`."""
        return count > self.above or (was_on and (self.below is None or count >= self.below))

    def plain(self) -> dict[str, Any]:
        """The trigger as JSON and TOML hold it."""
        table: dict[str, Any] = {key: getattr(self, key) for key in _KEYS} | {"delay": self.delay or None}
        table |= {key: int(table[key]) for key in ("above", "below") if table[key] is not None and table[key] % 1 == 0}
        return {key: value for key, value in table.items() if value is not None}
