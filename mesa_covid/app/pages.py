"""The app's pages and their addresses."""

from collections.abc import Callable
from functools import partial
from typing import Any

import solara

from mesa_covid.app import correction
from mesa_covid.app.front import listing, runnable
from mesa_covid.app.visit import Visit
from mesa_covid.app.widgets import InteractivePage, StaticPage, use_parts
from mesa_covid.scenarios.loading import load_scenario
from mesa_covid.scenarios.scenario import Scenario

routes: list[solara.Route] = []
"""Solara reads this name. The server fills it from `routes_for` before Solara starts."""


def routes_for(own: Scenario | None, agent: str | None) -> list[solara.Route]:
    """With a scenario of the user's own, the app opens on that, and the front page is at /models."""
    front = _page(StaticPage, page="front", content=listing())
    runs = [
        solara.Route(entry["name"], component=_run_page(load_scenario(entry["name"]), None), label=entry["title"])
        for entry in runnable()
    ]
    corrector = _page(
        InteractivePage, page="correction", content=correction.content(), connect=correction.CorrectionVisit
    )
    front_path = "/" if own is None else "/models"
    links = [
        *([] if own is None else [{"path": "/", "label": "Your scenario"}]),
        {"path": front_path, "label": "Models"},
        {"path": "/policies", "label": "Policies"},
        {"path": "/correction", "label": "The correction"},
    ]
    home, title = (front, "mesa-covid") if own is None else (_run_page(own, agent), own.title)
    header = {"home": front_path, "links": links, **listing()}
    return [
        solara.Route("/", component=home, label=title, layout=partial(_Layout, header=header)),
        solara.Route("models", component=front, label="mesa-covid"),
        solara.Route("policies", component=_page(StaticPage, page="policies", content=listing()), label="Policies"),
        solara.Route("correction", component=corrector, label="The correction"),
        solara.Route("run", children=[solara.Route("/", component=front, label="mesa-covid"), *runs]),
    ]


@solara.component
def _Layout(children: list[Any], header: dict[str, Any]) -> None:  # noqa: N802
    path = solara.use_router().path
    with solara.Div(classes=["mc", "mc-app"]):
        use_parts()
        StaticPage.element(page="header", content=header | {"path": path})
        solara.Div(children=children)


def _run_page(scenario: Scenario, agent: str | None) -> Callable[[], Any]:
    return _page(InteractivePage, page="run", connect=partial(Visit, scenario, agent))


def _page(widget: Any, **traits: Any) -> Callable[[], Any]:
    """A component of its own for each page, so that each visit to it makes a new widget."""

    @solara.component
    def Page() -> Any:  # noqa: N802
        return widget.element(**traits)

    return Page
