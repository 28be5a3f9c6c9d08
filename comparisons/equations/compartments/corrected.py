"""The correction of Tunc et al. for any flow table: exponential stages that empty as shaped ones do during growth."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from comparisons.equations.compartments.growth import growth_rate
from comparisons.equations.compartments.linear import LinearSystem
from comparisons.equations.compartments.reproduction import not_linear
from comparisons.equations.correction import shaped_exit_rate
from comparisons.equations.solution import NoEquationsError
from mesa_covid.compartments.parameters import CompartmentParameters
from mesa_covid.compartments.system import System
from mesa_covid.compartments.table import Flow, FlowTable


def corrected_table(table: FlowTable, parameters: CompartmentParameters) -> FlowTable:
    """The table with the rate of each stage corrected, for the growth rate that its shaped stages give on day 0."""
    if (shape := parameters.stage_shape) == 1:
        return table
    linear = LinearSystem(System(table, parameters))
    if reason := not_linear(linear, [0]):
        raise NoEquationsError(f"The correction needs exponential growth, but {reason}. Use the rung stage_shape.")
    growth = growth_rate(linear)
    if growth is None:
        raise NoEquationsError(
            "The correction needs a growth rate, but nobody can infect on day 0. Use the rung stage_shape."
        )

    def corrected(flow: Flow) -> Flow:
        if flow.source not in table.stages or flow.interrupts:
            return flow
        exits = [other for other in table.flows if other.source == flow.source]
        return replace(flow, rate=partial(_corrected_rate, flow, exits, growth, shape))

    return replace(table, flows=[corrected(flow) for flow in table.flows])


def _corrected_rate(flow: Flow, exits: list[Flow], growth: float, shape: int, p: Any, n: Any) -> Any:
    """Those whose stage is interrupted thin out its later parts just as growth does."""
    ending = np.maximum(sum(other.rate(p, n) for other in exits if not other.interrupts), 1e-12)
    thinning = growth + sum(other.rate(p, n) for other in exits if other.interrupts)
    if np.any((thinning / ending <= -shape) & (flow.rate(p, n) > 0)):
        raise NoEquationsError(
            f"The correction has no solution: the outbreak shrinks by {-growth:.3g} a day, which is faster than "
            f"{flow.source} can empty, so that stage never settles to that rate. Use the rung stage_shape."
        )
    return flow.rate(p, n) * shaped_exit_rate(np.maximum(thinning / ending, 1e-9 - shape), 1.0, shape)
