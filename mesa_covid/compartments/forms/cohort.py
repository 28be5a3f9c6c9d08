"""`Cohort`: the agent for everyone in one compartment and group."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NoReturn

from mesa_covid.compartments.forms.base import cohorts_advice
from mesa_covid.core.errors import InputError
from mesa_covid.core.plumbing.mesa_compat import MesaAgent

if TYPE_CHECKING:
    from mesa_covid.compartments.model import CompartmentModel


class Cohort(MesaAgent):
    """The agent for everyone in one compartment and group. It can be read, but only the flow table changes it.

    Attributes
    ----------
    state, group
        The compartment and the group.
    size
        How many people it holds now.

    Examples
    --------
    >>> from mesa_covid import SIRModel
    >>> {cohort.state.value: cohort.size for cohort in SIRModel().agents}
    {'susceptible': 84999915, 'infectious': 85, 'recovered': 0}
    """

    model: CompartmentModel

    def __init__(self, model: CompartmentModel, state: str | None = None, stratum: int = 0) -> None:
        if state is None or getattr(getattr(model, "form", None), "has_agents", True):
            raise InputError(
                "Cohorts cannot be added: a model has one for each compartment and group. To bring in cases, "
                "set imported_cases. To add people, use Resident.create_agents in a model whose form is 'people'."
            )
        super().__init__(model)
        group, subgroup = model.system.strata[stratum]
        self.__dict__.update(state=model.State(state), group=group, subgroup=subgroup)
        self._stratum = stratum

    if TYPE_CHECKING:
        state: Any

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("state", "size", "group", "subgroup", "infectiousness", "susceptibility"):
            self._refuse(f"The {name} of a cohort cannot be set")
        super().__setattr__(name, value)

    def become(self, state: str) -> NoReturn:
        """Always raises an `InputError`: only an agent for one person can change its `state`."""
        self._refuse("A cohort cannot change its state")

    def remove(self) -> NoReturn:
        """Always raises an `InputError`: only an agent for one person can be removed."""
        self._refuse("A cohort cannot be removed")

    def _refuse(self, what: str) -> NoReturn:
        raise InputError(f"{what}. That needs an agent per person, but {cohorts_advice(self.model.system)}")

    @property
    def size(self) -> int:
        """The number of people in the cohort now."""
        form = self.model.form
        return round(form.in_people(form.cells[form.layout.of[self.state], self._stratum].sum()))
