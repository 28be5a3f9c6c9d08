"""`WatchedDay`: stands in for `n.day` in a formula, and notes when the formula will next take another branch."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

MOMENT = 1e-9
"""Times that are less than this many days apart count as the same."""
_COMPARISONS = (np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal)
_SUMS = (np.add, np.subtract, np.negative, np.positive)


@dataclass
class Watch:
    """What one call of a formula did with the day."""

    days_to_change: float = math.inf
    """How long it is until one of its comparisons gives another answer."""
    lost_track: bool = False
    """Whether it did more with the day than can be followed, such as taking a sine."""

    def note_zero(self, value: Any, slope: Any) -> None:
        """Note when `value`, which changes by `slope` a day, will be 0."""
        days = np.atleast_1d(np.divide(np.negative(value), slope))
        self.days_to_change = min(self.days_to_change, days[days > 0].min(initial=math.inf))

    def note_multiple(self, value: Any, slope: Any, period: Any) -> None:
        """Note when `value` will next be a multiple of `period`."""
        for nearest in (value % period, value % period - period):
            self.note_zero(nearest, slope)


class WatchedDay(NDArrayOperatorsMixin):
    """A number that changes by `slope` a day, such as `n.day` or `2 * n.day - 100`."""

    def __init__(self, watch: Watch, value: Any, slope: Any = 1.0) -> None:
        self.watch, self.value, self.slope = watch, value, slope

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        values = [each.value if isinstance(each, WatchedDay) else each for each in inputs]
        slopes = [each.slope if isinstance(each, WatchedDay) else 0.0 for each in inputs]
        result = getattr(ufunc, method)(*values)
        slope = self._slope_of(ufunc, values, slopes, result)
        return result if slope is None else WatchedDay(self.watch, result, slope)

    def _slope_of(self, ufunc: Any, values: list[Any], slopes: list[Any], result: Any) -> Any:
        """The slope of an operation's result. `None` if it is constant for now, or is no straight line."""
        watch, one, other, by_a_constant = self.watch, values[0], values[-1], not np.any(slopes[-1])
        if ufunc in (*_COMPARISONS, np.minimum, np.maximum):
            watch.note_zero(one - other, slopes[0] - slopes[1])
            return None if ufunc in _COMPARISONS else np.where(result == one, *slopes)
        if ufunc in _SUMS:
            return ufunc(*slopes)
        if ufunc is np.multiply and (by_a_constant or not np.any(slopes[0])):
            return slopes[0] * other + one * slopes[1]
        if ufunc is np.divide and by_a_constant:
            return slopes[0] / other
        if ufunc in (np.remainder, np.floor_divide) and by_a_constant:
            watch.note_multiple(one, slopes[0], other)
            return slopes[0] if ufunc is np.remainder else None
        if ufunc in (np.floor, np.ceil):
            watch.note_multiple(one, slopes[0], 1)
            return None
        if ufunc in (np.absolute, np.power, np.square, np.multiply):  # the middle of a peak, however narrow
            watch.note_zero(one, slopes[0])
        watch.lost_track |= ufunc is not np.absolute
        return np.sign(one) * slopes[0] if ufunc is np.absolute else None

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __int__(self) -> int:
        self.watch.note_multiple(self.value, self.slope, 1)
        return int(self.value)

    def __floor__(self) -> int:
        return int(np.floor(self))

    def __float__(self) -> float:
        self.watch.lost_track = True
        return float(self.value)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        self.watch.lost_track = True
        return np.array(self.value, dtype)
