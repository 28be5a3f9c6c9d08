"""`Contacts`: what the people form asks about who meets whom. Each kind of contacts is a subclass in `contacts/`."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from mesa_covid.compartments.census import Census
from mesa_covid.compartments.forms import clocks
from mesa_covid.compartments.forms.crowd import Crowd
from mesa_covid.compartments.forms.isolation import Isolation
from mesa_covid.compartments.system import System
from mesa_covid.core.metrics import Array


class RiskFrom(Protocol):
    def __call__(self, others: Any, by_place: Array | None = None) -> Array:
        """The risk that these people posed at the start of the step: under uniform mixing, or as `by_place` says."""


class Suspects(NamedTuple):
    """Who may have infected some people, with the risk that each posed."""

    infected: Any
    others: Any
    risks: Array
    layers: str | Sequence[str | None] | None = None
    """The layer in which they met, or one for each of `others`."""
    may_be_imported: bool = True


class Contacts(ABC):
    """Splits the risk of infection into rates that all of a stratum share, and an `exposure` of each person's own."""

    crowd: Crowd
    system: System
    exposure = clocks.NO_NETWORK
    """What a person's own contacts add to their rates, by [person, infecting edge]. Empty if they have none."""
    isolation: Isolation
    spreaders: Array | None = None
    """The head counts that the shared rates of infection read in this step, unless they are the plain ones."""
    watches_moves = False
    """Whether `note_moves` must be told of every change of compartment."""

    def arrange(self, places: Any) -> Any:
        """Each person's place on day 0, given those places in order."""
        return places

    def join(self, crowd: Crowd, system: System) -> Iterable[str]:
        """Called once the people of day 0 are in place. It returns warnings, and refuses a table that cannot fit."""
        self.crowd, self.system = crowd, system
        return ()

    def start(self) -> None:  # noqa: B027 - optional
        """Called if the people of day 0 have been placed again."""

    def check(self, system: System) -> None:  # noqa: B027 - optional
        """Refuse a system that cannot run with these contacts."""

    def follow(self, system: System, day: int) -> bool:
        """Switch to a system with changed parameters, and return whether anyone's neighbours have changed."""
        self.system = system
        return False

    def begin_day(self) -> None:  # noqa: B027 - optional
        """Called before a day's first step."""

    def end_day(self, day: int) -> bool:
        """Called when `day` has been reached. It returns whether anyone's neighbours have changed."""
        return False

    def note_changed(self, people: Any) -> None:  # noqa: B027 - optional
        """These people are new, or may have a new place or multiplier."""

    def note_moves(self, people: Any) -> None:  # noqa: B027 - optional
        """Flows have just taken these people into another compartment."""

    def counts(self) -> dict[str, Any]:
        """The columns that these contacts add to `daily`."""
        return {}

    @abstractmethod
    def rates(self, n: Census, weighted: Array | None) -> Array:
        """Bring `exposure` up to date, and return the shared rates by [flow, stratum]. See `System.rates`."""

    @abstractmethod
    def run_down(self, edge_rates: Array, days: float) -> Any:
        """Run down everyone's clock, and return the sorted indices of those who will move in this step."""

    @abstractmethod
    def suspects(self, infected: Any, risk_from: RiskFrom, from_within: float) -> Iterator[Suspects]:
        """Who may have infected these people, who are alike.

        Under uniform mixing, `risk_from` gives what people add to their rate, and all together add `from_within`.
        """

    @abstractmethod
    def neighbors_of(self, index: int, layer: str | None = None) -> tuple[Any, Array]:
        """The indices of a person's contacts, in all layers or in one, and the weight of each."""

    def known_to(self, index: int) -> Iterable[int]:
        """Those who have this person among their neighbours."""
        return ()

    def node_of(self, index: int) -> Any:
        return None

    def warnings_about(self, agent_class: type) -> Iterable[str]:
        """Warnings about a user's class of residents."""
        return ()

    def warnings_about_newcomers(self) -> Iterable[str]:
        """Warnings for when a user adds a person."""
        return ()
