"""A model's short page: what it is, its equations, R₀ and things to try. The built-in models' are in `about.toml`."""

import inspect
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from mesa_covid.app import links
from mesa_covid.scenarios.loading import load_scenario
from mesa_covid.scenarios.scenario import Scenario


def page_of(scenario: Scenario) -> dict[str, Any]:
    """The page's contents. A model that is not in `about.toml` is described by its docstring and its flows."""
    model = scenario.model_class
    docstring = inspect.cleandoc(
        vars(model).get("__doc__") or "This model has no docstring. Write one, and it will be shown here."
    )
    page = {
        "title": str(getattr(model, "title", scenario.model)),
        "what": docstring.split("\n\n"),
        "equations": model.display_class.rules(model),
        "symbols": "",
        "reproduction": "",
        "terms": {},
        "tries": [],
    } | _written().get(scenario.model, {})
    return page | {"tries": [each | {"path": f"/run/{scenario.model}"} for each in page["tries"]]}


def questions() -> list[dict[str, Any]]:
    """The questions of the front page. The `path` of each is the address that answers it."""
    return [
        each | {"path": each["page"] + f"?{each['link']}" * bool(each["link"])} for each in _written()["_questions"]
    ]


def question_of(scenario: Scenario, seed: int) -> dict[str, Any] | None:
    """The question that this very run answers, if there is one. With other settings its answer might be false."""
    for each in questions():
        if "answer" in each and each["page"] == f"/run/{scenario.name}":
            asked = links.read(each["link"], original := load_scenario(scenario.name))
            wanted = original.replace(**asked.changes)
            if (wanted.parameters, wanted.days, asked.seed) == (scenario.parameters, scenario.days, seed):
                return each
    return None


@cache
def _written() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("about.toml").read_text("utf-8"))
