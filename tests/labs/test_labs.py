"""Each lab and each solution runs from top to bottom in a real kernel."""

import ast
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from notebooks.checks.verdict import NOT_YET, RIGHT

FOLDER = Path(__file__).parents[2] / "notebooks"
every_lab = pytest.mark.parametrize("name", sorted(path.name for path in FOLDER.glob("*.ipynb")))


def read(path):
    return nbformat.read(path, as_version=4)


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", ())]


@every_lab
@pytest.mark.parametrize(
    ("folder", "verdict"), [(FOLDER, NOT_YET), (FOLDER / "solutions", RIGHT)], ids=["lab", "solved"]
)
def test_it_runs_and_its_checks_fail_on_the_lab_and_pass_on_the_solution(name, folder, verdict):
    notebook = NotebookClient(read(folder / name), timeout=300, resources={"metadata": {"path": folder}}).execute()
    said = ["".join(output.get("text", "") for output in cell.outputs) for cell in tagged(notebook, "check")]
    assert len(said) == len(tagged(notebook, "exercise")) >= 4
    assert all(text.startswith(verdict) and "Your code raised" not in text for text in said), said
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) >= 3
    assert not [out for out in outputs if "<Figure" in str(out.get("data")) and "image/png" not in out["data"]]
    assert [output.text for output in outputs if output.get("name") == "stderr" and "font" not in output.text] == []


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
