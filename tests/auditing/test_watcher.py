"""The watcher needs only the standard library."""

import ast
import json
import subprocess
import sys
from pathlib import Path

import pytest

from comparisons.auditing.watching import watcher
from tests.auditing.village import audited

ROOT = Path(__file__).parents[2]
WITHOUT_MESA = """
import json, runpy, sys, types

watcher = types.SimpleNamespace(**runpy.run_path(sys.argv[1]))
Person = type("Person", (), {"health": "S"})
people = [Person(), Person()]
changes = iter([lambda: setattr(people[0], "health", "i"), lambda: people.pop(0), lambda: people.append(Person())])
model = types.SimpleNamespace(step=lambda: next(changes)())
reader = watcher.StateReader("health", ["S", "I"])
print(json.dumps(list(watcher.watch(model, lambda model: list(people), reader, [], 3))))
"""


def test_it_imports_only_the_standard_library_and_has_the_syntax_of_python_3_8():
    nodes = list(ast.walk(ast.parse(Path(watcher.__file__).read_text(), feature_version=(3, 8))))
    modules = [node.module or "." for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert {module.partition(".")[0] for module in modules} <= sys.stdlib_module_names


def test_it_gives_plain_records_in_an_interpreter_with_no_packages():
    command = [sys.executable, "-I", "-S", "-c", WITHOUT_MESA, watcher.__file__]
    records = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert records == [[2, 0], [0, 0, 1, -1], [1, 1, 2, 0], [2, 2, 0, -1]]


def test_a_state_function_that_finds_nothing_is_an_error_and_hides_nobody():
    with pytest.raises(ValueError, match="StopIteration"):
        audited(state=lambda agent: next(state for state in "SI" if state == agent.state))


def test_the_project_calls_no_eval():
    sources = [path for package in ("comparisons", "mesa_covid") for path in (ROOT / package).rglob("*.py")]
    assert [path.name for path in sources if " eval(" in path.read_text()] == []
