"""Day 0 when an `initial_NAME` is a list with a number for each group."""

from collections.abc import Callable

from mesa_covid.compartments.head_counts import Heads
from mesa_covid.compartments.parameters import CompartmentParameters
from mesa_covid.core.errors import InputError, listed, shown


def with_cases_in_their_groups(
    parameters: CompartmentParameters, first_day: Callable[[CompartmentParameters], Heads], groups: tuple[str, ...]
) -> Heads:
    """The people by [compartment, stratum]. `first_day` gives them for parameters that have no such lists.

    A model may split its first cases among compartments or subgroups in its own way. So it places each group's cases
    as if they were the only ones, and they are then moved into that group.
    """
    lists = parameters.first_cases_by_group()
    none = dict.fromkeys(lists, 0)
    without = first_day(parameters.model_copy(update=none))
    people = without.reshape(len(without), -1, len(groups)).copy()
    for group, name in enumerate(groups):
        cases = {key: heads[group] for key, heads in lists.items() if heads[group]}
        if cases:
            added = first_day(parameters.model_copy(update=none | cases)) - without
            people[:, :, group] += added.reshape(people.shape).sum(axis=2)
        if people[:, :, group].min() < 0:
            raise InputError(
                f"The group {shown(name)} has {people[:, :, group].sum():,} people, too few for the "
                f"{sum(cases.values()):,} that {listed(cases)} put there. Lower them, or raise population or scale_to."
            )
    return people.reshape(without.shape)
