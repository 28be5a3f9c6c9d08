"""Zhang: Wuhan's staff, beds, tracing and equipment, under policies that come sooner or later."""

from comparisons.papers.paper import Paper
from comparisons.papers.zhang import claims, figures, study

PAPER = Paper(
    name="zhang",
    authors="Zhang",
    title="Supporting Decision-making for COVID-19 Outbreaks with the Modified SEIR Model",
    method="Its printed equations do not conserve people and cannot be run, so ours are a repair, at one step a day. "
    "Six values are assumed: the isolation beds, two risks with equipment, two cuts in contacts, and the gain from "
    "tests. Deaths are those by day 60, as a share of the population. What an extra saves is level 5 against level 1, "
    "as in its figures, in points of that share.",
    claims=claims.CLAIMS,
    left_out=claims.LEFT_OUT,
    recompute=study.recompute,
    charts=figures.charts,
)
