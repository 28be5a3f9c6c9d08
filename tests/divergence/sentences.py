"""The study of sentences: what a reader takes away from the reports of random scenarios.

`python -m tests.divergence.sentences FOLDER [FIRST LAST]` prints the manual's figures, and saves each report in the
folder. Every second scenario has one planted cause, which makes most of its gap. The others are drawn freely.
"""

import json
import math
import re
import sys
import traceback
import warnings
from functools import partial
from pathlib import Path

import networkx as nx
import pandas as pd

import comparisons
from mesa_covid.core.errors import RunWarning
from mesa_covid.experiments.runner import Runner
from tests import report_checks
from tests.divergence import own_models as own
from tests.divergence import study
from tests.divergence.study import Dice

SCENARIOS = 312


def _disease(d, low, high, seir=False):
    """R₀ from `low` to `high`, evenly in its logarithm, and enough days for one wave in a small town."""
    number, stay = math.exp(d.real(math.log(low), math.log(high))), d.real(3, 7)
    latent = d.real(1, 4) * seir
    days = min(round(20 + 5 * stay + 11 * (stay + 1.5 * latent) / max(number - 1, 0.3)), 200)
    settings = {"transmission_rate": round(number / stay, 4), "infectious_days": stay, "days": days}
    return settings | ({"latent_days": latent, "initial_exposed": 0} if seir else {})


