"""What the app remembers."""

from collections import deque


class ContactLog:
    """Whom each owner has met, as far back as `turns`. What is older is dropped, so memory stays level."""

    def __init__(self, turns: int) -> None:
        self._turns = turns
        self._last_met: dict[int, dict[int, int]] = {}
        self._entries: deque[tuple[int, int, int]] = deque()

    def __len__(self) -> int:
        return len(self._entries)

    def add(self, turn: int, owner: int, other: int) -> None:
        if self._turns:
            self._last_met.setdefault(owner, {})[other] = turn
            self._entries.append((turn, owner, other))

    def of(self, owner: int) -> list[int]:
        return list(self._last_met.get(owner, ()))

    def forget(self, now: int) -> None:
        """Keep the turns that end with turn `now`."""
        entries = self._entries
        while entries and entries[0][0] <= now - self._turns:
            turn, owner, other = entries.popleft()
            met = self._last_met.get(owner, {})
            if met.get(other) == turn:
                del met[other]
                if not met:
                    del self._last_met[owner]
