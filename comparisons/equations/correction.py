"""The r/(e^(rd) − 1) correction of Tunc et al.

In a growing epidemic most people in a stage entered it recently, so a stage that lasts exactly d days
empties more slowly than the textbook's 1/d. In a shrinking one it empties faster.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import exprel

from mesa_covid.core.errors import InputError
from mesa_covid.core.parameters.values import POSITIVE, Number


def corrected_rate(growth_rate: Any, days: Any) -> Any:
    """The rate r/(e^(rd) − 1) at which a stage of exactly d days empties, while an epidemic grows at the rate r.

    Use it in an ODE in place of the textbook's 1/d.

    Parameters
    ----------
    growth_rate, days
        The growth rate r, per day, and the length d of the stage. Either may be an array.

    Returns
    -------
    float or numpy.ndarray
        The rate per day.

    Examples
    --------
    >>> round(corrected_rate(0.1769, 3.69), 4)
    0.1921
    """
    rate = exit_rate(_checked("growth_rate", growth_rate, Number()), _checked("days", days, POSITIVE))
    return _like(rate, growth_rate, days)


def exit_rate(r: Any, d: Any) -> Any:
    """`corrected_rate` without checks of its arguments. SciPy's exprel(x) is (e^x − 1)/x, and is 1 at x = 0."""
    return 1 / (d * exprel(r * d))


def shaped_exit_rate(r: Any, d: Any, shape: int) -> Any:
    """r/((1 + rd/m)^m − 1), for a stage of the Erlang shape m. It is 1/d for m = 1, and tends to `exit_rate`."""
    each_phase = np.log1p(r * d / shape)
    return exprel(each_phase) / (d * exprel(shape * each_phase))


def stage_days(growth_rate: Any, days: Any) -> Any:
    """The real length, ln(1 + rd)/r, of a fixed stage whose length was fitted with textbook equations.

    Parameters
    ----------
    growth_rate, days
        The growth rate r, per day, during the fit, and the fitted length d. Either may be an array.

    Returns
    -------
    float or numpy.ndarray
        The length in days at which the corrected rate equals the fitted 1/d.

    Examples
    --------
    >>> round(stage_days(0.2, 5.2), 2)
    3.56
    """
    rates, lengths = np.broadcast_arrays(
        _checked("growth_rate", growth_rate, Number()), _checked("days", days, POSITIVE)
    )
    if (impossible := rates * lengths <= -1).any():
        r, d = rates[impossible][0], lengths[impossible][0]
        raise InputError(
            f"The growth rate times the days is {r:g} × {d:g} = {r * d:.4g}, but must be above -1. "
            f"In so fast a decline, a stage of any length empties faster than 1/{d:g} a day. "
            f"Give a growth rate above {-1 / d:.4g}, or fewer than {-1 / r:.4g} days."
        )
    real = lengths / exprel(np.log1p(rates * lengths))
    return _like(real, growth_rate, days)


def _like(result: Any, *given: Any) -> Any:
    """The result as a number, an array or a Series, as the arguments were given."""
    indexes = [each.index for each in given if isinstance(each, pd.Series) and each.shape == np.shape(result)]
    return pd.Series(result, indexes[0]) if indexes else result if np.ndim(result) else float(result)


def _checked(name: str, given: Any, kind: Number) -> Any:
    if np.ndim(given) == 0:
        return kind.parse(name, given)
    values = np.asarray(given, dtype=float)
    if values.size:
        kind.parse(name, values.min())
        kind.parse(name, values.max())
    return values
