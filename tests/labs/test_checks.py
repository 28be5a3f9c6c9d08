"""Each check refuses the mistakes that students make, which are edits of the solution. Lab 7's have their own file."""

import importlib
import math
from pathlib import Path
from types import SimpleNamespace

import nbformat
import numpy as np
import pandas as pd
import pytest

import comparisons
from mesa_covid import Case, Particle, Resident
from notebooks.checks.verdict import NOT_YET, RIGHT


def r0(users, **settings):
    return comparisons.solve("sei3q3rd", app_users=users, days=1, **settings).summary["reproduction_number"]


SOLUTIONS = Path(__file__).parents[2] / "notebooks" / "solutions"
CHANCES = ["trace_exposed", "trace_presymptomatic", "trace_undocumented"]
KNOWN = {"comparisons": comparisons, "math": math, "np": np, "Case": Case, "Particle": Particle, "Resident": Resident}
KNOWN["given"] = lambda alpha, gamma: {"documented_fraction": alpha, **dict.fromkeys(CHANCES, gamma)}
KNOWN["gammas"] = np.linspace(0, 1, 6)
KNOWN["r0"] = r0
KNOWN["r0_with_owners"] = lambda users: r0(users, rung="time_step", app_ownership="per_person")
KNOWN["corrected"] = lambda r, stays: comparisons.corrected_rate(r, *stays)

# For each lab and check: the name of the answer, then pairs of right and wrong text.
MISTAKES = {
    ("correction", "exit_rate"): (
        "exit_rate",
        ('["exposed"].iloc[:-1]', '["exposed"].iloc[1:]'),
        (' - daily["exposed"].diff()', ""),
        ('left.iloc[1:].sum() / daily["exposed"].iloc[:-1].sum()', '(left / daily["exposed"].shift()).mean()'),
        (' - daily["exposed"].diff()', ' + daily["exposed"].diff()'),
    ),
    ("correction", "corrected"): (
        "corrected",
        ("math.exp(-r * d)", "math.exp(r * d)"),
        ("r * leaving / (1", "r / (1"),
        ("for d in stays", "for d in [np.mean(stays)]"),
        ("r * leaving / (1 - leaving)", "np.mean([r / math.expm1(r * d) for d in stays])"),
        ("1 / np.mean(stays)", "np.mean([1 / d for d in stays])"),
    ),
    ("correction", "memoryless"): (
        "Memoryless",
        ("geometric(1 / ", "poisson("),
        ("self.model.today.latent_days", "3.69"),
        ('state == "exposed"', "True"),
        ("latent_days)", "latent_days) - 1"),
    ),
    ("correction", "refitted_days"): (
        "refitted_days",
        ("[real_days]", "[5.2]"),
        ("-0.05", "0.05"),
        ("-0.05", "0"),
        ("1 / corrected", "corrected"),
    ),
    ("tracing", "tracing_needed"): (
        "tracing_needed",
        ("daily_clock", "textbook"),
        ("precautions=precautions, ", ""),
        ("in gammas", "in gammas[::-1]"),
        ("return None", "return 1"),
        ("**given(alpha, gamma)", "documented_fraction=alpha, trace_exposed=gamma"),
    ),
    ("tracing", "forgetful"): (
        "Forgetful",
        ("<= 2", "< 2"),
        ("<= 2", "<= 3"),
        ("<= 2", "== 2"),
        ("contact.infected_on", "self.infected_on"),
        ("respond_to_tracing()", "isolate()"),
    ),
    ("tracing", "recursive"): (
        "Recursive",
        ("super().respond_to_tracing()", "self.isolate()"),
        ("self.trace_contacts()", "[contact.isolate() for contact in self.contacts]"),
        ("self.trace_contacts()", "[(other.isolate(), other.trace_contacts()) for other in self.contacts]"),
        ("self.isolated and not was_isolated", "True"),
    ),
    ("tracing", "backward"): (
        "Backward",
        ("other.respond_to_tracing()", "other.isolate()"),
        ("(self.infector, *self.infector.contacts)", "self.infector.contacts"),
        ("(self.infector, *self.infector.contacts)", "[self.infector]"),
        ("super().trace_contacts()", "pass"),
        ("other.respond_to_tracing()", "other.respond_to_tracing(), self.infector.trace_contacts()"),
    ),
    ("particles", "price"): (
        "price",
        (' + policy["falsely_confined_days"]', ""),
        ('(nothing["infections"] - policy["infections"])', 'policy["infections"]'),
        ("days / (", "-days / ("),
    ),
    ("particles", "sceptic"): (
        "Sceptic",
        ("< 0.6", "< 0.4"),
        ("if self.obeys", "if self.random.random() < 0.6"),
        ("super().on_alert()", "pass"),
    ),
    ("particles", "equivalent_users"): (
        "equivalent_users",
        ("**0.5", ""),
        ("**0.5", "**2"),
        ("users * obeying**0.5", "(users * obeying) ** 0.5"),
    ),
    ("particles", "cautious"): (
        "Cautious",
        ("> 0.02 * self.model.parameters.population", "> 2"),
        ("> 0.02", ">= 0.02"),
        ("> 0.02", "> 0.2"),
        ("else 1", "else self.mobility"),
        ("= 0.3 if", "= 0.7 if"),
    ),
    ("ownership", "owners_needed"): (
        "owners_needed",
        ("r0_with_owners(middle)", "r0(middle)"),
        ("= r0(users)", "= r0_with_owners(users)"),
        ("> expected", "< expected"),
        ("> 0.005", "> 0.2"),
    ),
    ("ownership", "superspreader"): (
        "Superspreader",
        ("0.8 / 0.1", "0.8"),
        ("0.2 / 0.9", "0.2"),
        ("0.2 / 0.9", "1"),
        ("0.8 / 0.1 if self.random.random() < 0.1 else 0.2 / 0.9", "4 if self.random.random() < 0.2 else 0.25"),
        ("self.infectiousness", "self.susceptibility"),
    ),
    ("ownership", "onward_contacts"): (
        "onward_contacts",
        ("k * (k - 1)", "k * k"),
        ("(k * (k - 1)).sum() / k.sum()", "k.mean() - 1"),
        ("/ k.sum()", "/ len(k)"),
    ),
    ("ownership", "hubs_protected"): (
        "HubsProtected",
        ("> 10", ">= 10"),
        ("> 10", "< 10"),
        ("self.susceptibility", "self.infectiousness"),
    ),
    ("hospitals", "price_of_a_day"): (
        "price_of_a_day",
        (".median()", ".mean()"),
        ("** (1 / (last - first))", "/ (last - first)"),
        ("(last - first)", "(last - first + 1)"),
        ("medians[first]", "medians.iloc[0]"),
        ('table[table["policy"] == policy]', "table"),
    ),
    ("hospitals", "deadline"): (
        "deadline",
        (".median()", ".mean()"),
        ("<= limit", "< limit"),
        ("index.max()", "index.min()"),
        ('table[table["policy"] == policy]', "table"),
    ),
    ("forecast", "share_of_error"): (
        "share_of_error",
        ("np.sum(reported[-days:] ** 2) / np.sum(reported**2)", "np.sum(reported[-days:]) / np.sum(reported)"),
        ("[-days:]", "[:days]"),
        ("np.sum(reported**2)", "np.sum(reported) ** 2"),
    ),
    ("forecast", "naive_forecast"): (
        "naive_forecast",
        ("iloc[-8]", "iloc[-7]"),
        ("totals.iloc[-1] + days", "days"),
        (" / 7", ""),
    ),
    ("forecast", "share_inside"): (
        "share_inside",
        ('daily.dropna(subset=["cases_data", "cases_low", "cases_high"])', "daily"),
        ('rows["cases_high"])', 'rows["cases_high"], "neither")'),
        (".mean()", ".sum()"),
        (".mean()", ".eq(False).mean()"),
        ('rows["cases_high"])', 'rows["cases_high"], "left")'),
    ),
    ("households", "textbook_r0"): (
        "textbook_r0",
        ("2.06 * ", ""),
        ("2.06 * ", "2 * "),
        (") * 5", ")"),
        ("2.06 * ", "2.06 * (1 - precautions) * "),
    ),
    ("households", "infections_in_a_pair"): (
        "infections_in_a_pair",
        ("rate / (rate + 1 / days)", "1 - math.exp(-rate * days)"),
        ("rate / (rate + 1 / days)", "min(1, rate * days)"),
        ("1 / days", "days"),
    ),
    ("households", "one_per_large_home"): (
        "OnePerLargeHome",
        (">= 2", ">= 3"),
        (">= 2", ">= 1"),
        ("all(", "any("),
        ("self.susceptibility", "self.infectiousness"),
    ),
}


