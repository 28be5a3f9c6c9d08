"""The README and the manual: their examples run, their tables are current, and their links lead somewhere."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

import comparisons
import mesa_covid
from mesa_covid import load_scenario
from mesa_covid.scenarios.registry import model_names
from tests.reference import current_pages, parameter_rows
from tests.support import LONG_RUN_RUNGS, REFERENCE_GROWTH

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in (ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md")))}


def blocks(language):
    return [
        pytest.param(code, id=f"{name}-{i}")
        for name, path in PAGES.items()
        for i, code in enumerate(re.findall(rf"```{language}\n(.*?)```", path.read_text("utf-8"), re.DOTALL))
    ]


def growth_rows():
    rows = []
    for settings, _ in REFERENCE_GROWTH.values():
        given = [
            settings[name] for name in ("documented_fraction", "transmission_rate", "trace_exposed", "precautions")
        ]
        rates = [
            comparisons.solve("branching", rung=rung, **settings).summary["growth_rate"] for rung in LONG_RUN_RUNGS
        ]
        rows.append("| " + " | ".join([*(f"{x:g}" for x in given), *(f"{x:.4f}" for x in rates)]) + " |")
    return rows


@pytest.mark.parametrize("code", [block for block in blocks("python") if not block.id.startswith("tutorial")])
@pytest.mark.integration
def test_scripts_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(compile(code, "example.py", "exec"), {"__name__": "example"})


@pytest.mark.integration
def test_the_tutorial_runs_as_one_program_and_gives_what_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, made = "\n".join(block.values[0] for block in blocks("python") if block.id.startswith("tutorial")), {}
    exec(compile(code, "tutorial.py", "exec"), made)
    rates = {name: made[name].summary()["attack_rate"] for name in ("model", "lockdown", "careful")}
    assert rates["lockdown"] < rates["careful"] < rates["model"]
    found = made["report"].metrics["attack_rate"]
    assert (round(found.equations, 2), found.largest_cause, found.verdict) == (0.8, "agents", "explained")
    assert [round(made["solved"].summary[name], 2) for name in ("extinction_probability", "attack_rate")] == [0.5, 0.41]


@pytest.mark.parametrize("session", blocks("pycon"))
def test_sessions_print_what_they_show(session):
    example = doctest.DocTestParser().get_doctest(session, {}, "example", None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize("session", blocks("console"))
@pytest.mark.integration
def test_commands_succeed_and_print_what_they_show(session, cli):
    shutil.copytree(ROOT / "examples" / "audit", "examples/audit")
    for command, shown in re.findall(r"^\$ mesa-covid (.*)\n((?:[^$].*\n)*)", session, re.MULTILINE):
        finished = cli(*shlex.split(command))
        assert finished.status == 0, finished.err
        assert " ".join(shown.split()) in " ".join(finished.out.split())


@pytest.mark.parametrize("text", blocks("toml"))
def test_scenarios_load(text, tmp_path):
    (tmp_path / "example.toml").write_text(text, "utf-8")
    assert load_scenario(tmp_path / "example.toml").warnings == ()


@pytest.mark.parametrize("name", model_names())
def test_every_parameter_is_in_a_table(name):
    documented = {line for page in PAGES.values() for line in page.read_text("utf-8").splitlines(keepends=True)}
    assert [row for row in parameter_rows(name).values() if row not in documented] == []


def test_what_is_made_from_declarations_is_current():
    stale = [path.name for path, text in current_pages().items() if path.read_text("utf-8") != text]
    assert not stale, "run: make docs"


def test_the_table_of_growth_rates_is_current():
    assert "\n".join(growth_rows()) in PAGES["branching.md"].read_text("utf-8")


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    links = re.findall(r"\]\((?!https:)([^)#]+)", PAGES[name].read_text("utf-8"))
    assert [link for link in links if not (PAGES[name].parent / link).exists()] == []


@pytest.mark.parametrize("package", [mesa_covid, comparisons])
def test_every_public_function_and_class_has_a_docstring_with_an_example(package):
    public = {name: getattr(package, name) for name in package.__all__}
    assert [name for name, thing in public.items() if callable(thing) and ">>>" not in (thing.__doc__ or "")] == []


@pytest.mark.parametrize("name", model_names())
def test_help_lists_a_models_parameters(name):
    model = load_scenario(name).model_class
    assert [key for key in model.parameters_class.declarations() if f"\n{key} : " not in model.__doc__] == []
