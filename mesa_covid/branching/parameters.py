"""The parameters of the branching model. The defaults of those with a symbol are from Tunc et al."""

from typing import Self

from pydantic import model_validator

from mesa_covid.core.errors import InputError
from mesa_covid.core.limits import MAX_PEOPLE
from mesa_covid.core.parameters import Parameters, declare, imported_cases, initial_recovered
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.parameters.values import POSITIVE, RATE, SHARE, Choice, Number


class BranchingParameters(Parameters):
    """The parameters of `BranchingModel`, whose docstring lists them."""

    featured = ("precautions", "documented_fraction", "trace_exposed", "trace_presymptomatic", "trace_undocumented")

    documented_fraction: float = declare(
        0.14, SHARE, "Share of cases that get symptoms and are admitted to hospital", symbol="α"
    )
    latent_days: float = declare(3.69, POSITIVE, "Mean time from infection until infectious", symbol="d₁", unit="days")
    presymptomatic_days: float = declare(
        3.47, POSITIVE, "Mean time a documented case is infectious before symptoms", symbol="d₂", unit="days"
    )
    undocumented_days: float = declare(
        3.47, POSITIVE, "Mean time an undocumented case is infectious", symbol="d₃", unit="days"
    )
    symptomatic_days: float = declare(1.92, POSITIVE, "Mean time from symptoms to hospital", symbol="p", unit="days")
    transmission_rate: Schedule = declare(
        1.12, RATE, "People infected by a symptomatic case", symbol="β", unit="a day", scheduled=True
    )
    undocumented_infectiousness: float = declare(
        0.55, RATE, "Multiplier of transmission for undocumented cases", symbol="μ"
    )
    presymptomatic_infectiousness: float = declare(1.0, RATE, "Multiplier of transmission before symptoms", symbol="ν")
    precautions: Schedule = declare(0.0, SHARE, "Share of transmission prevented", symbol="Q", scheduled=True)
    trace_exposed: Schedule = declare(
        0.0, SHARE, "Chance that a traced exposed contact is isolated", symbol="γ₁", scheduled=True
    )
    trace_presymptomatic: Schedule = declare(
        0.0, SHARE, "Chance that a traced presymptomatic contact is isolated", symbol="γ₂", scheduled=True
    )
    trace_undocumented: Schedule = declare(
        0.0, SHARE, "Chance that a traced undocumented contact is isolated", symbol="γ₃", scheduled=True
    )
    initial_exposed: int = declare(1, Number(0, MAX_PEOPLE, whole=True), "Exposed on day 0", unit="people")
    initial_recovered: int = initial_recovered(MAX_PEOPLE)
    imported_cases: Schedule = imported_cases(MAX_PEOPLE)
    durations: str = declare(
        "poisson",
        Choice(("poisson", "fixed", "exponential", "gamma")),
        "The distribution of the time spent in each stage",
    )
    duration_shape: float = declare(
        4.0, POSITIVE, "Shape of the gamma distribution, if durations is gamma; a higher one varies less"
    )
    max_cases: int = declare(
        2_000_000,
        Number(1, MAX_PEOPLE, whole=True),
        "A run stops once its total of infections exceeds this",
        unit="people",
    )

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.initial_exposed > self.max_cases:
            raise InputError(
                f"initial_exposed is {self.initial_exposed:,}, but must be at most max_cases, "
                f"which is {self.max_cases:,}."
            )
        if self.initial_exposed + self.initial_recovered > self.max_cases:
            raise InputError(
                f"initial_exposed and initial_recovered add up to more than max_cases, which is {self.max_cases:,}."
            )
        if self.durations != "gamma" and self.duration_shape != self.declarations()["duration_shape"].default:
            raise InputError(
                f"duration_shape is {self.duration_shape:g}, but has no effect while durations is "
                f"'{self.durations}'. Set durations to 'gamma', or leave duration_shape out."
            )
        return self

    def notes(self) -> list[str]:
        notes = super().notes()
        if self.initial_recovered:
            notes.append("initial_recovered does not slow the outbreak: this model never runs out of people to infect.")
        return notes
