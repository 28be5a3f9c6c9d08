"""`Particle`, one person on the square. Its methods are the rules of disease, tests and alerts."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mesa_covid.particles.body import Body
from mesa_covid.particles.states import (
    AT_LARGE,
    DEAD,
    EXPOSED,
    FALSELY_ISOLATED,
    FALSELY_QUARANTINED,
    INFECTED,
    INFECTIOUS,
    ISOLATED,
    QUARANTINED,
    RECOVERED,
    SEVERE,
    SUSCEPTIBLE,
)

if TYPE_CHECKING:
    from mesa_covid.particles.model import ParticleModel


class Particle(Body):
    """One person.

    susceptible → exposed → infectious → recovered, or by way of severe → recovered or dead.
    A test or an alert turns exposed into quarantined, and infectious into isolated.

    `position`, `velocity`, `mobility` and `has_app` are in `Body`.
    """

    model: ParticleModel

    infector: Particle | None = None
    alerted_by: Particle | None = None
    """Whose alert came last."""

    # Encounters

    def meet(self, other: Particle) -> None:
        """Someone has come within the radius. Only encounters that can infect or be logged are reported."""
        model = self.model
        if self.has_app and other.has_app:
            self.log(other)
        can_infect = other._state is SUSCEPTIBLE and self._state in INFECTED
        if can_infect and next(model.uniform) < self.chance_of_infecting(other):
            model.caught.setdefault(other, self)  # states change at the end of the turn

    def chance_of_infecting(self, other: Particle) -> float:
        today = self.model.today
        if self._state is INFECTIOUS:
            chance = 1.0
        elif self._state is EXPOSED:
            chance = today.exposed_infectiousness
        elif self._state is SEVERE:
            chance = today.severe_infectiousness
        else:
            chance = today.quarantined_infectiousness
        return chance * self.infectiousness * other.susceptibility

    # The course of the illness

    def duration(self, state: str) -> float:
        """Asked for exposed, infectious and the two false confinements. Being found keeps the clock running."""
        today = self.model.today
        return today.latent_days if state in (EXPOSED, FALSELY_QUARANTINED) else today.infectious_days

    def worsen(self) -> None:
        """Become severe. Someone who had not been found alerts their contacts."""
        unknown = self._state is INFECTIOUS
        self.become(SEVERE)
        if unknown:
            self.alert_contacts()

    def end_stage(self) -> None:
        if self._state is EXPOSED:
            self.become(INFECTIOUS)
        elif self._state is QUARANTINED:
            self.become(ISOLATED)
        elif self._state is SEVERE and next(self.model.uniform) < self.model.today.severe_fatality:
            self.become(DEAD)
        elif self._state in INFECTED:
            self.become(RECOVERED)
        else:
            self.become(SUSCEPTIBLE)

    # Tests

    def take_test(self, luck: float) -> None:
        """`luck` is from 0 to 1. The model only counts the negative tests of the susceptible."""
        today = self.model.today
        if luck < (today.test_sensitivity if self._state in AT_LARGE else 1 - today.test_specificity):
            self.on_positive_test()

    def on_positive_test(self) -> None:
        if self._state is SUSCEPTIBLE:
            self.become(FALSELY_ISOLATED)
        else:
            self.confine()
        self.alert_contacts()

    def confine(self) -> None:
        """Take an infected person who is at large out of circulation."""
        if self._state is EXPOSED:
            self.become(QUARANTINED)
        elif self._state is INFECTIOUS:
            self.become(ISOLATED)

    # The app

    def log(self, other: Particle) -> None:
        """Both have the app."""
        model = self.model
        if self._state in AT_LARGE:
            model.contact_log.add(model.turn, self.index, other.index)
            if model.today.trace_backward:
                model.contact_log.add(model.turn, other.index, self.index)
        elif self._state is SUSCEPTIBLE and other._state is SUSCEPTIBLE:
            model.healthy_log.add(model.turn, self.index, other.index)

    @property
    def contacts(self) -> list[Particle]:
        """Those whom an alert would reach now."""
        model = self.model
        met = [model.particle(index) for index in model.contact_log.of(self.index)]
        if self._state is FALSELY_ISOLATED:
            healthy = map(model.particle, model.healthy_log.of(self.index))
            met += [other for other in healthy if other._state is SUSCEPTIBLE]
        return met

    def alert_contacts(self) -> None:
        for contact in self.contacts:
            contact.alerted_by = self
            contact.on_alert()

    def on_alert(self) -> None:
        """Hook: the app says that a contact is a case. The infected are confined, and alert nobody further."""
        false_alarm = self.alerted_by is not None and self.alerted_by._state is FALSELY_ISOLATED
        if self._state is SUSCEPTIBLE and false_alarm:
            self.become(FALSELY_QUARANTINED)
        else:
            self.confine()
