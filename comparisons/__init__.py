"""Where agents and their equations diverge, by how much, and why."""

from comparisons.auditing.audit import audit
from comparisons.auditing.reporting.report import Audit
from comparisons.calibration.fit import fit
from comparisons.calibration.fitted import Fit
from comparisons.calibration.ranking import Ranking
from comparisons.calibration.sensitivity import sensitivity
from comparisons.divergence.backward import threshold_precautions, tracing_for_known_ratio, transmission_for_growth
from comparisons.divergence.compare import compare
from comparisons.divergence.correct import Correction, correct
from comparisons.divergence.ladder import AgentRung, EquationRung, Ladder
from comparisons.divergence.report import Report
from comparisons.divergence.solve import Solved, solve
from comparisons.divergence.sweep import sweep
from comparisons.equations.correction import corrected_rate, stage_days
from comparisons.equations.solution import Solution
from comparisons.papers.ledger import Ledger
from comparisons.papers.reproduce import reproduce
from comparisons.policies.compare import policies
from comparisons.policies.result import PolicyComparison
from comparisons.policies.threshold import threshold
from comparisons.policies.threshold_result import Threshold

__all__ = [
    "AgentRung",
    "Audit",
    "Correction",
    "EquationRung",
    "Fit",
    "Ladder",
    "Ledger",
    "PolicyComparison",
    "Ranking",
    "Report",
    "Solution",
    "Solved",
    "Threshold",
    "audit",
    "compare",
    "correct",
    "corrected_rate",
    "fit",
    "policies",
    "reproduce",
    "sensitivity",
    "solve",
    "stage_days",
    "sweep",
    "threshold",
    "threshold_precautions",
    "tracing_for_known_ratio",
    "transmission_for_growth",
]
