"""The reference values, which come from a separate implementation of the method."""

import math
import random

import pytest
from mesa.examples.basic.virus_on_network.model import VirusOnNetwork

import comparisons
from mesa_covid import Flow, FlowTable
from tests.auditing.village import TABLE, EightDays, FasterRecovery, Lockdown, Village, Waning, is_near


def reference(model):
    """It also checks that the measured factors close the gap, so that what is called chance is only noise."""
    report = comparisons.audit(model, equations=TABLE, days=60, runs=12, seed=1)
    assert report.warnings == ()
    assert "peak_day" in report.metrics
    for name, gap in report.metrics.items():
        assert math.fsum(gap.causes.values()) == pytest.approx(gap.agents - gap.equations)
        assert not gap.exceeds_noise(gap.causes["chance"]), name
    return report, *report.flows


def agrees(flow):
    return (flow.verdict, flow.pattern) == ("agrees", None) and is_near(flow, 1) and flow.se < 0.02


def test_agents_that_follow_the_table():
    report, infection, recovery = reference(Village)
    assert agrees(infection)
    assert agrees(recovery)
    assert report.headline.startswith("The agents follow the equations in every flow.")


def test_faster_recovery():
    report, infection, recovery = reference(FasterRecovery)
    assert agrees(infection)
    assert (recovery.verdict, recovery.pattern, recovery.habits) == ("differs", "constant", ())
    assert is_near(recovery, 1.2)
    assert report.metrics["peak_infectious"].causes["I → R"] < -50


def test_recovery_after_exactly_eight_days():
    _, infection, recovery = reference(EightDays)
    assert agrees(infection)
    assert (recovery.verdict, recovery.pattern, round(recovery.ratio, 2)) == ("differs", "stay_shape", 1.07)
    assert (recovery.stays.mean_days, recovery.stays.sd_days) == pytest.approx((8, 0), abs=0.02)


def test_transmission_halved_after_day_ten():
    report, infection, recovery = reference(Lockdown)
    assert agrees(recovery)
    assert (infection.verdict, infection.pattern, infection.day) == ("differs", "from_day", 10)
    before, after = report.period("S", "I", 0, 10), report.period("S", "I", 10, 60)
    assert (infection.before, infection.after) == pytest.approx((before.ratio, after.ratio))
    assert is_near(before, 1)
    assert is_near(after, 0.5)


def test_lost_immunity():
    _, infection, recovery, waning = reference(Waning)
    assert agrees(infection)
    assert agrees(recovery)
    assert (waning.name, waning.verdict) == ("R → S", "not_in_equations")
    assert abs(waning.rate - 0.02) < 3.5 * waning.rate_se


@pytest.mark.integration
def test_mesas_virus_on_a_network():
    # Its graph escapes the model's seed. Seeding the module that NetworkX draws from makes this test repeat.
    state = random.getstate()
    random.seed(1)
    table = FlowTable(
        infected=["infected"],
        flows=[
            Flow("susceptible", "infected", lambda p, n: 0.1 * p.avg_node_degree * n.infected / n.living),
            Flow("infected", "resistant", lambda p, n: 0.06),
            Flow("infected", "susceptible", lambda p, n: 0.06),
        ],
    )
    keywords = {"num_nodes": 500, "avg_node_degree": 6, "initial_outbreak_size": 10, "virus_spread_chance": 0.1}
    try:
        report = comparisons.audit(VirusOnNetwork, keywords, equations=table, days=60, runs=12, seed=1)
    finally:
        random.setstate(state)
    assert (report.flows[0].verdict, report.flows[0].pattern) == ("differs", "drift")
    for days, ratio in {(0, 3): 1.15, (10, 20): 0.77, (20, 60): 0.57}.items():
        assert is_near(report.period("susceptible", "infected", *days), ratio)
    assert "contacts that are local or uneven" in " ".join(str(report).split())
    assert "go infected → susceptible → infected within one step" in " ".join(str(report).split())
    assert not report.warnings  # its graph draws from the random module, which is seeded too
