"""How often an audit with no table names the right cause. `python -m tests.auditing.cause_study [FIRST LAST]`."""

import sys
from functools import partial

import pandas as pd

import comparisons
from mesa_covid.experiments.runner import Runner
from tests.auditing.cities import FEATURES, City, outcome, random_design

MODELS, RUNS = range(3000, 3050), 30
PLAIN_RUNS, FRESH_RUNS = 15, 80
"""The learned equations are judged on more fresh runs than an audit makes, whose noise alone can come near 5%."""
TIE = 0.8
"""A cause counts as the largest if its true effect is at least this share of the largest."""


def true_effects(design, days, metric, as_written):
    """What each cause does, from plain runs in which the model's own switches remove them one after another."""
    effects, before = {}, as_written[metric]
    for cause in FEATURES:
        if (simpler := design.without(cause)) != design:
            design, after = simpler, outcome(simpler, days, PLAIN_RUNS)[metric]
            effects[cause], before = before - after, after
    return effects


def named_in(headline):
    phrases = {"only their neighbours": "places", "differences between people": "people", "A rule reads": "rule"}
    phrases |= {"stays are exponential": "stays", "cannot tell": None, "too noisy": None, "whole steps": "clock"}
    return next((cause for phrase, cause in phrases.items() if phrase in headline), "other")


def trial(number):
    design = random_design(number)
    report = comparisons.audit(City, {"design": design}, runs=RUNS, seed=number)
    headline, learned = report.headline, report.learned
    metric = "infections" if "the infections" in headline else "peak_infectious"
    fresh = outcome(design, report.request.days, FRESH_RUNS, first_seed=10**6)
    effects = true_effects(design, report.request.days, metric, fresh) | {
        "clock": report.metrics[metric].causes["clock"]
    }
    named, largest = named_in(headline), max(map(abs, effects.values()))
    right = abs(effects.get(named, 0)) >= TIE * largest and ("raises" in headline) == (effects[named] > 0)
    reads = "the day" if design.rule == "day" else "the counts"
    right &= named != "rule" or f"reads {reads}" in headline or "the day or the counts" in headline
    ours = [each.equations for each in learned.fresh.metrics.values()]
    errors = [
        abs(value / fresh[name] - 1) for value, name in zip(ours, ("infections", "peak_of_the_mean"), strict=True)
    ]
    matches = max(each.error for each in learned.fresh.metrics.values()) <= 0.05
    return {
        "number": number,
        "design": ", ".join(str(each) for each in (design.space, design.uneven, design.rule, design.shape) if each),
        "found": len(report.found.states) == 3 + bool(design.days_latent) and len(report.found.infectious) == 1,
        "right": right,
        "wrong": named is not None and not right,
        "close": max(errors) <= 0.05,
        "matches": matches,
        "says_so": matches == ("come within 5%" in " ".join(str(report).split())),
        "form": learned.form,
        "errors": [round(error, 3) for error in errors],
        "effects": {cause: round(effect) for cause, effect in effects.items()},
        "headline": headline,
    }


def trials(numbers=MODELS, jobs=None):
    with Runner(jobs) as runner:
        yield from runner.map([partial(trial, number) for number in numbers], len(numbers))


if __name__ == "__main__":
    rows = []
    first_and_last, jobs = list(map(int, sys.argv[1:3])), int(sys.argv[3]) if sys.argv[3:] else None
    for row in trials(range(*first_and_last) if first_and_last else MODELS, jobs):
        rows.append(row)
        print(*row.values(), sep=" | ", file=sys.stderr, flush=True)
    print(
        pd.DataFrame(rows).assign(models=1)[["models", "found", "right", "wrong", "close", "matches", "says_so"]].sum()
    )
