"""How the browser app shows a branching process: as the tree of who infected whom."""

from typing import Any

from mesa_covid.branching.agents import Case
from mesa_covid.branching.parameters import BranchingParameters
from mesa_covid.branching.states import ACTIVE
from mesa_covid.core.display import Display, Picture, Point, Sketch, at_most, packed
from mesa_covid.core.parameters import Declaration

MOST_CASES_FOLLOWED = 100_000
MOST_CASES_DRAWN = 2_500


class TreeDisplay(Display):
    place_in_list = 2
    most_agents = 10_000
    how_to_shrink = "Lower initial_exposed."

    def picture(self) -> Picture:
        model = self.model
        codes = {state: code for code, state in enumerate(model.states)}
        everyone = list(model.agents)
        cases = _sample(everyone)
        index: dict[Case | None, int] = {case: i for i, case in enumerate(cases)}
        caption = "Each case is drawn at its day of infection, joined to its infector."
        if len(cases) < len(everyone):
            caption = f"A sample of {len(cases):,} of the {len(everyone):,} cases, each joined to its infector."
        if not any(model.counts[state] for state in ACTIVE):
            caption = "The outbreak has died out. With another seed it may not."
        return {
            "view": "tree",
            "title": "Who infected whom",
            "caption": caption,
            "day": model.day,
            "infectors": packed([index.get(case.infector, -1) for case in cases], "int32"),
            "days": packed([case.infected_on for case in cases], "uint16"),
            "states": packed([codes[case.state] for case in cases], "uint8"),
            "isolated": packed([case.isolated for case in cases], "uint8"),
        }

    def outgrown(self) -> str | None:
        """Every case is a new agent, so the run has to stop at some number of cases."""
        if self.model.counts["infections"] > MOST_CASES_FOLLOWED:
            return f"the browser follows at most {MOST_CASES_FOLLOWED:,} cases"
        return None

    @classmethod
    def sketch(cls, model_class: Any) -> Sketch:
        """A small tree in which each case infects two others."""

        def place(case: int) -> Point:
            generation = case.bit_length() - 1
            return generation / 3, (case + 0.5) / 2**generation - 1

        dots = [(place(case), model_class.states[4 - case.bit_length()]) for case in range(1, 16)]
        return dots, [(place(case // 2), place(case)) for case in range(2, 16)]

    @classmethod
    def controls(cls, parameters: BranchingParameters) -> dict[str, Declaration]:
        controls = super().controls(parameters)
        return controls | {"initial_exposed": at_most(controls["initial_exposed"], cls.most_agents)}

    @classmethod
    def first_agents(cls, parameters: BranchingParameters, own_agent: bool) -> int:
        return parameters.initial_exposed

    @classmethod
    def shrunk(cls, parameters: BranchingParameters) -> dict[str, Any]:
        return {"initial_exposed": cls.most_agents}


def _sample(everyone: list[Case]) -> list[Case]:
    """Every n-th case with its chain of infectors, oldest first.

    n is a power of two, so that the same cases stay in the sample from one day to the next.
    """
    stride = 1 if len(everyone) <= MOST_CASES_DRAWN else 2 ** (2 * len(everyone) // MOST_CASES_DRAWN).bit_length()
    kept: set[Case] = set()
    for chosen in everyone[::stride]:
        case: Case | None = chosen
        while case is not None and case not in kept:
            kept.add(case)
            case = case.infector
    return sorted(kept, key=lambda case: case.unique_id)