def said(capsys, lab, name, answer):
    getattr(importlib.import_module(f"notebooks.checks.{lab}"), name)(answer)
    return capsys.readouterr().out


@pytest.mark.parametrize(("lab", "name"), MISTAKES)
@pytest.mark.integration
def test_the_solution_passes_and_each_mistake_gets_a_hint(capsys, lab, name):
    cells = nbformat.read(next(SOLUTIONS.glob(f"*{lab}.ipynb")), as_version=4).cells
    solution = next(cells[i - 1].source for i, cell in enumerate(cells) if cell.source.startswith(f"check.{name}("))
    answer, *mistakes = MISTAKES[lab, name]

    def verdict(source):
        exec(source, names := dict(KNOWN))
        return said(capsys, lab, name, names[answer])

    assert verdict(solution).startswith(RIGHT)
    for right, wrong in mistakes:
        assert right in solution
        hint = verdict(solution.replace(right, wrong))
        assert hint.startswith(NOT_YET), wrong
        assert "Your code raised" not in hint, wrong


def a_fit(to="2020-04-10", series=2, free=3, error=0.003, cases=130_000, end="2020-05-20"):
    daily = pd.DataFrame({"date": ["2020-03-10", end], "cases": [0, cases]})
    return SimpleNamespace(to_dict=lambda: {"to": to}, series=[0] * series, fitted=[0] * free, error=error, daily=daily)


@pytest.mark.parametrize(
    ("lab", "name", "answers"),
    [
        ("hospitals", "continuous_deadline", [None, 1, 13, 21]),
        ("hospitals", "best_extra", ["tracing", "extra_workers", "extra_tests"]),
        ("forecast", "rival", [a_fit(to="2020-05-20"), a_fit(series=1), a_fit(free=4), a_fit(error=0.01)]),
        ("forecast", "rival", [a_fit(cases=161_000), a_fit(end="2020-04-10")]),
        ("forecast", "days_in_bed", [None, 2.24, 1559 / 763, 1559 / 14]),
        ("households", "as_good_as_care", [lambda rung: None, lambda rung: 0.4, lambda rung: 0.515]),
    ],
)
@pytest.mark.integration
def test_a_wrong_value_gets_a_hint(capsys, lab, name, answers):
    for answer in answers:
        hint = said(capsys, lab, name, answer)
        assert hint.startswith(NOT_YET), answer
        assert "Your code raised" not in hint
