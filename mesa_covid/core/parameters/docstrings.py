"""Adds a model's declared parameters to its docstring, for `help` and the manual."""

import inspect
import re
import textwrap
from typing import Any

_EXAMPLES = re.compile(r"(?=\n\nExamples\n-+\n)")
_SHARED = """\
seed, rng
    Give either to make the run repeatable.
agent_class
    A subclass of the model's agent, to change how people behave.
start, model_reporters, agent_reporters, record_tree
    As for `EpidemicModel`."""


def with_parameters(model: Any) -> str:
    """The model's own docstring, with a section on its parameters before any examples."""
    own = inspect.cleandoc(model.__doc__)
    entries = []
    for name, declaration in model.parameters_class.declarations().items():
        text = f"{declaration.description}. It must be {declaration.allowed}."
        entries.append(f"{name} : default {declaration.default!r}\n{textwrap.indent(textwrap.fill(text, 100), '    ')}")
    opening, *examples = _EXAMPLES.split(own, 1)
    return "\n".join([opening, "", "Parameters", "----------", *entries, _SHARED]) + "".join(examples)
