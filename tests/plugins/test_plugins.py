import sys

import pytest

from mesa_covid.scenarios import registry
from tests.plugins.support import install_example


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return install_example(tmp_path_factory.mktemp("plugin") / "site")


@pytest.fixture
def installed(monkeypatch):
    def add(folder):
        monkeypatch.syspath_prepend(folder)
        registry.rescan()

    yield add
    sys.modules.pop("homemade", None)
    registry.rescan()


@pytest.mark.integration
def test_the_example_shows_up_in_every_command(cli, site, installed, tmp_path):
    assert cli("run", "vaccination").status == 2
    installed(site)
    assert {"name": "vaccination", "title": "SEIR with a vaccination campaign"} in cli("list", "--json").json["models"]

    daily = cli("run", "vaccination", "--days", 60, "--seed", 1, "--json").json["daily"]
    assert daily["doses"][-1] >= daily["vaccinated"][-1] > 1000

    compared = cli("compare", "vaccination", "--set", "form=cohorts", "--days", 80, "--runs", 20, "--seed", 1, "--json")
    assert {metric["verdict"] for metric in compared.json["metrics"].values()} <= {"agree", "explained"}

    truth = cli("solve", "vaccination", "--set", "efficacy=0.6", "--days", 27, "--json").json["daily"]["cases"]
    rows = "".join(f"2021-02-{day + 1:02},{cases:.0f}\n" for day, cases in enumerate(truth))
    (tmp_path / "cases.csv").write_text("date,total_cases\n" + rows)
    fit = cli("fit", "vaccination", "--data", "cases.csv", "--free", "efficacy", "--runs", 0, "--starts", 1, "--json")
    assert fit.json["fitted"]["efficacy"] == pytest.approx(0.6, abs=0.02)

    grid = ("--vary", "efficacy=0.5,1", "--runs", 2, "--days", 9, "--jobs", 2)
    assert cli("sweep", "vaccination", *grid, "--out", "sweep", "--json").json["completed"] == 4


@pytest.mark.parametrize(
    ("name", "code", "warning"),
    [
        ("mine", "import nothing_of_that_name", "ModuleNotFoundError"),
        ("mine", "def (", "SyntaxError"),
        ("mine", "print('hello'); raise SystemExit(3)", "SystemExit"),
        ("mine", "Model = 3", "not a subclass"),
        ("mine", "import mesa_covid\nclass Model(mesa_covid.CompartmentModel): pass", "sets no table"),
        ("sir", "from mesa_covid import SEIRModel as Model", "its name is taken"),
    ],
)
def test_a_broken_plugin_gets_a_warning_and_stops_nothing(cli, installed, tmp_path, name, code, warning):
    (tmp_path / "homemade.py").write_text(code)
    (record := tmp_path / "homemade-1.0.dist-info").mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: homemade\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text(f"[mesa_covid.models]\n{name} = homemade:Model\n")
    installed(tmp_path)
    listed = cli("list", "--json").json
    assert warning in " ".join(listed["warnings"])
    assert len(listed["models"]) == 8
    assert "exposed" not in cli("run", "sir", "--days", 1, "--json").json["daily"]


HOMEMADE_LADDER = """
from dataclasses import replace

import mesa_covid
from comparisons.divergence.ladders.branching import ladder as ours


class Model(mesa_covid.BranchingModel):
    family = "homemade"


def changing(part, **changes):
    return lambda s: replace(ours(s), **{part: (replace(getattr(ours(s), part)[0], **changes),)})

"""


@pytest.fixture
def with_ladder(installed, tmp_path):
    def install(code):
        (tmp_path / "homemade.py").write_text(HOMEMADE_LADDER + code)
        (record := tmp_path / "homemade-1.0.dist-info").mkdir()
        (record / "METADATA").write_text("Metadata-Version: 2.1\nName: homemade\nVersion: 1.0\n")
        points = "[mesa_covid.models]\nmine = homemade:Model\n[mesa_covid.ladders]\nhomemade = homemade:ladder\n"
        (record / "entry_points.txt").write_text(points)
        installed(tmp_path)

    return install


@pytest.mark.parametrize(
    ("code", "message", "shows_in_the_list"),
    [
        ("", "does not load: AttributeError", True),
        ("ladder = 3", "fails: TypeError", True),
        ("ladder = lambda s: 1 / 0", "fails: ZeroDivisionError", True),
        ("ladder = lambda s: None", "must return a Ladder", True),
        ("ladder = lambda s: replace(ours(s), equations=())", "at least one EquationRung", True),
        ("ladder = changing('equations', solve=lambda s: 1 / 0)", "rung 'textbook', fails: ZeroDivisionError", False),
        ("ladder = changing('equations', solve=lambda s: {})", "must return a Solution", False),
        ("ladder = changing('agents', applies=lambda s: s.nothing)", "fails: AttributeError", False),
    ],
)
def test_a_broken_ladder_is_named_and_stops_only_what_needs_it(cli, with_ladder, code, message, shows_in_the_list):
    with_ladder(code)
    assert (message in " ".join(cli("list", "--json").json["warnings"])) == shows_in_the_list
    compared = cli("compare", "mine", "--days", 3, "--runs", 2)
    assert (compared.status, message in compared.err, "homemade:ladder" in compared.err) == (2, True, True)
    assert cli("run", "mine", "--days", 3, "--json").status == 0


def test_a_sound_ladder_from_a_plugin_gives_what_it_would_as_one_of_ours(cli, with_ladder):
    with_ladder("ladder = ours")
    assert cli("list", "--json").json["warnings"] == []
    mine, ours = (
        cli("compare", name, "--days", 9, "--runs", 5, "--seed", 1, "--json") for name in ("mine", "branching")
    )
    assert mine.json["rungs"] == ours.json["rungs"]
