"""The watcher needs only the standard library."""

import ast
import sys
from pathlib import Path

import pytest

from comparisons.auditing import watcher
from tests.auditing.village import audited

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("file", sorted(Path(watcher.__file__).parent.glob("*.py")), ids=lambda file: file.name)
def test_it_imports_only_the_standard_library_and_has_the_syntax_of_python_3_8(file):
    nodes = list(ast.walk(ast.parse(file.read_text("utf-8"), feature_version=(3, 8))))
    modules = [node.module or "." for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    others = {module.partition(".")[0] for module in modules if not module.startswith(watcher.__name__)}
    assert others <= sys.stdlib_module_names


def test_a_state_function_that_finds_nothing_is_an_error_and_hides_nobody():
    with pytest.raises(ValueError, match="StopIteration"):
        audited(state=lambda agent: next(state for state in "SI" if state == agent.state))


def test_the_project_calls_no_eval():
    sources = [path for package in ("comparisons", "mesa_covid") for path in (ROOT / package).rglob("*.py")]
    assert [path.name for path in sources if " eval(" in path.read_text()] == []
