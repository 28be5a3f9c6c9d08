"""Where the agents of `mesa_covid` and their equations diverge, by how much, and why."""

from comparisons.calibration.fit import fit
from comparisons.calibration.fitted import Fit
from comparisons.calibration.ranking import Ranking
from comparisons.calibration.sensitivity import sensitivity
from comparisons.divergence.backward import threshold_precautions, tracing_for_known_ratio, transmission_for_growth
from comparisons.divergence.compare import compare
from comparisons.divergence.correct import Correction, correct
from comparisons.divergence.report import Report
from comparisons.divergence.solve import Solved, solve
from comparisons.divergence.sweep import sweep
from comparisons.equations.correction import corrected_rate, stage_days
from comparisons.papers.ledger import Ledger
from comparisons.papers.reproduce import reproduce

__all__ = [
    "Correction",
    "Fit",
    "Ledger",
    "Ranking",
    "Report",
    "Solved",
    "compare",
    "correct",
    "corrected_rate",
    "fit",
    "reproduce",
    "sensitivity",
    "solve",
    "stage_days",
    "sweep",
    "threshold_precautions",
    "tracing_for_known_ratio",
    "transmission_for_growth",
]
