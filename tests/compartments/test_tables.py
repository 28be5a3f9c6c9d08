"""What a flow table takes for a death, a case and someone who has been infected."""

import pytest

import comparisons
from mesa_covid import CompartmentModel, Flow, FlowTable, SEIRModel, SIRModel

pytestmark = pytest.mark.filterwarnings("ignore::mesa_covid.core.errors.RunWarning")
TOWN = {"population": 1000, "initial_infectious": 20, "transmission_rate": 0.5, "infectious_days": 5}


def flow(source, target, rate=0.1, **more):
    return Flow(source, target, lambda p, n: rate, **more)


def model_of(table, base=CompartmentModel, **body):
    parameters = (SIRModel if base is CompartmentModel else base).parameters_class
    return type("Mine", (base,), {"table": table, "parameters_class": parameters, **body})


def sird(dead):
    infection = Flow("S", "infectious", lambda p, n: p.transmission_rate * n.infectious / n.living)
    return model_of(
        FlowTable(infected=["infectious"], flows=[infection, flow("infectious", "R"), flow("infectious", dead)])
    )


@pytest.mark.parametrize("name", ["Dead", "DECEASED", "died", "Death", "Deaths", "deaths", "D"])
def test_the_dead_are_the_same_under_each_of_their_names(name):
    usual, mine = (comparisons.solve(sird(each), days=100, **TOWN).summary for each in ("dead", name))
    assert mine == pytest.approx(usual)
    assert mine["deaths"] == pytest.approx(mine["infections"] / 2, rel=1e-3)
    run = sird(name)(seed=1, **TOWN).run(30)
    assert run.summary()["deaths"] == run.counts[name] > 0


@pytest.mark.parametrize("infected", [["I"], ["I", "D"]])
def test_a_d_that_people_leave_holds_the_diagnosed(infected):
    table = FlowTable(infected=infected, flows=[flow("S", "I"), flow("I", "D"), flow("D", "R")])
    assert table.dead == ()
    assert "deaths" not in table.counters


def test_a_move_among_the_dead_is_no_second_death():
    table = SIRModel.table.extended(flow("infectious", "died"), flow("died", "deceased"))
    counts = model_of(table)(seed=1, **TOWN).run(30).counts
    assert counts["deaths"] == counts["died"] + counts["deceased"]


def test_the_vaccinated_have_not_been_infected_though_the_recovered_join_them():
    table = SIRModel.table.extended(flow("susceptible", "vaccinated"), flow("recovered", "vaccinated"))
    assert table.ever_infected == {"infectious", "recovered"}


def extension_with_cases(base, *arrows, counted):
    added = [flow(*arrow.split(">"), 0.02) for arrow in arrows]
    table = base.table.extended(*added, flow(*counted.split(">"), 0.02, counts="cases"))
    return model_of(table, base)


@pytest.mark.parametrize("form", ["people", "cohorts"])
def test_an_added_flow_of_cases_counts_besides_the_tables_own(form):
    model = extension_with_cases(SIRModel, "susceptible>vaccinated", counted="vaccinated>infectious")
    again = model_of(model.table.extended(flow("recovered", "susceptible")), SIRModel)
    for each in (model, again):
        for daily in (each(seed=1, form=form, **TOWN).run(40).daily, comparisons.solve(each, days=40, **TOWN).daily):
            assert daily["cases"].tolist() == pytest.approx(daily["infections"].tolist())


def test_someone_who_is_counted_on_becoming_infectious_is_not_counted_when_exposed_too():
    model = extension_with_cases(SEIRModel, "susceptible>vaccinated", counted="vaccinated>exposed")
    daily = model(seed=1, initial_exposed=30, **TOWN).run(40).daily
    assert daily["cases"].equals(daily["infections"] - daily["exposed"])


def test_an_added_flow_that_reports_the_infectious_is_the_only_one_that_counts():
    daily = extension_with_cases(SIRModel, counted="infectious>reported")(seed=1, **TOWN).run(40).daily
    assert daily["cases"].equals(daily["reported"])


def test_a_table_written_whole_counts_only_the_flows_that_it_marks():
    flows = extension_with_cases(SIRModel, "susceptible>vaccinated", counted="vaccinated>infectious").table.flows
    whole = FlowTable(infected=["infectious"], flows=flows)
    assert ["cases" in whole.counted_by(each) for each in flows] == [False, False, False, True]
