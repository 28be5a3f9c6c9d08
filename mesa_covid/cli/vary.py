"""Reading `--vary name=a,b,c` and `--vary name=low:high:count`."""

import re
from collections.abc import Iterable
from typing import Any

from mesa_covid.cli.options import parse_settings
from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.parameters.values import Number
from mesa_covid.experiments.sweeps.grid import Span

# Quoted text is one piece. A quote inside a word, as in o'brien.csv, opens nothing.
_PIECE = re.compile(r"""(?<!\w)"(?:\\.|[^"\\])*"|(?<!\w)'[^']*'|.""", re.DOTALL)
_DEPTH = {"[": 1, "{": 1, "]": -1, "}": -1}


def parse_vary(assignments: Iterable[str]) -> dict[str, Iterable[Any]]:
    """The values of each varied parameter. Each value is written as for `--set`.

    >>> parse_vary(["policy=none,lockdown", "precautions=0,{40=0.5, 60=0.2}"])
    {'policy': ['none', 'lockdown'], 'precautions': [0, {'40': 0.5, '60': 0.2}]}
    """
    vary: dict[str, Iterable[Any]] = {}
    for assignment in assignments:
        name, _, text = (part.strip() for part in assignment.partition("="))
        if not name or not text:
            raise InputError(f"{shown(assignment)} must be name=a,b,c or name=low:high:count, as in precautions=0:1:5.")
        if name in vary:
            raise InputError(f"{name} is varied twice. Give all its values at once.")
        is_span = re.match(r"[-+.\d:][^\[{\"']*$", text) and ":" in text
        vary[name] = _span(name, text) if is_span else [_value(name, item) for item in _split(text)]
    return vary


def _span(name: str, text: str) -> Span:
    parts = [part.strip() for part in text.split(":")]
    if len(parts) != 3 or "," in text:
        raise InputError(f"The range of {name} is {shown(text)}, but must be low:high:count alone, as in 0:1:5.")
    low, high = (Number().parse(f"An end of the range of {name}", part) for part in parts[:2])
    if re.fullmatch(r"\d*\.\d*[1-9]", parts[2]):
        raise InputError(f"The range of {name} ends in {parts[2]}, but must end in how many values, not in a step.")
    count = Number(1 if low == high else 2, whole=True).parse(f"The count in {name}=low:high:count", parts[2])
    return Span(low, high, count)


def _split(text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    items, depth, start = [], 0, 0
    for piece in _PIECE.finditer(text):
        depth += _DEPTH.get(piece[0], 0)
        if piece[0] == "," and depth <= 0:
            items.append(text[start : piece.start()])
            start = piece.end()
    return [*items, text[start:]]


def _value(name: str, text: str) -> Any:
    if not text.strip():
        raise InputError(f"The values of {name} include an empty one. Remove the extra comma.")
    if re.fullmatch(r"0\d\d", text):
        raise InputError(f"The values of {name} hold {text}. Commas separate values: write no thousands separator.")
    return parse_settings([f"{name}={text}"])[0][name]
