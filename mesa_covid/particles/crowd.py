"""Everyone's state and app as arrays, and from those whom the kernel should look out for."""

import numpy as np

from mesa_covid.particles.motion import Motion
from mesa_covid.particles.states import AT_LARGE, CODES, DEAD, INFECTED, MOVING, STATES, SUSCEPTIBLE, ParticleState

_CAN_CATCH, _OWNER, _SUSCEPTIBLE_OWNER = 1, 2, 4


def _role(state: ParticleState, has_app: bool, watched: bool) -> int:
    """The kernel reports an encounter if one seeks what the other is."""
    susceptible = state is SUSCEPTIBLE
    is_ = _CAN_CATCH * susceptible | has_app * (_OWNER * (state is not DEAD) | _SUSCEPTIBLE_OWNER * susceptible)
    seeks = _CAN_CATCH * (state in INFECTED)
    seeks |= has_app * (_OWNER * (state in AT_LARGE) | _SUSCEPTIBLE_OWNER * (susceptible and watched))
    return seeks << 4 | is_


_ROLES = [[[_role(state, app, watched) for watched in (False, True)] for app in (False, True)] for state in STATES]


class Crowd:
    def __init__(self, motion: Motion, rng: np.random.Generator) -> None:
        self.motion = motion
        self.codes = np.full(motion.people, CODES[SUSCEPTIBLE], np.uint8)
        self.has_app = np.zeros(motion.people, bool)
        self._reluctance = rng.random(motion.people, np.float32)
        self._app_users = -1.0
        self._watched_until: dict[int, int] = {}

    def set_app_users(self, share: float) -> None:
        """The least reluctant own the app, so as its use spreads nobody gives it up."""
        if share != self._app_users:
            self._app_users = share
            self.has_app[:] = self._reluctance < share
            self.motion.bodies.role[: len(self.codes)] = np.array(_ROLES)[self.codes, self.has_app.view(np.uint8), 0]
            for person in self._watched_until:
                self._update_role(person)

    def set_app(self, person: int, has_app: bool) -> None:
        """For good, whatever `app_users` is."""
        self._reluctance[person] = -1 if has_app else 2
        self.has_app[person] = has_app
        self._update_role(person)

    def set_state(self, person: int, state: ParticleState, mobility: float) -> None:
        self.codes[person] = CODES[state]
        self.motion.set_pace(person, mobility if state in MOVING else 0)
        self._update_role(person)

    def watch(self, people: list[int], until_day: int) -> None:
        """Report their encounters with susceptible owners, up to and including that day."""
        for person in people:
            self._watched_until[person] = until_day
            self._update_role(person)

    def stop_watching(self, day: int) -> None:
        for person in [person for person, until in self._watched_until.items() if until < day]:
            del self._watched_until[person]
            self._update_role(person)

    def _update_role(self, person: int) -> None:
        roles = _ROLES[self.codes.item(person)][self.has_app.item(person)]
        self.motion.bodies.role[person] = roles[person in self._watched_until]
