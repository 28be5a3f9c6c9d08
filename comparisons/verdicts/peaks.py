"""Whether a curve has a peak whose day means something."""

from typing import Literal

import numpy as np

from mesa_covid.core.metrics import Array

NoPeak = Literal["still_rising", "flat"]


def why_no_peak(curve: Array) -> NoPeak | None:
    """`None` for a clear peak. Otherwise the curve is still rising on its last day, or its top is flat."""
    if not np.ptp(curve) > 0:
        return "flat"
    top, upper_half = (np.flatnonzero(curve >= share * curve.max()) for share in (0.99, 0.5))
    if np.ptp(top) > max(np.ptp(upper_half) / 3, 2):
        return "flat"
    return "still_rising" if curve[-1] >= curve.max() else None


def why_no_peak_in_runs(runs: Array) -> NoPeak | None:
    """For curves by [run, day]: "still_rising" if over a tenth of them are at their highest on the last day."""
    is_rising = (runs[:, -1] > 0) & (runs[:, -1] >= runs.max(axis=1))
    return "still_rising" if is_rising.mean() > 0.1 else None
