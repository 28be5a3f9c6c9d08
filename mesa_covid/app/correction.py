"""The numbers behind the page on the correction."""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq

import comparisons
from mesa_covid.app.widgets import Send
from mesa_covid.core.parameters.values import Number
from mesa_covid.output.numbers import Format

_GROWTH_RATES = {"min": -0.1, "max": 0.5, "step": 0.005}
_DAYS = {"min": 0.5, "max": 15, "step": 0.1}
_NEARLY_ONE = 1 - 1e-9
# Each band of the map, by the error in days at which it begins.
_BANDS = {
    -math.inf: "#2166ac",
    -4: "#67a9cf",
    -1: "#c4deed",
    -0.25: "#f1f1ef",
    0.25: "#fde3c8",
    1: "#fbc28b",
    2: "#f19445",
    4: "#d55e00",
    8: "#943f00",
}


class CorrectionVisit:
    REQUESTS = ("correct",)

    def __init__(self, send: Send) -> None:
        self._send = send

    def correct(self, growth_rate: str, days: str) -> None:
        r, d = _parse_in_range("growth_rate", growth_rate, _GROWTH_RATES), _parse_in_range("days", days, _DAYS)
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
    """What never changes: the controls, and the map."""
    controls = [
        ("growth_rate", "Growth rate", "r", "How fast cases grow each day. Below 0 they decline.", _GROWTH_RATES),
        ("days", "Length of the stage", "d", "How long people stay in it (days).", _DAYS),
    ]
    return {
        "controls": [
            {"name": name, "label": label, "symbol": symbol, "help": help_, "slider": slider, "instant": True}
            for name, label, symbol, help_, slider in controls
        ],
        "first": {"growth_rate": "0.175", "days": "3.7"},
        "bands": [
            {"label": f"{error:g}" if math.isfinite(error) else "", "colour": colour, "edge": _contour(error)}
            for error, colour in _BANDS.items()
        ],
    }


def _parse_in_range(name: str, text: str, slider: dict[str, float]) -> float:
    return Number(slider["min"], slider["max"]).parse(name, text)


def _spread(slider: dict[str, float], count: int) -> Any:
    return np.linspace(slider["min"], slider["max"], count)


def _contour(error: float) -> list[tuple[float, float]]:
    """For each d, the r at which a fit is `error` days too long, or else the edge of the map. Errors rise with r."""

    def rate(d: float) -> float:
        def excess(r: float) -> float:
            return d - comparisons.stage_days(r, d) - error

        low, high = max(_GROWTH_RATES["min"], -_NEARLY_ONE / d), _GROWTH_RATES["max"]  # no stage fits rd ≤ −1
        return low if excess(low) >= 0 else high if excess(high) <= 0 else brentq(excess, low, high)

    return [(round(rate(d), 5), round(d, 3)) for d in _spread(_DAYS, 146).tolist()]
