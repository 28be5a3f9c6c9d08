"""Giving, changing and saving groups, closures and schedules of networks."""

import pickle
import shlex

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import comparisons
import mesa_covid
from mesa_covid import InputError, Resident, SIRModel, load_scenario
from mesa_covid.app import controls
from mesa_covid.app.uploads import load_upload
from mesa_covid.scenarios.saving import to_toml
from tests.live.forms import assert_same_rows
from tests.mixing.support import AGES, HOME, SCHOOL, TOWN, quiet

pytestmark = quiet

SMALL = {"population": 800, "initial_infectious": 20, "transmission_rate": 0.4}
RING, PAIRS = nx.cycle_graph(200), nx.Graph((i, i + 100) for i in range(100))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"contact_matrix": [[1, 2, 3], [4, 5, 6]]}, "2 rows, and row 1 has 3 entries. It must be square"),
        ({"contact_matrix": [[1, 2], [-3, 4]]}, "negative entry in row 2 of contact_matrix: Entry 1 is -3"),
        ({"contact_matrix": [[1, float("nan")], [3, 4]]}, "row 1 of contact_matrix: Entry 2 is nan"),
        ({"contact_matrix": [1, 2]}, "must be a square matrix"),
        ({"contact_matrix": np.zeros((3, 3))}, "holds no contact"),
        ({"contact_matrix": {"home": HOME, "work": [[1]]}}, "'home' has 3 groups and 'work' has 1"),
        ({"contact_matrix": {0: HOME, 30: SCHOOL}}, "name of a setting.*use closures"),
        ({"contact_matrix": "missing.csv"}, "contact_matrix 'missing.csv'"),
        ({"group_shares": [0.5, 0.5]}, "group_shares has 2 sizes, but contact_matrix has 3 groups"),
        ({"group_shares": [0.5, 0.2, 0.1]}, "add up to 0.8"),
        ({"group_shares": [5, -1, 2]}, "negative entry in group_shares"),
        ({"group_shares": [0, 0, 0]}, "Every group is empty"),
        ({"group_shares": None}, "contact_matrix needs the sizes of the groups"),
        ({"groups": ["young", "old"]}, "groups has 2 names, but contact_matrix has 3"),
        ({"closures": {"schol": 1}}, "Unknown setting in closures: 'schol'. Did you mean 'school'"),
        ({"closures": {"school": {9: 2}}}, "closures.school from day 9 is 2"),
        ({"closures": {60: {"school": 1}}}, "table of shares or schedules by setting"),
        ({"closures": {"school": 1}, "contact_matrix": HOME}, "gives no matrices by setting"),
        ({"closures": {"school": 1}, "contact_matrix": None}, "gives no matrices by setting"),
        ({"setting_weights": {"work": 1}}, "Unknown setting in setting_weights: 'work'"),
        ({"setting_weights": {"home": 0, "school": 0}}, "at these setting_weights"),
        ({"contact_network": RING}, "contact_matrix and contact_network are both given"),
        ({"infectious_days": [5, 6]}, "infectious_days has 2 values, but there are 3 groups"),
        ({"precautions": {9: [0, 1]}}, "precautions has 2 values"),
        ({"infectious_days": [5, 6, 0]}, "Entry 3 of infectious_days is 0"),
        ({"initial_infectious": [5, 6, 0.5]}, "must be a whole number"),
        (dict.fromkeys(TOWN) | {"infectious_days": [5, 6]}, "is a list, but there are no groups"),
        (dict.fromkeys(TOWN) | {"contact_network": {5: RING}}, "Give a graph for day 0"),
        (dict.fromkeys(TOWN) | {"contact_network": {0: RING, 5: nx.cycle_graph(199)}}, "same people, but 199 is in"),
    ],
)
def test_bad_input_is_refused_with_its_cause(settings, message):
    with pytest.raises(InputError, match=message):
        SIRModel(**TOWN | settings)


def test_a_transposed_matrix_is_used_as_given_with_a_warning():
    right, wrong = (load_scenario("sir", contact_matrix=matrix, **AGES) for matrix in (HOME, HOME.T))
    assert right.warnings == ()
    assert "wrong way round" in wrong.warnings[0]
    assert (wrong.parameters.grouping().matrix == HOME.T).all()
    assert "row i has with people in column j" in right.parameters.file_readings()[0]
    assert right.parameters.file_facts()["mixing"]["reciprocity_gap"] == pytest.approx(0)


def test_labels_decide_the_order():
    matrix = pd.DataFrame(HOME, ["child", "adult", "old"], ["child", "adult", "old"])[["old", "child", "adult"]]
    sizes = {"adult": 55, "old": 20, "child": 25}
    grouping = load_scenario("sir", contact_matrix=matrix, group_shares=sizes).parameters.grouping()
    assert (grouping.names, grouping.shares.tolist()) == (("child", "adult", "old"), [0.25, 0.55, 0.2])
    assert (grouping.matrix == HOME).all()
    pyramid = load_scenario("sir", contact_matrix=HOME, group_shares={"65+": 20, "20-64": 55, "0-19": 25})
    assert pyramid.parameters.grouping().shares.tolist() == [0.25, 0.55, 0.2]


