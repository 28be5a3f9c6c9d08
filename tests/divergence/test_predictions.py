"""What the report says of the agent rungs' own equations, and how it reads."""

import networkx as nx
import pytest

import comparisons
from comparisons.divergence.ladders import network_causes
from mesa_covid import Particle, Resident
from mesa_covid.compartments.contacts import exposure

DISEASE = {"transmission_rate": 0.5, "infectious_days": 5, "initial_infectious": 20, "steps_per_day": 2}


def rungs_of(report):
    return {rung["name"]: rung for rung in report.to_dict()["rungs"]}


@pytest.fixture(scope="module")
def ring():
    graph = nx.watts_strogatz_graph(1000, 6, 0.02, seed=1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(network_causes, "_LARGE", 10_000)  # to be quick
        return comparisons.compare("sir", contact_network=graph, days=70, runs=8, seed=1, **DISEASE)


@pytest.mark.integration
def test_the_best_equations_are_the_last_however_far_off(ring):
    rungs, attack_rate = rungs_of(ring), ring.to_dict()["metrics"]["attack_rate"]
    value = rungs["network"]["predicted"]["attack_rate"]
    error = pytest.approx(abs(value - attack_rate["agents"]) / attack_rate["agents"])
    assert attack_rate["best"] == {"rung": "network", "value": value, "error": error}
    assert rungs["ode"]["predicted"]["attack_rate"] == attack_rate["equations"]
    assert value == comparisons.solve(ring.scenario, rung="network").summary["attack_rate"]


@pytest.mark.integration
def test_short_loops_are_named_and_measured(ring):
    parts = {name: part["attack_rate"] for name, part in rungs_of(ring)["network"]["parts"].items()}
    assert abs(parts["uneven_contacts"]["mean"]) < 0.01  # nearly everyone has six
    assert parts["short_loops"]["mean"] < parts["running_out_of_neighbours"]["mean"] < -0.1
    whole = ring.metrics["attack_rate"].causes["network"]
    assert sum(part["mean"] for part in parts.values()) == pytest.approx(whole, abs=0.05)
    text = " ".join(str(ring).split())
    assert "of that comes from short loops" in text
    assert "No equations here come within 10%" in text
    assert "something is wrong" not in text


@pytest.mark.integration
def test_a_report_fits_one_screen_and_full_has_every_table(ring):
    assert len(str(ring).splitlines()) <= 45
    for question in ("Do they differ?", "Why?", "Which equations should I use?"):
        assert question in str(ring)
    assert "large_population" not in str(ring)
    assert "large_population" in ring.text(full=True)


def test_the_command_prints_one_screen_unless_asked(cli):
    arguments = ["compare", "wuhan", "--set", "policy=lockdown", "--set", "stage_shape=2", "--runs", 3, "--days", 20]
    brief, full = cli(*arguments), cli(*arguments, "--full")
    assert len(brief.out.splitlines()) <= 45 < len(full.out.splitlines())


def test_a_custom_agent_is_measured_only():
    class Careful(Resident):
        def setup(self):
            self.susceptibility = 0.5

    report = comparisons.compare("sir", population=400, days=40, runs=5, seed=1, agent_class=Careful, **DISEASE)
    assert rungs_of(report)["custom_agent"]["predicted"] is None
    assert report.metrics["attack_rate"].best.rung == "agents"
    assert "Measured only, with no equations: your agent Careful" in " ".join(str(report).split())


def test_too_few_runs_are_never_called_agreement():
    report = comparisons.compare("sir", population=300, days=60, runs=2, seed=1, **DISEASE | {"initial_infectious": 1})
    assert report.headline.startswith("The runs are too few to tell")
    assert "cannot tell" in str(report)
    assert "agree" not in str(report)


def test_curves_that_differ_beyond_chance_but_too_little_to_see_do_not_part():
    report = comparisons.compare("sir", steps_per_day=8, initial_infectious=10**5, days=200, runs=4, seed=1)
    assert report.first_divergence_day is not None
    assert "too close together to tell apart" in str(report)


def test_curves_that_differ_only_in_timing_are_said_to_meet_again():
    report = comparisons.compare("sir", days=100, runs=4, seed=1, **DISEASE | {"initial_infectious": 10**4})
    assert "and meet again by the end" in " ".join(str(report).split())


def test_the_advice_offers_the_first_equations_only_if_they_are_roughly_right():
    many = DISEASE | {"initial_infectious": 10**5, "days": 60, "runs": 3, "seed": 1}
    near, far = (
        comparisons.compare("sir", **many | changes).to_dict()["advice"]
        for changes in ({"steps_per_day": 6}, {"stage_shape": 4})
    )
    assert "the differential equations will do" in near
    assert "will do" not in far
    assert "(solve --rung time_step), which also allow for the shape of the stages." in far


def test_a_report_warns_if_only_the_first_equations_outbreak_is_unfinished():
    report = comparisons.compare(
        "sir", **DISEASE | {"initial_infectious": 10**5}, stage_shape=4, days=50, runs=3, seed=1
    )
    assert [warning[:35] for warning in report.warnings] == ["On ode: The epidemic is unfinished "]


@pytest.mark.integration
def test_fit_and_sensitivity_take_an_agent_rung(tmp_path):
    settings = DISEASE | {"contact_network": nx.random_regular_graph(4, 100, seed=1), "steps_per_day": 1, "days": 20}
    truth = comparisons.solve("sir", rung="network", **settings | {"transmission_rate": 0.8}).daily["cases"]
    rows = [f"2020-03-{day + 1:02},{cases:.4f}" for day, cases in truth.items()]
    (tmp_path / "cases.csv").write_text("\n".join(["date,total_cases", *rows]))
    fit = comparisons.fit("sir", data=tmp_path / "cases.csv", free="transmission_rate", rung="network", **settings)
    assert fit.fitted["transmission_rate"] == pytest.approx(0.8, rel=0.02)
    ranking = comparisons.sensitivity("sir", "attack_rate", vary="transmission_rate", rung="network", **settings)
    assert ranking.effects["transmission_rate"] > 0


@pytest.mark.study
@pytest.mark.parametrize("factor", [0.9, 1, 1.1])
@pytest.mark.parametrize(
    "graph",
    [
        nx.random_regular_graph(5, 2000, seed=1),
        nx.barabasi_albert_graph(1000, 3, seed=1),
        nx.watts_strogatz_graph(2000, 6, 0.1, seed=1),
    ],
)
def test_an_error_in_the_network_engine_alone_leads_the_report(monkeypatch, graph, factor):
    spread = exposure.spread

    def faulty(state, changed, links, *others):
        spread(state, changed, (*links[:2], links[2] * factor), *others)

    monkeypatch.setattr(exposure, "spread", faulty)
    report = comparisons.compare("sir", contact_network=graph, days=120, runs=20, seed=1, **DISEASE)
    assert ("wrong with the way infection passes along contacts" in report.headline) == (factor != 1)


@pytest.mark.study
@pytest.mark.parametrize("lost", [0, 0.1])
@pytest.mark.parametrize("settings", [{"app_users": 0.4}, {"app_users": 0.8, "tests_per_thousand": 20}])
def test_an_error_in_the_alerts_leads_the_report(monkeypatch, settings, lost):
    on_alert = Particle.on_alert
    monkeypatch.setattr(Particle, "on_alert", lambda self: self.random.random() < lost or on_alert(self))
    report = comparisons.compare("particles", days=30, runs=3, seed=1, **settings)
    assert ("wrong with the app's alerts" in report.headline) == bool(lost)
