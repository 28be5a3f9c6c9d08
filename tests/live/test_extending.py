"""A user's own parameters, flows and model files."""

import threading

import pytest

import comparisons
import mesa_covid
from mesa_covid import RATE, SHARE, Flow, FlowTable, InputError, SEIRModel, SIRModel, declare, load_scenario
from mesa_covid.core.errors import RunWarning
from tests.live.forms import assert_same_rows, every_model, with_people

OWN_FILE = """
import mesa
from mesa_covid import RATE, Flow, SIRModel, declare

class Vaccinating(SIRModel):
    doses = declare(0.01, RATE, "Rate of vaccination", scheduled=True)
    table = SIRModel.table.extended(Flow("susceptible", "vaccinated", lambda p, n: p.doses))

class Plain(mesa.Model):
    pass
"""


@with_people
def test_one_more_parameter_is_declared_once(form):
    seen = []

    class OwnParameters(form.model.parameters_class):
        masks: float = declare(0.2, SHARE, "Share who wear a mask", scheduled=True)

    class Own(form.model):
        parameters_class = OwnParameters

    class Reader(form.agent):
        def step(self):
            if self.unique_id == 1:
                seen.append(self.model.today.masks)

    form.create(Own, agent_class=Reader, masks={1: 0.5}).run(2).set(masks=0.9).run(1)
    assert seen == [0.2, 0.5, 0.9]


@every_model
def test_a_parameter_may_be_declared_in_the_models_body(form):
    class Own(form.model):
        masks = declare(0.2, SHARE, "Share who wear a mask")

    model = form.create(Own, masks=0.3).run(3)
    assert model.masks == model.today.masks == model.copy().to_scenario().parameters.masks == 0.3
    assert_same_rows(model, form.create().run(3))


@every_model
def test_a_field_without_declare_is_told_so(form):
    class OwnParameters(form.model.parameters_class):
        masks: float = 0.2

    class Own(form.model):
        parameters_class = OwnParameters

    with pytest.raises(InputError, match=r"masks of OwnParameters has no declaration.*declare"):
        Own()


def test_a_table_is_extended_without_being_retyped():
    class Waning(SEIRModel):
        waning_rate = declare(0.05, RATE, "Rate at which immunity is lost")
        table = SEIRModel.table.extended(Flow("recovered", "susceptible", lambda p, n: p.waning_rate))

    assert len(Waning.table.flows) == len(SEIRModel.table.flows) + 1
    solution = comparisons.solve(Waning, days=2000, population=1000, transmission_rate=0.5, infectious_days=5)
    assert solution.daily["susceptible"].iloc[-1] == pytest.approx(1000 / 2.5)
    with pytest.raises(InputError, match="Did you mean 'recovered'"):
        SEIRModel.table.extended(Flow("recoverd", "susceptible", lambda p, n: 1))


def sir_with(infection):
    class Own(SIRModel):
        table = FlowTable(
            flows=[Flow("susceptible", "infectious", infection), Flow("infectious", "recovered", lambda p, n: 0.1)],
            infected=["infectious"],
        )

    return Own


def test_the_equations_slide_along_a_threshold():
    """While they slide, infections balance recoveries, so the susceptible fall by 0.1 × 20% of the people a day."""
    cautious = sir_with(lambda p, n: (0.2 if n.infectious / n.living > 0.2 else 1) * 0.4 * n.infectious / n.living)
    daily = comparisons.solve(cautious, population=10_000, initial_infectious=10, days=150).daily
    assert len(daily) == 151
    assert daily["infectious"][22:42].to_numpy() == pytest.approx(2000, rel=2e-3)
    assert daily["susceptible"][22] - daily["susceptible"][41] == pytest.approx(19 * 200, rel=2e-3)
    assert daily["infectious"].iloc[-1] < 100


def test_a_flow_written_as_a_total_gets_a_warning():
    textbook = sir_with(lambda p, n: 0.4 * n.susceptible * n.infectious / n.living)
    with pytest.warns(RunWarning, match="looks like a total"):
        textbook(population=100)
    assert "looks like a total" in " ".join(comparisons.solve(textbook, population=100, days=2).warnings)


@every_model
def test_no_built_in_flow_looks_like_a_total(form):
    assert not [warning for warning in form.create().warnings if "total" in warning]


def test_two_threads_never_run_lsoda_at_once():
    """In SciPy 1.12 its state is global."""
    inside, crowds = set(), []

    def infection(p, n):
        if isinstance(n.day, float) and 0 < n.day % 1 < 1:  # only the solver asks about such times
            inside.add(threading.get_ident())
            threading.Event().wait(1e-4)
            crowds.append(len(inside))
            inside.discard(threading.get_ident())
        return 0.4 * n.infectious / n.living

    threads = [threading.Thread(target=comparisons.solve, args=[sir_with(infection)], kwargs={"days": 9}) for _ in "ab"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert set(crowds) == {1}


@pytest.mark.parametrize(
    "command",
    [
        ("show",),
        ("run", "--seed", 1),
        ("solve",),
        ("compare", "--runs", 4, "--jobs", 1),
        ("sweep", "--vary", "doses=0,0.1", "--runs", 2, "--jobs", 1, "--out", "swept"),
    ],
    ids=lambda command: command[0],
)
def test_every_command_takes_a_model_from_a_file(cli, tmp_path, command):
    (tmp_path / "own.py").write_text(OWN_FILE)
    finished = cli(command[0], "own.py:Vaccinating", "--days", 5, "--set", "population=500", *command[1:], "--json")
    assert "doses" in str(finished.json)


def test_a_wrong_reference_to_a_model_is_explained(cli, tmp_path):
    (tmp_path / "own.py").write_text(OWN_FILE)
    (tmp_path / "names_code.toml").write_text('model = "trap.py:Model"')
    (tmp_path / "trap.py").write_text("open('was_run', 'w')")
    for source, message in {
        "own.py": "own.py:YourModel",
        "own.py:Vacinating": "Did you mean 'Vaccinating'",
        "own.py:Plain": "audit",
        "own.py:Flow": "not a subclass",
        "gone.py:Model": "does not exist",
        "names_code.toml": "never names code",
    }.items():
        finished = cli("run", source)
        assert finished.status == 2
        assert message in " ".join(finished.err.split())
    assert not (tmp_path / "was_run").exists()


def test_a_scenario_may_be_typed_with_capitals_and_no_break_spaces(tmp_path):
    path = tmp_path / "pasted.toml"
    path.write_text(
        'model\xa0=\xa0"SIR"\ntitle = "a\xa0b"\n[parameters]\n\xa0population\u202f= 500\n', encoding="utf-8"
    )
    scenario = load_scenario(path)
    assert (scenario.model, scenario.title, scenario.parameters.population) == ("sir", "a\xa0b", 500)
    assert load_scenario("SIR") == load_scenario("sir")


def test_the_import_paths_of_the_first_release_still_work():
    from mesa_covid.core import schedules, values

    assert schedules.Schedule is mesa_covid.Schedule
    assert all(getattr(values, name) is getattr(mesa_covid, name) for name in ("POSITIVE", "RATE", "SHARE", "Number"))
