"""`Display`: how the browser app shows a family's models. It gives plain data, and draws nothing itself."""

import base64
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from mesa_covid.core.parameters import Declaration

Picture = dict[str, Any]
"""The data of one picture: a `title`, a `caption`, and a `view` that names the file in `app/vue/parts/` to draw it.

It may have an `offer`: a button with a `label`, which sets the control `name` to `text`."""
Point = tuple[float, float]
Sketch = tuple[list[tuple[Point, str]], list[tuple[Point, Point]]]
"""Dots with their states, and lines, in the unit square."""


class Display:
    """Describes a model for the browser app. By default it shows a bar for each state, which suits any model.

    For another picture or another size limit, subclass it and name the subclass as the model's `display_class`.

    Parameters
    ----------
    model
        The running model to show.
    """

    place_in_list: ClassVar[int] = 100
    """The front page shows the families with lower numbers first."""
    most_agents: ClassVar[int] = 100_000
    """The most agents with which a run may start in the browser."""
    how_to_shrink: ClassVar[str] = ""
    """A sentence that tells a user who asks for more agents which parameter to lower."""
    labels: ClassVar[Mapping[str, str]] = {}
    """Labels for controls, by parameter, where the parameter's name does not say enough."""

    def __init__(self, model: Any) -> None:
        self.model = model

    def picture(self) -> Picture:
        """The picture of the model on its current day."""
        return {"view": "bars", "title": "People in each state", "caption": ""}

    def views(self) -> dict[str, Callable[[], Picture]]:
        """The pictures that a user can choose from, by their labels. The page opens with the first."""
        return {"Picture": self.picture}

    def note_day(self) -> None:
        """Called after each day, for a picture that needs more of the past than `daily` holds."""

    def groups(self) -> dict[str, Any] | None:
        """A `title`, and the `rates` to show as bars: each group's `name` and `rate`. `None` if there are no groups."""
        return None

    def reproduction_number(self, summary: Mapping[str, float | None]) -> float | None:
        """The R₀ to show, given the `summary` of the equations that are plotted."""
        return summary.get("basic_reproduction_number", summary.get("reproduction_number"))

    def outgrown(self) -> str | None:
        """The reason to stop the run if it has grown too large for the browser, or else `None`."""
        return None

    @classmethod
    def sketch(cls, model_class: Any) -> Sketch:
        """A small drawing of the model for the front page."""
        states = model_class.states
        return [(((i + 0.5) / len(states), 0.5), state) for i, state in enumerate(states)], []

    @classmethod
    def states_in_use(cls, model_class: Any) -> tuple[str, ...]:
        """The states that get a curve and an entry in the legend."""
        return model_class.states

    @classmethod
    def rules(cls, model_class: Any) -> list[str]:
        """Lines of text to show in place of the equations, for a model that has no written description."""
        return []

    @classmethod
    def follows_its_equations(cls, model_class: Any) -> bool:
        """False if the class may have rules of its own that the plotted equations leave out."""
        return True

    @classmethod
    def controls(cls, parameters: Any) -> dict[str, Declaration]:
        """The parameters that may get a control. A name such as `closures.school` means one entry of `closures`."""
        return parameters.declarations()

    @classmethod
    def featured(cls, parameters: Any) -> tuple[str, ...]:
        """The names of the controls to show first."""
        return parameters.featured

    @classmethod
    def first_agents(cls, parameters: Any, own_agent: bool) -> int:
        """How many agents day 0 needs, or 0 if unknown. `own_agent` is whether the user gave an agent class."""
        return 0

    @classmethod
    def shrunk(cls, parameters: Any) -> dict[str, Any]:
        """Settings that bring `first_agents` down to at most `most_agents`. If it is empty, the run is refused."""
        return {}


def at_most(declaration: Declaration, most: int) -> Declaration:
    """The declaration of a count, with the browser's limit in place of its own."""
    return replace(declaration, kind=replace(declaration.kind, high=most))  # type: ignore[type-var]


def packed_places(places: ArrayLike) -> dict[str, str]:
    """Pack positions for the view `map`. Each row holds x and y, from −1 to 1."""
    return packed((np.clip(places, -1, 1) + 1) * (65_535 / 2), "uint16")


def packed(values: ArrayLike, dtype: str) -> dict[str, str]:
    """Pack numbers as base64 bytes, which the browser receives and draws far faster than a JSON list."""
    array = np.asarray(values).astype(np.dtype(dtype).newbyteorder("<"))
    return {"packed": dtype, "bytes": base64.b64encode(array.tobytes()).decode()}
