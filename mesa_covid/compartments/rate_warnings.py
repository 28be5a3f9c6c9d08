"""Warnings about a table that runs, but probably not as its author meant."""

import copy
from contextlib import suppress
from typing import cast

import numpy as np

from mesa_covid.compartments.scale_warnings import formulas_not_scaled
from mesa_covid.compartments.system import System
from mesa_covid.compartments.table import Flow, is_built_in
from mesa_covid.core.errors import listed
from mesa_covid.core.metrics import Array


def table_warnings(system: System) -> list[str]:
    """The warnings that a run and its equations both give from the start."""
    return [*flows_written_as_totals(system), *system.warnings, *formulas_not_scaled(system), *one_way_in(system)]


def one_way_in(system: System) -> list[str]:
    """A warning if infections lead to several compartments, as with two strains, and imported cases only to one."""
    if (imports := system.import_flow) is None:
        return []
    infecting = (f for f in system.flows if f.source and system.table.infects(f.source, f.target))
    others = dict.fromkeys(str(f.target) for f in infecting if f.target != imports.target and not is_built_in(f.rate))
    if not others:
        return []
    return [
        f"imported_cases all take the table's first flow of infection, {imports}, and none go to "
        f"{listed(others, 'or')}. To import those, add a flow of your own whose rate reads no infected compartment."
    ]


def flows_written_as_totals(system: System) -> list[str]:
    """A warning for each rate that was written as in a textbook, as a total a day (βSI/N) and not per person (βI/N).

    Such a rate halves when the whole population is halved, and is 0 when its source is empty.
    A formula may keep state between calls, so only one that reads its own source is called with made-up head counts.
    """
    first_day = system.first_day.astype(float)
    people = np.maximum(first_day, 1e-3)
    halved = copy.copy(system)
    halved.population = cast(int, system.population / 2)
    warnings = []
    for flow in system.varying_flows():
        with suppress(Exception), np.errstate(all="ignore"):  # the run itself reports a formula's real failures
            n = system.census(0, first_day, np.zeros(len(system.table.stocks)))
            flow.rate(n._p, n)
            if flow.source is None or flow.source not in vars(n):
                continue
            emptied = people.copy()
            emptied[system.index[flow.source]] = 0
            grows = _rate(system, flow, people) > 1.9 * _rate(halved, flow, people / 2) > 0
            if grows and _rate(system, flow, emptied) == 0:
                warnings.append(
                    f"The rate of the flow {flow} grows with n.{flow.source}, so it looks like a total a day. "
                    f"A flow takes a rate per person, and the model multiplies it by n.{flow.source}: "
                    "write βI/N, not βSI/N."
                )
    return warnings


def _rate(system: System, flow: Flow, people: Array) -> float:
    n = system.census(0, people, np.zeros(len(system.table.stocks)))
    return float(np.sum(flow.rate(n._p, n)))
