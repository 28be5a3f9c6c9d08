"""What the front page lists: every model and built-in scenario, with a small emblem for each model."""

from functools import cache
from html import escape
from typing import Any

from comparisons.divergence.ladder import broken_ladders
from mesa_covid.app.about import questions
from mesa_covid.core.errors import nearest
from mesa_covid.plots.style import colour_of
from mesa_covid.scenarios.loading import catalogue, load_scenario

_OTHER_PAGES = ("models", "policies", "correction")
_MISSING = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,"><title>There is no such page</title>
<body style="max-width: 30em; margin: 20vh auto; padding: 1em; font: 18px/1.5 system-ui, sans-serif">
<h1>There is no such page</h1>
<p style="overflow-wrap: anywhere">mesa-covid has nothing at {path}. {hint}</p>
<p><a href="/models">See all models and scenarios</a></p>
"""


@cache
def listing() -> dict[str, Any]:
    found = catalogue()
    found["warnings"] += broken_ladders(entry["name"] for entry in found["models"])
    for entry in found["models"] + found["scenarios"]:
        scenario = load_scenario(entry["name"])
        display = scenario.model_class.display_class
        dots, lines = display.sketch(scenario.model_class)
        entry |= {
            "path": f"/run/{entry['name']}",
            "model": scenario.model,
            "policies": list(scenario.policies),
            "order": [display.place_in_list, len(dots)],
            "sketch": {"dots": [(*point, colour_of(state)) for point, state in dots], "lines": lines},
        }
    found["models"].sort(key=lambda entry: entry["order"])
    return found | {"questions": questions()}


def runnable() -> list[dict[str, Any]]:
    """The entries of `listing`, models first. Each has a page at /run/NAME."""
    return [*listing()["models"], *listing()["scenarios"]]


def missing_page(path: str) -> str:
    """The HTML for an address that has no page, with a link to the nearest that does."""
    pages = {entry["name"]: entry["path"] for entry in runnable()} | {name: f"/{name}" for name in _OTHER_PAGES}
    guess = nearest(path.rstrip("/").rpartition("/")[2], pages)
    hint = f'Did you mean <a href="{escape(pages[guess])}">{escape(guess)}</a>?' if guess else ""
    return _MISSING.format(path=escape(path[:200]), hint=hint)