@pytest.mark.parametrize("form", ["people", "cohorts"])
def test_closing_in_mid_run_is_the_run_of_the_schedule(form):
    def town(**more):
        return SIRModel(seed=1, form=form, **TOWN, **SMALL, **more)

    model = town().run(4).set(closures={"school": 1}).run(4)
    assert model.closures == {"school": 1}
    model = pickle.loads(pickle.dumps(model.copy()))
    model.closures = {"home": 0.5}
    model.run(4)
    assert_same_rows(model, town(closures={"school": {4: 1, 8: 0}, "home": {8: 0.5}}).run(12))
    assert_same_rows(model, model.to_scenario().create(seed=1).run(12))
    unchanged = town().run(12).daily
    assert model.daily[:5].equals(unchanged[:5])
    assert not model.daily.equals(unchanged)
    for closures, message in (({"work": 0}, "Unknown setting"), ({"school": {2: 1}}, "which is over")):
        with pytest.raises(InputError, match=message):
            model.set(closures=closures)


def test_a_result_folder_repeats_without_the_original_files(cli, tmp_path):
    (tmp_path / "in").mkdir()
    np.savetxt("in/home.csv", HOME, delimiter=",")
    (tmp_path / "in/ages.csv").write_text("age,people\n=young,25\nadult,55\nold,20\n")
    (tmp_path / "in/town.toml").write_text(
        'model = "sir"\ndays = 12\nstart = 2020-03-01\n[parameters]\npopulation = 800\ngroup_shares = "ages.csv"\n'
        f'contact_matrix = {{ home = "home.csv", school = {SCHOOL.tolist()} }}\ninfectious_days = [3, 4, 5]\n'
        "closures = { school = { 2020-03-05 = 1 } }\n"
    )
    first = cli("run", "in/town.toml", "--seed", 1, "--out", "out", "--json").json
    assert first["group_names"] == ["=young", "adult", "old"]
    assert np.dot(first["attack_rate_by_group"], [200, 440, 160]) == pytest.approx(first["daily"]["infections"][-1])
    for path in (tmp_path / "in").iterdir():
        path.unlink()
    again = cli("run", "out/scenario.toml", "--seed", 1, "--json").json
    assert [again[key] for key in ("daily", "group_names")] == [first["daily"], first["group_names"]]
    assert "2020-03-05" in (tmp_path / "out/scenario.toml").read_text("utf-8")


def test_the_printed_command_repeats_a_run_with_everything_set(cli):
    result = mesa_covid.run("sir", days=6, seed=1, closures={"school": {3: 1}}, **TOWN, **SMALL)
    assert cli(*shlex.split(result.command)[1:], "--json").json["daily"] == result.to_dict()["daily"]


def test_closures_and_matrices_can_be_swept(tmp_path):
    vary = {"closures": [{"school": 0}, {"school": {2: 1}}], "contact_matrix": [TOWN["contact_matrix"]]}
    settings = {"out": tmp_path, "runs": 2, "seed": 1, "days": 20, "form": "cohorts", **AGES, **SMALL}
    mesa_covid.sweep("sir", vary=vary, **settings)
    open_, closed = pd.read_csv(tmp_path / "results.csv").groupby("closures", sort=False)["attack_rate"].mean()
    assert closed < open_
    assert mesa_covid.sweep("sir", vary=vary, **settings).to_dict()["reused"] == 4


def test_the_apps_control_closes_one_setting_and_leaves_the_others():
    original = load_scenario("italy-schools", closures={"work": {5: 0.5, 30: 0}})
    changes = controls.change(original, "closures.school", "1", 10).settings
    closed = original.replace(**changes)
    assert closed.parameters.plain()["closures"] == {"work": {"0": 0, "5": 0.5, "30": 0}, "school": {"0": 0, "10": 1}}
    assert controls.undone(changes, original, "closures.school", 0).settings == {}
    assert load_upload("mine.toml", to_toml(closed).encode()).parameters == closed.parameters
    with pytest.raises(InputError, match="cannot be set from the browser"):
        load_upload("mine.toml", b'model = "sir"\n[parameters]\ncontact_matrix = { home = "home.csv" }')


def test_a_later_graph_is_divided_by_the_first_ones_mean_degree():
    doubled = nx.Graph((*edge, {"weight": 2}) for edge in RING.edges)
    settings = {"initial_infectious": 20, "seed": 1}
    scheduled = SIRModel(contact_network={0: RING, 6: doubled}, transmission_rate=0.25, **settings).run(15)
    assert_same_rows(scheduled, SIRModel(contact_network=RING, transmission_rate={0: 0.25, 6: 0.5}, **settings).run(15))


def test_people_meet_the_neighbours_of_the_day(tmp_path):
    seen = {}

    class Looking(Resident):
        def step(self):
            if self.node == 0:
                seen[self.model.day] = sorted(other.node for other in self.neighbors)

    settings = {"initial_infectious": 20, "transmission_rate": 1, "seed": 1}
    model = SIRModel(contact_network={0: RING, 2: PAIRS, 4: nx.empty_graph(200)}, agent_class=Looking, **settings).run(
        6
    )
    assert [seen[day] for day in (1, 2, 3, 4)] == [[1, 199], [100], [100], []]
    assert model.daily["new_infections"][3:5].any()
    assert not model.daily["new_infections"][5:].any()

    live = SIRModel(contact_network=RING, **settings).run(2).set(contact_network=PAIRS).run(2)
    assert_same_rows(live.set(contact_network=nx.empty_graph(200)).run(2), model)
    assert_same_rows(load_scenario(live.to_scenario().save(tmp_path / "mine.toml")).create(seed=1).run(6), model)
    assert "contact_network changes on day 4" in " ".join(comparisons.solve(live, days=3).warnings)
