"""The numbers behind the page on the correction."""

from functools import cache
from typing import Any

import numpy as np

import comparisons
from mesa_covid.app.widgets import Send
from mesa_covid.core.errors import InputError
from mesa_covid.core.values import Number
from mesa_covid.output.numbers import Format

_GROWTH_RATES = {"min": -0.1, "max": 0.5, "step": 0.005}
_DAYS = {"min": 0.5, "max": 15, "step": 0.1}
_CELLS = 200


class CorrectionVisit:
    REQUESTS = ("correct",)

    def __init__(self, send: Send) -> None:
        self._send = send

    def correct(self, growth_rate: str, days: str) -> None:
        r, d = _on_the_map("growth_rate", growth_rate, _GROWTH_RATES), _on_the_map("days", days, _DAYS)
        correction = comparisons.correct(d, growth_rate=r)
        page, rates = correction.page(), _spread(_GROWTH_RATES, 61)
        too = "" if r == 0 else " too long" if r > 0 else " too short"
        facts = [
            ("Textbook rate, 1/d", correction.textbook_rate, "a day", "equations"),
            ("Corrected rate", correction.corrected_rate, "a day", "agents"),
            ("If d was fitted, the real stage is", correction.stage_days, "days", ""),
            ("Day error: the fit is", correction.day_error, f"days{too}", ""),
        ]
        result = {
            **correction.to_dict(),
            "headline": page.headline,
            "command": page.command,
            "facts": [
                {"label": label, "value": Format.fitting(value)(value), "unit": unit, "look": look}
                for label, value, unit, look in facts
            ],
            "curve": np.column_stack([rates, comparisons.corrected_rate(rates, d)]).tolist(),
        }
        self._send({"result": result})

    def close(self) -> None:
        pass


@cache
def content() -> dict[str, Any]:
    """What never changes: the controls, and the map with a row per d and a column per r."""
    rates, lengths = (_spread(slider, 2 * _CELLS + 1)[1::2].tolist() for slider in (_GROWTH_RATES, _DAYS))
    controls = [
        ("growth_rate", "Growth rate", "r", "How fast cases grow (a day). Below 0 they decline.", _GROWTH_RATES),
        ("days", "Length of the stage", "d", "How long people stay in it (days).", _DAYS),
    ]
    return {
        "controls": [
            {"name": name, "label": label, "symbol": symbol, "help": help_, "slider": slider, "instant": True}
            for name, label, symbol, help_, slider in controls
        ],
        "first": {"growth_rate": "0.175", "days": "3.7"},
        "errors": [[_signed_error(r, d) for r in rates] for d in lengths],
    }


def _on_the_map(name: str, text: str, slider: dict[str, float]) -> float:
    return Number(slider["min"], slider["max"]).parse(name, text)


def _spread(slider: dict[str, float], count: int) -> Any:
    return np.linspace(slider["min"], slider["max"], count)


def _signed_error(r: float, d: float) -> float | None:
    try:
        return round(d - comparisons.stage_days(r, d), 3)
    except InputError:  # so fast a decline that no stage fits
        return None
