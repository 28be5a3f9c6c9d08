"""A control's values as the text in its box, and back."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

import tomlkit

from mesa_covid.core.errors import InputError
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.parameters.triggers import Trigger
from mesa_covid.output.numbers import counted
from mesa_covid.plots.style import label_of

_THOUSANDS = re.compile(r"[1-9]\d{0,2}([, ]\d{3})+(\.\d+)?")


def text_of(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or "none"
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, Schedule):
        return text_of(value.plain())
    if isinstance(value, Trigger):
        until = "" if value.below is None else f", until it is under {value.below:,.12g}"
        delay = f", {counted(value.delay, 'day')} later" if value.delay else ""
        return f"{text_of(value.value)} once {label_of(value.when)} is over {value.above:,.12g}{until}{delay}"
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {text_of(item)}" for key, item in value.items()) + " }"
    return tomlkit.item(value).as_string()


def value_of(name: str, text: str, whole: bool = False) -> Any:
    """The value that a visitor means. `whole` is whether it is a count, in which a comma can only mark thousands.

    Text that is not TOML stays text, so that the error message comes from the parameter's own check.

    >>> value_of("rate", "0,4"), value_of("people", "10,000", whole=True), value_of("beds", "1,200,000")
    (0.4, 10000, 1200000)
    """
    text = text.strip()
    may_be_decimal = re.fullmatch(r"-?\d+,\d+", text)
    if _THOUSANDS.fullmatch(text):
        if may_be_decimal and not whole:
            one, other = text.replace(",", ""), float(text.replace(",", "."))
            raise InputError(f"{name} is {text}, which could mean {one} or {other:g}. Write one of those.")
        text = re.sub("[, ]", "", text)
    elif may_be_decimal:
        text = text.replace(",", ".")
    try:
        table = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    return table["value"] if len(table) == 1 else text
