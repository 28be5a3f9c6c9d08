"""`Isolation`: who is cut off from which layers of their contacts, and until when."""

from collections.abc import Collection
from typing import Any

import numpy as np

from mesa_covid.core.errors import InputError, shown, unknown_name

_ROUNDING = 1e-9


class Isolation:
    """Contacts with no layers of their own have one with no name. The arrays are empty until someone is isolated."""

    def __init__(self, layers: tuple[str, ...] = ("",)) -> None:
        self.layers = layers
        self.is_open = np.ones((0, len(layers)), bool)
        """By [person, layer], whether they have those contacts in this step."""
        self._until = np.zeros((0, len(layers) + 1))
        """By [person, layer], when their isolation ends. The last column is for isolation of any kind."""
        self._is_watched = np.zeros(0, bool)

    def begin(self, person: int, until: float, keep: Collection[str]) -> None:
        """Isolate someone from all layers but those in `keep`. It never shortens an earlier isolation."""
        for layer in keep:
            self.number_of(layer)
        self._make_room(person + 1)
        closed = [*(layer not in keep for layer in self.layers), True]
        self._until[person, closed] = np.maximum(self._until[person, closed], until)
        self._is_watched[person] = True

    def end(self, person: int) -> None:
        self._until[person : person + 1] = 0

    def holds(self, person: int, now: float) -> bool:
        return person < len(self._until) and bool(self._until[person, -1] > now + _ROUNDING)

    def number_of(self, layer: Any) -> int:
        """The position of a layer in `layers`."""
        if self.layers == ("",):
            raise InputError(
                f"There is no layer {shown(layer)}: only contact_layers and household_sizes give people layers."
            )
        if layer not in self.layers:
            raise unknown_name("layer", layer, self.layers)
        return self.layers.index(layer)

    def update(self, now: float, people: int) -> Any:
        """Bring `is_open` up to date for a step that starts `now`, and return those for whom it has changed."""
        if not len(self._until):
            return ()
        self._make_room(people)
        watched = self.cut_off()
        is_open = self._until[watched, :-1] <= now + _ROUNDING
        changed = watched[(is_open != self.is_open[watched]).any(axis=1)]
        self.is_open[watched], self._is_watched[watched] = is_open, ~is_open.all(axis=1)
        return changed

    def cut_off(self) -> Any:
        """After `update`, those who lack any layer."""
        return np.flatnonzero(self._is_watched)

    def _make_room(self, people: int) -> None:
        if people > len(self._until):
            more = max(people - len(self._until), len(self._until) // 4)
            self._until = np.pad(self._until, [(0, more), (0, 0)])
            self.is_open = np.pad(self.is_open, [(0, more), (0, 0)], constant_values=True)
            self._is_watched = np.pad(self._is_watched, (0, more))
