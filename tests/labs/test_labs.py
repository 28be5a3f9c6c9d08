"""The labs and their solutions, in a real kernel."""

import ast
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from notebooks.checks.verdict import NOT_YET, RIGHT

FOLDER = Path(__file__).parents[2] / "notebooks"
NAMES = sorted(path.name for path in FOLDER.glob("*.ipynb"))
every_lab = pytest.mark.parametrize("name", NAMES)


def read(path):
    return nbformat.read(path, as_version=4)


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", ())]


def run(cells, folder):
    """The cells get their outputs."""
    notebook = nbformat.v4.new_notebook()
    notebook.cells = cells
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}}).execute()
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) >= 3
    assert not [out for out in outputs if "<Figure" in str(out.get("data")) and "image/png" not in out["data"]]
    assert [output.text for output in outputs if output.get("name") == "stderr" and "font" not in output.text] == []


def assert_checks_say(verdict, notebook):
    said = ["".join(output.get("text", "") for output in cell.outputs) for cell in tagged(notebook, "check")]
    assert len(said) == len(tagged(notebook, "exercise")) >= 4
    assert all(text.startswith(verdict) and "Your code raised" not in text for text in said), said


@pytest.mark.integration
@every_lab
def test_a_solution_runs_and_passes_the_checks_which_the_labs_blanks_then_fail(name):
    lab, solution = read(FOLDER / name), read(FOLDER / "solutions" / name)
    blanks = tagged(lab, "exercise") + tagged(lab, "check")
    run(solution.cells + blanks, FOLDER / "solutions")
    assert_checks_say(RIGHT, solution)
    assert_checks_say(NOT_YET, lab)


@pytest.mark.integration
@every_lab
def test_a_lab_runs_with_no_answer_filled_in(name):
    lab = read(FOLDER / name)
    run(lab.cells, FOLDER)
    assert_checks_say(NOT_YET, lab)


@every_lab
def test_a_solution_is_its_lab_with_the_answers_filled_in(name):
    def shared(notebook):
        own = tagged(notebook, "exercise") + tagged(notebook, "solution")
        return [cell.source for cell in notebook.cells if cell not in own]

    lab = read(FOLDER / name)
    assert shared(lab) == shared(read(FOLDER / "solutions" / name))
    assert tagged(lab, "solution") == []


@every_lab
def test_extensions_are_short_and_touch_nothing_private(name):
    for cell in read(FOLDER / "solutions" / name).cells:
        if cell.cell_type == "code":
            assert not re.search(r"\._[a-z]", cell.source)
            classes = [node for node in ast.parse(cell.source).body if isinstance(node, ast.ClassDef)]
            assert all(node.end_lineno - node.lineno < 15 for node in classes)
