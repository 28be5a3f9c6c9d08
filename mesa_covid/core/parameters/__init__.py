"""Parameters: their `declarations`, the kinds of `values` that they take, and their `schedules`."""

from mesa_covid.core.parameters.declarations import (
    Declaration,
    Parameters,
    declaration_in,
    declare,
    imported_cases,
    initial_recovered,
)

__all__ = ["Declaration", "Parameters", "declaration_in", "declare", "imported_cases", "initial_recovered"]
