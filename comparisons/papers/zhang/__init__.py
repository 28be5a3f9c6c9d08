"""Zhang: Wuhan's staff, beds, tracing and equipment, under policies that come sooner or later."""

from comparisons.papers.paper import Paper
from comparisons.papers.zhang import claims, figures, study

PAPER = Paper(
    name="zhang",
    authors="Zhang",
    title="Supporting Decision-making for COVID-19 Outbreaks with the Modified SEIR Model",
    method="Its printed equations do not conserve people and cannot be run, so ours are a repair. "
    "It names no time step, and we chose one step a day. "
    "Six values are assumed: the isolation beds, two risks with equipment, two cuts in contacts, and the gain from "
    "tests. Deaths are those by day 60, as a percentage of the population. An extra is a supply of beds, workers, "
    "tracing, tests or equipment, at a level from 1 to 5. What it saves is the fall in that percentage from level 1 "
    "to level 5, as in the paper's figures.",
    claims=claims.CLAIMS,
    left_out=claims.LEFT_OUT,
    quick_part=study.quick_part,
    slow_part=study.slow_part,
    charts=figures.charts,
)
