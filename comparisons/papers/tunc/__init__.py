"""Tunc et al.: the branching model, the correction, and the bounds of contact tracing."""

from comparisons.papers.paper import Paper
from comparisons.papers.tunc import claims, figures, study

PAPER = Paper(
    name="tunc",
    authors="Tunc et al.",
    title="Analytical solution of equivalent SEIR and agent-based model of COVID-19; "
    "showing the bounds of contact tracing",
    method="We solve its differential equations (Eq. 20) with the corrected exit rates, and the agents follow its "
    "daily rules, in an order within the day that is ours. "
    "α is the share of cases that are documented, β the transmission rate, μ the factor on it for "
    "undocumented cases, and Q the share of transmission that precautions prevent. γ stands for all three chances "
    "of isolating a traced contact. A stalemate is a growth rate of 0.",
    claims=claims.CLAIMS,
    left_out=claims.LEFT_OUT,
    quick_part=study.quick_part,
    slow_part=study.slow_part,
    charts=figures.charts,
)
