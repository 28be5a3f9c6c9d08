"""A control for each declared parameter, and what using it does to the scenario."""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import tomlkit

from mesa_covid.compartments.groups import ForEachGroup, GroupNames, HeadsByCompartment, PerGroup, PerPair
from mesa_covid.compartments.mixing.kinds import Closures, SettingWeights
from mesa_covid.core.errors import InputError, shown, unknown_name
from mesa_covid.core.parameters import Declaration
from mesa_covid.core.parameters.values import DAYS, RUNS, Choice, Date, Flag, Kind, Number, Optional
from mesa_covid.plots.style import label_of
from mesa_covid.scenarios.scenario import Scenario

# Values of these kinds are plain data. Any other kind might name a file, so a visitor cannot set it.
_PLAIN_KINDS = (
    Number,
    Choice,
    Flag,
    Date,
    ForEachGroup,
    PerGroup,
    PerPair,
    GroupNames,
    HeadsByCompartment,
    Closures,
    SettingWeights,
)

_FIELDS = {
    "days": Declaration(None, DAYS, "Length of the run", unit="days"),
    "runs": Declaration(None, RUNS, "How many runs Compare makes"),
}
_SETTINGS_THAT_NAME_CODE = ("agent", "agent_class", "model", "scenario")


@dataclass(frozen=True)
class Change:
    settings: dict[str, Any]
    day: int
    """The day from which the run goes on. The settings leave the days before it as they were."""
    effect: str = ""
    """What the visitor should be told, if the control itself does not show it."""
    live: dict[str, Any] | None = None
    """The same change as arguments for `model.set`, if the running model can take it."""


def is_open_to_visitors(declaration: Declaration) -> bool:
    return type(_required(declaration.kind)) in _PLAIN_KINDS


def describe(scenario: Scenario, original: Scenario) -> list[dict[str, Any]]:
    """The controls, featured ones first. Sliders take their range from `original`, so that it never shifts."""
    parameters, declarations = scenario.parameters, _declarations(scenario)
    featured = (
        scenario.model_class.display_class.featured(parameters)
        or tuple(parameters.schedules())
        or tuple(declarations)[:4]
    )
    idle = parameters.idle()
    controls = []
    for name in dict.fromkeys([*featured, *_FIELDS, *declarations]):
        if declaration := declarations.get(name):
            steps, first_steps = _steps(scenario, name), _steps(original, name)
            controls.append(
                {
                    "name": name,
                    "label": label(scenario, name),
                    "symbol": declaration.symbol,
                    "help": declaration.description + ".",
                    "allowed": declaration.allowed,
                    "featured": name in featured,
                    "liveUntil": _live_until(scenario, name),
                    "idle": idle.get(name),
                    "changed": steps != first_steps,
                    "steps": [{"day": day, "text": _text(value)} for day, value in steps.items()],
                    "options": _options(declaration.kind),
                    "slider": _slider(declaration.kind, [*first_steps.values()], [*steps.values()]),
                }
            )
    return controls


def change(scenario: Scenario, name: str, text: str, day: int, ended: bool = False) -> Change:
    """The change that typing `text` into a control makes on `day`. If the run has `ended`, it starts again."""
    declarations = _declarations(scenario)
    if name not in declarations:
        raise InputError("That parameter has no control. Set it on the command line.")
    declaration, value = declarations[name], _value(text)
    if name in _FIELDS:
        return Change({name: declaration.kind.parse(name, value)}, day)
    parameter, _, key = name.partition(".")
    if key:
        return _change_in_table(scenario, parameter, key, value, day, ended)
    if ended or day > scenario.parameters.last_day_to_change(name) or isinstance(value, Mapping):
        return Change({name: value}, 0, "Back to day 0." if day else "")
    first_day = scenario.parameters.first_day_in_force(name, day)
    return _live_change(scenario, name, value, day, "" if first_day is None else f"From day {first_day}.")


def label(scenario: Scenario, name: str) -> str:
    plain = label_of(" ".join(reversed(name.split(".")))).replace("Icu ", "ICU ")
    return scenario.model_class.display_class.labels.get(name, plain)


def settings_of(scenario: Scenario, texts: Mapping[str, str]) -> dict[str, Any]:
    """The settings for these controls' texts, from day 0. A table such as `closures` may be given whole or by entry."""
    declared = scenario.parameters.declarations()
    known = {name: d for name, d in declared.items() if is_open_to_visitors(d)} | _declarations(scenario)
    settings: dict[str, Any] = {}
    for name, text in sorted(texts.items(), key=lambda item: "." in item[0]):
        parameter, _, key = name.partition(".")
        if name not in known and (name in declared or name in _SETTINGS_THAT_NAME_CODE):
            raise InputError(f"{shown(name)} could name a file or code, so only the command line can set it.")
        if name not in known:
            raise unknown_name(
                "setting", name, [*known, "seed", "rung"], guess=scenario.parameters.name_of_symbol(name)
            )
        value = _value(text)
        settings[parameter] = _table(scenario.replace(**settings), parameter) | {key: value} if key else value
    return settings


