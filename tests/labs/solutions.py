"""Running a worked solution's own cells in this process, with another seed."""

import re
import sys
from pathlib import Path
from unittest.mock import patch

import matplotlib.pyplot as plt
import nbformat
import numpy as np

FOLDER = Path(__file__).parents[2] / "notebooks"


class Solution:
    """One lab's solution, with `seed` wherever it has `seed=1`. What its cells define are this object's attributes."""

    def __init__(self, number, seed=1):
        cells = nbformat.read(next((FOLDER / "solutions").glob(f"{number}-*.ipynb")), as_version=4).cells
        self._code = [re.sub(r"\bseed=1\b", f"seed={seed}", cell.source) for cell in cells if cell.cell_type == "code"]
        self._text = " ".join(" ".join(cell.source for cell in cells if cell.cell_type == "markdown").split())
        with patch.object(sys, "path", [*sys.path, str(FOLDER)]):
            self.run("import comparisons")

    def run(self, *fragments):
        """For each fragment, run the first cell that holds it. The last cell's figure stays open."""
        for fragment in fragments:
            plt.close("all")
            exec(self._cell_with(fragment), vars(self))
        return self

    def run_first_line(self, fragment):
        """Define a cell's settings without making its runs."""
        exec(self._cell_with(fragment).partition("\n")[0], vars(self))
        return self

    def value_of(self, fragment):
        """What a cell of one expression shows."""
        return eval(self._cell_with(fragment), vars(self))

    def says(self, *passages):
        """So that a test cannot outlive the sentence that it supports."""
        for passage in passages:
            assert passage in self._text, passage

    def _cell_with(self, fragment):
        return next(cell for cell in self._code if fragment in cell)


def curves():
    """The heights of each labelled line in the open figure."""
    return {line.get_label(): np.array(line.get_ydata(), float) for line in plt.gca().lines}


def bars():
    """The lengths of the open figure's horizontal bars, in order."""
    return [bar.get_width() for bar in plt.gca().patches]
