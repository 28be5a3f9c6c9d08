"""Evaluates in compiled code the formulas that `recording.py` has recorded.

A program is a list of traces, each one path through the formulas' `if`s. Each step of a trace is an operation on the
values of two earlier steps. The traces are tried in turn, and the first whose guards all hold gives the outputs.
"""

import math
from enum import IntEnum, auto
from typing import Any, NamedTuple

import numpy as np

from mesa_covid.core.plumbing.compiling import compiled


class Op(IntEnum):
    CONSTANT, INPUT, OUTPUT, GUARD = auto(), auto(), auto(), auto()
    ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, REMAINDER = auto(), auto(), auto(), auto(), auto(), auto()
    MINIMUM, MAXIMUM, LESS, AT_MOST, EQUAL = auto(), auto(), auto(), auto(), auto()
    EXP, LOG, ROOT, SINE, COSINE = auto(), auto(), auto(), auto(), auto()
    DOT = auto()


class Program(NamedTuple):
    steps: Any
    """Rows of the operation and its two operands, which are counted from the start of their trace."""
    values: Any
    """The constants, and room for the value of every other step."""
    starts: Any
    """Where each trace begins, and the last one ends."""
    rows: Any
    """Rows of constant matrices, each after its length. `DOT` multiplies one by the values of a run of steps."""


@compiled
def evaluate(program: Program, inputs: Any, outputs: Any) -> bool:
    """Fill in `outputs`. False if no trace covers these inputs."""
    steps, values, starts, rows = program
    for trace in range(len(starts) - 2, -1, -1):  # the latest is the likeliest
        first, holds = starts[trace], True
        for step in range(first, starts[trace + 1]):
            op, one, other = steps[step, 0], steps[step, 1], steps[step, 2]
            if op == Op.INPUT:
                values[step] = inputs[one]
            elif op == Op.OUTPUT:
                outputs[other] = values[first + one]
            elif op == Op.GUARD:
                holds = values[first + one] == other
                if not holds:
                    break
            elif op == Op.DOT:
                values[step] = _dot(values, first + one, rows, other)
            elif op != Op.CONSTANT:
                values[step] = _result(op, values[first + one], values[first + other])
        if holds:
            return True
    return False


@compiled
def _dot(values: Any, first: int, rows: Any, row: int) -> float:
    total = 0.0
    for i in range(int(rows[row])):
        total += values[np.uint64(first + i)] * rows[np.uint64(row + 1 + i)]
    return total


@compiled
def _result(op: int, x: float, y: float) -> Any:  # noqa: C901 - one branch for each operation
    if op == Op.MULTIPLY:
        return x * y
    if op == Op.ADD:
        return x + y
    if op == Op.SUBTRACT:
        return x - y
    if op == Op.DIVIDE:
        return x / y
    if op == Op.MINIMUM:
        return np.minimum(x, y)
    if op == Op.MAXIMUM:
        return np.maximum(x, y)
    if op == Op.LESS:
        return 1.0 if x < y else 0.0
    if op == Op.AT_MOST:
        return 1.0 if x <= y else 0.0
    if op == Op.EQUAL:
        return 1.0 if x == y else 0.0
    if op == Op.POWER:
        return x**y
    if op == Op.REMAINDER:
        return x % y
    if op == Op.EXP:
        return np.exp(x)
    if op == Op.LOG:
        return np.log(x)
    if op == Op.ROOT:
        return np.sqrt(x)
    return math.sin(x) if op == Op.SINE else math.cos(x)


@compiled
def evaluate_rows(program: Program, inputs: Any, outputs: Any, first: int, last: int) -> int:
    """Call `evaluate` on the rows from `first` up to `last`. Returns the first row that no trace covers, or `last`."""
    for row in range(first, last):
        if not evaluate(program, inputs[row], outputs[row]):
            return row
    return last
