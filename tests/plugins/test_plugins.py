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