def summary(scenario: Scenario, original: Scenario) -> list[str]:
    """A few words for each setting that differs from the original's, such as "Precautions 0.3 from day 40"."""
    found = []
    for name in _declarations(scenario):
        steps, first_steps = _steps(scenario, name), _steps(original, name)
        if name not in _FIELDS and steps != first_steps:
            new = {day: value for day, value in steps.items() if first_steps.get(day, ()) != value} or steps
            values = (_text(value) + (f" from day {day}" if day else "") for day, value in new.items())
            found.append(f"{label(scenario, name)} {', '.join(values)}")
    return found


def undone(changes: Mapping[str, Any], original: Scenario, name: str | None) -> dict[str, Any]:
    """The changes that are left when those of the control `name` are undone. `None` undoes them all."""
    parameter, _, key = (name or "").partition(".")
    kept = {other: value for other, value in changes.items() if name is not None and other != parameter}
    if key and parameter in changes:
        first = _table(original, parameter)
        table = {other: value for other, value in changes[parameter].items() if other != key}
        if (table := table | ({key: first[key]} if key in first else {})) != first:
            kept[parameter] = table
    return kept


def _change_in_table(scenario: Scenario, parameter: str, key: str, value: Any, day: int, ended: bool) -> Change:
    """Change one entry of a table of schedules, such as `closures.school`, and keep the others."""
    if ended or isinstance(value, Mapping):
        return Change({parameter: _table(scenario, parameter) | {key: value}}, 0, "Back to day 0." if day else "")
    table = (scenario.parameters.values_on(day)[parameter] or {}) | {key: value}
    return _live_change(scenario, parameter, table, day)


def _live_change(scenario: Scenario, name: str, value: Any, day: int, effect: str = "") -> Change:
    settings = scenario.parameters.change_on(day, name, value, scenario.settings, scenario.start)
    return Change(settings, day, effect, {name: value} if day else None)


def _table(scenario: Scenario, parameter: str) -> dict[str, Any]:
    """A table of schedules as the user wrote it, before parsing."""
    return dict(scenario.settings[parameter]) if getattr(scenario.parameters, parameter) else {}


def _declarations(scenario: Scenario) -> dict[str, Declaration]:
    controls = scenario.model_class.display_class.controls(scenario.parameters)
    return {name: d for name, d in controls.items() if is_open_to_visitors(d)} | _FIELDS


def _live_until(scenario: Scenario, name: str) -> int:
    """The last day on which a parameter can change without changing the past."""
    last = 0 if name in _FIELDS else scenario.parameters.last_day_to_change(name.partition(".")[0])
    return int(min(max(last, 0), scenario.days))


def _required(kind: Kind) -> Kind:
    return kind.kind if isinstance(kind, Optional) else kind


def _steps(scenario: Scenario, name: str) -> dict[int, Any]:
    """Each value of a control, keyed by the day from which it holds."""
    if schedule := scenario.parameters.schedules().get(name):
        return dict(zip(schedule.days, schedule.values, strict=True))
    if "." in name:  # an entry that its table does not list
        return {0: _declarations(scenario)[name].default}
    return {0: getattr(scenario if name in _FIELDS else scenario.parameters, name)}


def _text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or "none"
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_text(item)}" for key, item in value.items()) + " }"
    return tomlkit.item(value).as_string()


def _value(text: str) -> Any:
    """Text that is not TOML stays text, so that the error message comes from the parameter's own check."""
    try:
        table = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text.strip()
    return table["value"] if len(table) == 1 else text


def _options(kind: Kind) -> tuple[str, ...] | None:
    options = ("false", "true") if isinstance(_required(kind), Flag) else getattr(_required(kind), "options", None)
    return (*options, "none") if options and isinstance(kind, Optional) else options


def _slider(kind: Kind, originals: list[Any], values: list[Any]) -> dict[str, float] | None:
    """A slider covers the allowed range if that is small, and otherwise about three times the scenario's value."""
    number = getattr(_required(kind), "number", _required(kind))
    if not isinstance(number, Number) or not all(isinstance(value, int | float) for value in values):
        return None
    usual = max((value for value in originals if isinstance(value, int | float)), default=0)
    high = number.high if number.high <= 50 and not 0 < usual < number.high / 20 else _round_up(3 * usual or 20)
    high = min(high, number.high)
    step = max(_round_up(high / 200), number.whole)
    low = max(number.low, 0)
    return {"min": low + step * number.above_low, "max": high, "step": step} if low < high else None


def _round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = math.floor(math.log10(abs(value)))
    return next(rounded for digit in (1, 2, 5, 10) if (rounded := float(f"{digit}e{power}")) >= abs(value))
