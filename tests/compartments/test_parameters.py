import mesa
import networkx as nx
import numpy as np
import pytest

import comparisons
import mesa_covid
from mesa_covid import CompartmentModel, Flow, FlowTable, InputError, SEIRModel, load_scenario
from mesa_covid.scenarios.registry import builtin_scenarios, model_class
from mesa_covid.scenarios.saving import to_toml
from tests.compartments.test_forms import FORMS, MODELS

pytestmark = pytest.mark.filterwarnings("ignore::mesa_covid.core.errors.RunWarning")


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("sei3q3rd", {"transmission_severe": [[1, 2], [3]]}, "square matrix"),
        ("sei3q3rd", {"transmission_severe": [1, 2]}, "square matrix"),
        ("sei3q3rd", {"transmission_severe": np.ones((3, 3))}, "2 groups.*transmission_severe is for 3"),
        ("sei3q3rd", {"transmission_severe": [[1, 2], [3, -1]]}, "Entry 2 of row 2 of transmission_severe is -1"),
        ("sei3q3rd", {"app_users": {5: [0.1]}}, "app_users is for 1"),
        ("sei3q3rd", {"groups": 3}, "3 groups.*group_shares is for 2"),
        ("sei3q3rd", {"groups": ["a", "a"]}, "different names"),
        ("sei3q3rd", {"group_shares": [0.7, 0.4]}, "add up to 1.1"),
        ("sei3q3rd", {"initial": {"exposd": 1}}, "Did you mean 'exposed'"),
        ("sei3q3rd", {"initial": {"exposed": 50_000_000}}, "initial holds 100,000,000"),
        ("sei3q3rd", {"initial": {"susceptible": 5}}, "leave susceptible out"),
        ("turkey-app", {"app_users": {9: 0.5}}, "cannot follow a schedule when people own the app"),
        ("sei3rd", {"app_users": 0.5}, "Unknown parameter"),
        ("sir", {"latent_days": 1}, "Unknown parameter"),
        ("seir", {"population": 200}, "put 221 people into a population of 200"),
        ("seir", {"scale_to": 1}, "put 2 people into a population of 1"),
        ("seir", {"form": "people"}, "85,000,000 people.*cohorts.*scale_to"),
        ("seir", {"population": 10**13 + 1}, "10,000,000,000,000"),
        ("wuhan", {"population": 50_000}, "healthcare_workers.*scale_to"),
        ("wuhan", {"level": 6}, "from 0 to 5"),
    ],
    ids=str,
)
def test_bad_input_is_refused_with_the_cause_and_the_way_out(name, settings, message):
    with pytest.raises(InputError, match=message):
        load_scenario(name, **settings)


@pytest.mark.parametrize("name", [*MODELS, *builtin_scenarios()])
def test_every_shown_scenario_loads_as_itself(name, tmp_path):
    (tmp_path / "shown.toml").write_text(to_toml(load_scenario(name)), "utf-8")
    assert load_scenario(tmp_path / "shown.toml").parameters == load_scenario(name).parameters


def test_scaling_keeps_the_first_cases_and_says_so_but_does_not_round_beds():
    result = mesa_covid.run("sei3rd", scale_to=10_000, days=1, seed=1)
    assert result.daily.loc[0, ["infections", "icu_capacity"]].tolist() == pytest.approx([2, 4.6])
    assert "starts from 1 exposed and 1 infectious" in result.warnings[0]
    april = load_scenario("turkey-april", scale_to=1000).create(seed=1).daily.loc[0]
    assert april[["recovered", "quarantined_severe", "dead"]].tolist() == [133, 2, 0]


@pytest.mark.parametrize("ownership", ["per_contact", "per_person"])
def test_splitting_a_group_in_two_equal_halves_changes_nothing(ownership):
    alike = {f"transmission_{kind}": 0.3 for kind in ("asymptomatic", "symptomatic", "severe")}
    alike |= {"symptomatic_days": 9, "asymptomatic_fraction": 0.2, "severe_fraction": 0.3, "lethality": 0.1}
    alike |= {"app_ownership": ownership, "initial_exposed": 0, "initial_infectious": 4800, "rung": "app_ownership"}
    one, three = (
        comparisons.solve("sei3q3rd", groups=len(shares), group_shares=shares, **alike)
        for shares in ([1], [0.5, 0.25, 0.25])
    )
    assert three.summary == pytest.approx(one.summary, rel=1e-6)
    assert list(three.daily_by_group.loc[750, "dead"]) == pytest.approx(
        np.array([0.5, 0.25, 0.25]) * one.summary["deaths"]
    )


def test_rows_of_a_matrix_are_the_infectors():
    only_high_infects_low = {
        f"transmission_{kind}": [[0, 0], [0.3, 0]] for kind in ("asymptomatic", "symptomatic", "severe")
    }
    for name in ("sei3rd", "sei3q3rd"):
        susceptible = comparisons.solve(name, days=30, **only_high_infects_low).daily_by_group["susceptible"]
        assert susceptible[30, "low_risk"] < susceptible[0, "low_risk"] - 1
        assert susceptible[30, "high_risk"] == susceptible[0, "high_risk"]


def test_the_three_extensions():
    def summary(**settings):
        return comparisons.solve("sei3q3rd", **settings).summary

    plain = summary(app_users=0)
    assert summary(app_users=0.9, quarantine_infectiousness=1)["deaths"] == pytest.approx(plain["deaths"], rel=1e-6)
    assert summary(immunity_days=60)["attack_rate"] > 1
    for peak_day, factor in ((0, 1.3), (182.5, 0.7)):
        seasonal = summary(app_users=0, seasonality=0.3, season_peak_day=peak_day, days=1)
        assert seasonal["reproduction_number"] == pytest.approx(factor * plain["reproduction_number"])


