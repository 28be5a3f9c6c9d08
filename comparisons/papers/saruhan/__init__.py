"""Saruhan: SIR, SEIR, SEI³RD and SEI³Q³RD for Turkey."""

from comparisons.papers.paper import Paper
from comparisons.papers.saruhan import claims, figures, study

PAPER = Paper(
    name="saruhan",
    authors="Saruhan",
    title="Analysis of the extension of SEIR models by analyzing COVID-19 on Turkey",
    method="We solve its equations, and take R₀ from their next-generation matrix. ψ is the share of app users, in "
    "the low-risk and the high-risk group.",
    claims=claims.CLAIMS,
    left_out=claims.LEFT_OUT,
    recompute=study.recompute,
    charts=figures.charts,
)
