"""A run's settings as the query of its address, as in `/run/sir?transmission_rate=0.4&seed=7`.

A link is data. It can set only what a control can, so it names neither a file nor code.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, urlencode

from mesa_covid.app import controls
from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.parameters.values import Choice
from mesa_covid.core.seeds import SEED
from mesa_covid.scenarios.saving import as_typed, changed_parameters
from mesa_covid.scenarios.scenario import Scenario

_REPORT = Choice(("compare", "policies"))
FILE = "loaded"
"""The name of a scenario file that the visitor has loaded. Their tab keeps its contents, and sends them again."""
_LONGEST = 30_000
_ADDED_BY_OTHERS = ("utm_", "fbclid", "gclid")  # by mail programs and social networks


@dataclass(frozen=True)
class Link:
    changes: dict[str, Any]
    seed: int | None = None
    rung: str | None = None
    report: str | None = None
    """The report to make as soon as the page opens."""


def read(query: str, scenario: Scenario) -> Link:
    """What a query asks of this scenario, or an `InputError` that names its fault."""
    if len(query) > _LONGEST:
        raise InputError(f"It has {len(query):,} characters, more than the limit of {_LONGEST:,}.")
    texts: dict[str, str] = {}
    for name, text in parse_qsl(query.removeprefix("?"), keep_blank_values=True):
        if name in texts:
            raise InputError(f"It gives {shown(name)} twice.")
        if not name.startswith(_ADDED_BY_OTHERS) and name != FILE:
            texts[name] = text
    seed, rung = texts.pop("seed", None), texts.pop("rung", None)
    report = _REPORT.parse("report", texts.pop("report")) if "report" in texts else None
    changes = controls.settings_of(scenario, texts)
    scenario.replace(**changes)
    return Link(changes, None if seed is None else SEED.parse("seed", seed), rung, report)


def write(scenario: Scenario, changed: Iterable[str], seed: int, rung: str | None, file: str | None = None) -> str:
    """The query that `read` turns back into the settings named in `changed`."""
    parameters = changed_parameters(scenario)
    texts = {name: _short(parameters[name]) if name in parameters else getattr(scenario, name) for name in changed}
    return "?" + urlencode(
        ({FILE: file} if file else {}) | texts | {"seed": seed} | ({"rung": rung} if rung else {}), safe=","
    )


def _short(toml: str) -> str:
    """The value without spaces, unless it has quoted text, in which they matter."""
    return as_typed(toml if '"' in toml else toml.replace(" ", ""))