def test_with_no_beds_every_severe_case_dies():
    everyone_severe = {"asymptomatic_fraction": 0, "severe_fraction": 1, "initial_infectious": 0, "precautions": 1}
    assert comparisons.solve("sei3rd", icu_beds=0, **everyone_severe).summary["deaths"] == pytest.approx(136)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.integration
def test_every_parameter_changes_the_result_or_is_reported(name):
    busy = {
        "sei3rd": {"seasonality": 0.2, "icu_beds": 10},
        "sei3q3rd": {"seasonality": 0.2, "icu_beds": 10},
        "seiqr": {"alarm_cases": 500},
        "healthcare": {"level": 1, "policy": "promotion", "delay": 15, "days": 45},
    }.get(name, {})
    others = {"form": "people", "scale_to": 5000, "groups": ["young", "old"], "group_shares": 0.5, "policy": "lockdown"}
    others |= {"initial": {"exposed": 9}, "app_ownership": "per_person", "population": 2_000_000}
    others |= {"season_peak_day": 100, "extra_tests": 0, "contact_network": nx.cycle_graph(5000)}
    others |= {"contact_matrix": {"home": [[1, 1], [1, 9]]}, "setting_weights": {"work": 3}, "closures": {"work": 1}}
    others |= {"contact_layers": {"street": nx.cycle_graph(5000)}, "household_sizes": [0, 1]}
    with_groups = {"contact_matrix": {"home": [[1, 1], [1, 1]], "work": [[9, 0], [0, 1]]}, "group_shares": [0.4, 0.6]}
    plain = load_scenario(name, **{"days": 20} | busy)
    others |= {} if plain.parameters.declares_groups else {"group_shares": [1, 1]}
    plain_run, grouped = plain.create(seed=1).run(plain.days), plain.replace(**with_groups)
    grouped_run = grouped.create(seed=1).run(plain.days)
    for parameter, declaration in plain.parameters.declarations().items():
        needs_groups = parameter in ("groups", "setting_weights", "closures", *with_groups)
        before, unchanged = (grouped, grouped_run) if needs_groups else (plain, plain_run)
        kind = getattr(declaration.kind, "number", declaration.kind)  # that of one group's value
        changes = {parameter: others.get(parameter, 2 if getattr(kind, "whole", False) else 0.37)}
        if name == "seiqr" and parameter in ("contact_network", "contact_layers", "household_sizes"):
            continue  # networks and households take no births
        needs_people = parameter in ("form", "contact_network", "contact_layers", "household_sizes")
        after = before.replace(**changes | ({"scale_to": 5000} if needs_people else {}))
        changed = after.create(seed=1).run(after.days)
        same = changed.daily.equals(unchanged.daily) and changed.daily_by_group.equals(unchanged.daily_by_group)
        assert not same or any(parameter in warning for warning in after.warnings), parameter


@pytest.mark.parametrize("form", FORMS)
def test_a_later_measure_changes_nothing_before_its_day(form):
    town = {"population": 50_000, "form": form, "seed": 1}
    without, with_ = (SEIRModel(**town, precautions=q).run(41).daily for q in (0, {40: 0.9}))
    assert without.loc[:40].equals(with_.loc[:40])
    assert with_["new_infections"][41] < without["new_infections"][41] / 2
    plain, locked = (
        load_scenario("wuhan", scale_to=50_000, form=form, delay=12, **p) for p in ({}, {"policy": "lockdown"})
    )
    states = list(plain.model_class.states)
    assert plain.create(seed=1).run(12).daily[states].equals(locked.create(seed=1).run(12).daily[states])


@pytest.mark.parametrize("form", FORMS)
def test_the_exposed_do_not_transmit(form):
    model = SEIRModel(population=5000, initial_infectious=0, latent_days=1e12, transmission_rate=50, form=form, seed=1)
    assert model.run(30).counts["infections"] == 136


def test_an_unfinished_epidemic_is_reported():
    assert "unfinished on day 750" in comparisons.solve("sei3q3rd", app_users=0.75).warnings[0]
    assert comparisons.solve("sir").warnings == mesa_covid.run("sir", seed=1).warnings == ()


def test_a_rung_names_the_settings_that_it_leaves_out():
    warnings = comparisons.solve("turkey-app", stage_shape=2, steps_per_day=1, rung="stage_shape", days=1).warnings
    assert [warning.split()[5] for warning in warnings[:2]] == ["app_ownership", "steps_per_day"]


@pytest.mark.parametrize("name", MODELS)
def test_batch_run_takes_every_model(name):
    rows = mesa.batch_run(model_class(name), {"seed": [3], "scale_to": 500}, max_steps=9, display_progress=False)
    expected = model_class(name)(seed=3, scale_to=500).run(9).daily.loc[9].to_dict()
    assert rows[-1].items() >= expected.items()


@pytest.mark.parametrize(
    ("flow", "message"),
    [
        (Flow("susceptible", "ill", lambda p, n: -1), "susceptible → ill has the rate -1"),
        (Flow("susceptible", "ill", lambda p, n: n.il), "Did you mean 'ill'"),
        (Flow("susceptible", "ill", lambda p, n: p.beta), "susceptible → ill fails.*beta"),
        (Flow("susceptible", "ill", 0.3), "lambda p, n"),
        (Flow("susceptible", "sick", lambda p, n: 1), "Unknown compartment 'ill'"),
        (Flow("day", "ill", lambda p, n: 1), "'day' in a flow table is taken"),
    ],
)
def test_a_mistake_in_a_table_is_named(flow, message):
    with pytest.raises(InputError, match=message):
        type("Mine", (CompartmentModel,), {"table": FlowTable(infected=["ill"], flows=[flow])})().run(1)
