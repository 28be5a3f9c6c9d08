"""Arrays of each person's state and app, used to choose whose encounters the kernel reports."""

import bisect
from collections.abc import Iterator
from typing import Any

import numpy as np

from mesa_covid.particles.motion import Motion
from mesa_covid.particles.states import AT_LARGE, CODES, DEAD, INFECTED, MOVING, STATES, SUSCEPTIBLE, ParticleState

_CAN_CATCH, _OWNER, _SUSCEPTIBLE_OWNER = 1, 2, 4


def _role(state: ParticleState, has_app: bool, watched: bool) -> int:
    """A byte whose lower half says what a person is, and whose upper half says whom they look for.

    The kernel reports an encounter if one person looks for what the other is. The `watched` have a false positive
    coming, so their encounters with other susceptible owners matter too.
    """
    susceptible = state is SUSCEPTIBLE
    kind = _CAN_CATCH * susceptible | has_app * (_OWNER * (state is not DEAD) | _SUSCEPTIBLE_OWNER * susceptible)
    seeks = _CAN_CATCH * (state in INFECTED)
    seeks |= has_app * (_OWNER * (state in AT_LARGE) | _SUSCEPTIBLE_OWNER * (susceptible and watched))
    return seeks << 4 | kind


ROLES = [[[_role(state, app, watched) for watched in (False, True)] for app in (False, True)] for state in STATES]


class Crowd:
    """Each person's state and app, by row. `trace_turns` is how many turns the app remembers an encounter."""

    def __init__(self, motion: Motion, rng: np.random.Generator, trace_turns: int) -> None:
        self.motion, self.rng, self._trace_turns = motion, rng, trace_turns
        self.codes = np.full(motion.people, CODES[SUSCEPTIBLE], np.uint8)
        self.has_app = np.zeros(motion.people, bool)
        self.removed: list[int] = []
        """The rows of removed people, in rising order. They stay in the arrays, as recovered people with no app."""
        self._reluctance = rng.random(motion.people, np.float32)
        self._app_users = -1.0
        self._watched_until: dict[int, int] = {}

    def add_person(self, max_speed: float) -> int:
        """Add a susceptible person, and return their row."""
        person, reluctance = self.motion.add_person(max_speed), self.rng.random(1, np.float32)
        self.codes = np.append(self.codes, np.uint8(CODES[SUSCEPTIBLE]))
        self.has_app = np.append(self.has_app, reluctance < self._app_users)
        self._reluctance = np.append(self._reluctance, reluctance)
        self._update_role(person)
        return person

    def remove(self, person: int) -> None:
        self.set_app(person, False)
        bisect.insort(self.removed, person)

    def present(self, rows: Any) -> Any:
        """An array with a row per person, without those who were removed."""
        if not self.removed:
            return rows
        kept = np.delete(rows, self.removed, axis=0)
        kept.flags.writeable = rows.flags.writeable
        return kept

    def set_app_users(self, share: float) -> None:
        """Give the app to those whose random reluctance is under `share`, so nobody loses it as the share rises."""
        if share != self._app_users:
            if share:
                self.motion.keep_history(self._trace_turns)
            self._app_users = share
            self.has_app[:] = self._reluctance < share
            roles = np.array(ROLES, np.uint8)[self.codes, self.has_app.view(np.uint8), 0]
            self.motion.set_role(slice(len(roles)), roles)
            for person in self._watched_until:
                self._update_role(person)

    def set_app(self, person: int, has_app: bool) -> None:
        """Set app ownership permanently, overriding `app_users`."""
        if has_app:
            self.motion.keep_history(self._trace_turns)
        self._reluctance[person] = -1 if has_app else 2
        self.has_app[person] = has_app
        self._update_role(person)

    def set_state(self, person: int, state: ParticleState, mobility: float) -> None:
        self.codes[person] = CODES[state]
        self.motion.set_pace(person, mobility if state in MOVING else 0)
        self._update_role(person)

    def watch(self, people: list[int], until_day: int) -> None:
        """Have these people's encounters with susceptible owners reported, up to and including that day."""
        for person in people:
            self._watched_until[person] = until_day
            self._update_role(person)

    def stop_watching(self, day: float) -> None:
        for person in [person for person, until in self._watched_until.items() if until < day]:
            del self._watched_until[person]
            self._update_role(person)

    def past_encounters_of_watched(self) -> Iterator[tuple[int, int, int]]:
        """The recent encounters of the watched with other susceptible owners, each as (turn, watched person, other)."""
        watched = list(self._watched_until)

        def roles_for(real: Any) -> Any:
            roles = real & 15
            present = [person for person in watched if person < len(roles)]
            roles[present] |= (roles[present] & _SUSCEPTIBLE_OWNER) << 4
            return roles

        if watched and self.motion.history is not None:
            yield from self.motion.history.replay(roles_for)

    def _update_role(self, person: int) -> None:
        roles = ROLES[self.codes.item(person)][self.has_app.item(person)]
        self.motion.set_role(person, roles[person in self._watched_until])