def _vast(d, low=1.5, high=15):
    """So many people and first cases that chance plays no part."""
    model, people = d.one_of("sir", "seir"), d.one_of(10**7, 10**9, 10**12)
    size = {"population": people, "initial_infectious": people // 1000, "runs": d.one_of(5, 10, 200)}
    return model, _disease(d, low, high, model == "seir") | size


def _town(d, low=2, high=3.5):
    size = {"population": 1500, "initial_infectious": 40, "runs": d.whole(12, 20), "steps_per_day": 4}
    return _disease(d, low, high) | size


def _stage_shape(d):
    model, settings = _vast(d, 1.5, 6)
    return model, settings | {"stage_shape": d.one_of(4, 8), "steps_per_day": 12}


def _time_step(d):
    model, settings = _vast(d, 3)
    return model, settings | {"steps_per_day": 1}


def _contact_matrix(d):
    model, settings = _vast(d, 1.6, 4)
    matrix = [[d.real(14, 25), 1.0], [1.0, d.real(1, 3)]]
    return model, settings | {"group_shares": [0.5, 0.5], "contact_matrix": matrix, "steps_per_day": 8}


def _app_ownership(d):
    size = {"initial_exposed": 50_000, "days": d.whole(150, 220), "runs": 5}
    return "sei3q3rd", size | {"app_users": d.real(0.55, 0.8), "app_ownership": "per_person"}


def _early_extinction(d):
    size = {"population": d.one_of(10**4, 10**6), "form": "cohorts", "initial_infectious": 1, "runs": d.whole(120, 200)}
    settings = _disease(d, 1.6, 3)
    return "sir", settings | size | {"days": 2 * settings["days"]}


def _lockdown(d):
    start, length = d.whole(6, 10), d.whole(70, 130)
    disease = {"transmission_rate": d.real(0.45, 0.6), "infectious_days": 5, "days": start + length + 300}
    size = {"population": d.one_of(10**4, 10**5), "form": "cohorts", "initial_infectious": 20, "runs": d.whole(30, 100)}
    return "sir", disease | size | {"precautions": {start: d.real(0.9, 1), start + length: 0}}


def _small_endemic(d):
    size = {"population": d.whole(100, 300), "form": "cohorts", "initial_infectious": 15, "runs": d.whole(40, 150)}
    return own.SIRS, _disease(d, 2.5, 4) | size | {"immunity_days": d.real(100, 200), "days": 500}


def _network(d):
    graph = nx.random_regular_graph(d.one_of(3, 4), 1500, seed=d.whole(0, 99))
    return "sir", _town(d) | {"contact_network": graph}


def _own_agent(d):
    if d.whole(0, 1):
        return "branching", {"days": 25, "initial_exposed": 50, "runs": d.whole(20, 40), "agent_class": own.MaskedCase}
    return d.one_of(("sir", _town(d) | {"agent_class": own.MaskedResident}), (own.WithMasks, _town(d)))


def _own_model(d):
    return d.one_of(own.Vaccinating, own.Moody), _town(d)


def _daily_clock(d):
    """Stages of one day, beside which half a day more in each generation is much."""
    stages = {f"{stage}_days": 1 for stage in ("latent", "presymptomatic", "undocumented", "symptomatic")}
    settings = {"durations": "fixed", "documented_fraction": 0, "transmission_rate": d.real(2.7, 3.2)}
    return "branching", stages | settings | {"days": 14, "initial_exposed": 20, "runs": d.whole(10, 30)}


def _crowding(d):
    """The classroom's rate of encounters, from slower people who reach further."""
    slower = d.real(1.5, 2.5)
    slow = {"max_speed": 0.02 / slower, "contact_radius": 0.02 * slower, "turns_per_day": 2, "initial_exposed": 5}
    return "particles", slow | {"population": 2000, "days": 45, "runs": 10}


PLANTED = (
    ("stage_shape", _stage_shape),
    ("time_step", _time_step),
    ("contact_matrix", _contact_matrix),
    ("app_ownership", _app_ownership),
    ("agents", _early_extinction),
    ("fade_out", _lockdown),
    ("fade_out", _small_endemic),
    ("network", _network),
    ("custom_agent", _own_agent),
    ("custom_model", _own_model),
    ("daily_clock", _daily_clock),
    ("local_crowding", _crowding),
)


def _any_runs(d, most=200):
    return min(d.one_of(1, 2, 3, 5, 10, 30, 100, 200), most)


def _any_size(d, sizes=(20, 200, 3000, 10**6, 10**12)):
    people = d.one_of(*sizes)
    first = min(d.one_of(1, 2, 5, 20, 1000), people // 5)
    return {"population": people, "initial_infectious": first, "form": "cohorts", "runs": _any_runs(d)}


def _any_measure(d, days):
    start = d.whole(0, days // 3)
    lockdown = {start: d.real(0.3, 1), d.whole(start + 5, days - 1): 0}
    return {"precautions": d.one_of(0, 0, {start: d.real(0.2, 1)}, lockdown), "imported_cases": d.one_of(0, 0, 0, 0.2)}


def _any_table(models, sizes, d):
    model = d.one_of(*models)
    settings = _disease(d, 0.8, 15, model in ("seir", own.Cautious, own.OnAndOff)) | _any_size(d, sizes)
    settings["days"] = d.one_of(settings["days"], settings["days"], 15)
    if model in (own.Cautious, own.OnAndOff):
        settings |= {"runs": min(settings["runs"], 30)} | ({"above": 60} if model is own.OnAndOff else {})
    else:
        settings |= _any_measure(d, settings["days"])
    return model, settings | {"stage_shape": d.one_of(1, 1, 3), "steps_per_day": d.one_of(1, 2, 4)}


def _any_built_in(d):
    scenario = study.scenario_of(8 * d.whole(0, 10**6) + d.whole(4, 7))
    return scenario, {"runs": _any_runs(d, 30), "days": min(scenario.days, 90)}


def _any_branching(d):
    model, scenario = d.one_of("branching", "branching", own.CautiousTracing), study.scenario_of(8 * d.whole(0, 10**6))
    settings = dict(scenario.settings) | {"days": scenario.days, "runs": _any_runs(d, 100)}
    return model, settings | {"initial_exposed": d.one_of(1, settings["initial_exposed"])}


def _any_particles(d):
    people = d.one_of(50, 400, 1500)
    settings = {"population": people, "contact_radius": d.real(8, 24) / people, "initial_exposed": d.whole(1, 10)}
    settings |= {"days": d.whole(15, 40), "turns_per_day": 2, "runs": _any_runs(d, 10)}
    return d.one_of("particles", own.CautiousParticles), settings | {"tests_per_thousand": d.one_of(0, 40)}


def _any_network(d):
    people, seed = d.one_of(60, 400), d.whole(0, 99)
    graph = d.one_of(
        nx.star_graph(people - 1),
        nx.barabasi_albert_graph(people, 1, seed=seed),
        nx.barabasi_albert_graph(people, 3, seed=seed),
        nx.watts_strogatz_graph(people, 6, 0.05, seed=seed),
    )
    size = {"initial_infectious": d.one_of(1, 5), "runs": _any_runs(d, 30), "steps_per_day": 2}
    return "sir", _disease(d, 1.5, 15) | size | {"contact_network": graph}


def _any_own_code(d):
    size = {"population": d.one_of(50, 600), "initial_infectious": d.one_of(1, 10), "runs": _any_runs(d, 30)}
    model, agent = d.one_of(("sir", own.UnevenResident), (own.Vaccinating, own.MaskedResident), (own.Moody, None))
    return model, _disease(d, 1.2, 15) | size | {"agent_class": agent, "steps_per_day": 2}


_SIZES = (20, 200, 3000, 10**6, 10**12)
FREE = (
    partial(_any_table, ("sir", "seir"), _SIZES),
    partial(_any_table, (own.SIS, own.SIRS, own.Births), _SIZES[:-1]),
    _any_branching,
    partial(_any_table, (own.MassAction, own.Threshold, own.Doses), (5000,)),
    _any_built_in,
    partial(_any_table, (own.Cautious, own.OnAndOff), (200, 3000, 10**6)),
    _any_network,
    partial(_any_table, ("sir", "seir"), _SIZES),
    _any_own_code,
    _any_branching,
    partial(_any_table, (own.SIS, own.SIRS, own.Births), _SIZES[:-1]),
    _any_particles,
)


def draw(number):
    """The planted cause or `None`, the model, and the keywords for `compare`."""
    if number % 2:
        return None, *FREE[number // 2 % len(FREE)](Dice(number))
    cause, make = PLANTED[number // 2 % len(PLANTED)]
    return cause, *make(Dice(number))


def report_of(number):
    _, model, settings = draw(number)
    with warnings.catch_warnings(action="ignore", category=RunWarning):
        return comparisons.compare(model, seed=number, **settings)


def cause_in_headline(report):
    """The name of the rung that the headline blames, "chance", or `None` if it blames nothing."""
    found = re.search(r"The largest cause is (.+?)(, which works against the gap)?\.$", report.headline)
    return found and next((result.name for result in report.rungs if result.rung.title == found[1]), found[1])


def render(report, folder):
    """In every form. The folder holds the page and the JSON."""
    report.save(folder)
    json.loads((folder / "result.json").read_text("utf-8"), parse_constant=lambda name: 1 / 0)
    (folder / "report.txt").write_text(f"{report}\n\n{'=' * 100}\n\n{report.text(full=True)}", "utf-8")


def trial(folder, number):
    row = {"number": number, "planted": draw(number)[0], "named": None, "unexplained": False, "fault": ""}
    try:
        report = report_of(number)
        row |= {"named": cause_in_headline(report), "unexplained": bool(study.unexplained(report))}
        render(report, Path(folder) / str(number))
        report_checks.check(report)
    except Exception:
        row["fault"] = traceback.format_exc(-2)
    return row


def trials(folder, numbers=range(SCENARIOS), jobs=None):
    with Runner(jobs) as runner:
        yield from runner.map([partial(trial, folder, number) for number in numbers], len(numbers))


def figures(rows):
    found = pd.DataFrame(rows)
    planted = found[found["planted"].notna()]
    return {
        "scenarios": len(found),
        "faults": int((found["fault"] != "").sum()),
        "unexplained": int(found["unexplained"].sum()),
        "planted": len(planted),
        "named rightly": int((planted["named"] == planted["planted"]).sum()),
        "named wrongly": int((planted["named"].notna() & (planted["named"] != planted["planted"])).sum()),
    }


if __name__ == "__main__":
    rows = []
    for row in trials(sys.argv[1], range(*map(int, sys.argv[2:] or [SCENARIOS]))):
        rows.append(row)
        print(row, file=sys.stderr, flush=True)
    print(figures(rows))
