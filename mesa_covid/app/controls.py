"""A control for each declared parameter, and what using it does to the scenario."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mesa_covid.app.limits import MAX_DAYS, MAX_RUNS
from mesa_covid.app.texts import text_of, value_of
from mesa_covid.compartments.groups import ForEachGroup, GroupNames, HeadsByCompartment, PerGroup, PerPair
from mesa_covid.compartments.mixing.kinds import Closures, SettingWeights
from mesa_covid.core.errors import InputError, listed, shown, unknown_name
from mesa_covid.core.parameters import Declaration
from mesa_covid.core.parameters.triggers import NUMBERS_OF_A_TRIGGER, Trigger
from mesa_covid.core.parameters.values import Choice, Date, Flag, Kind, Number, Optional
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
    "days": Declaration(None, Number(1, MAX_DAYS, whole=True), "Length of the run", unit="days"),
    "runs": Declaration(None, Number(1, MAX_RUNS, whole=True), "How many runs Compare makes"),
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
            slider = _slider(declaration.kind, _values(original, name), _values(scenario, name))
            controls.append(
                {
                    "name": name,
                    "label": label(scenario, name),
                    "symbol": declaration.symbol,
                    "help": declaration.description + ".",
                    "allowed": declaration.allowed,
                    "featured": name in featured,
                    "liveUntil": _live_until(scenario, name),
                    "idle": name in idle and in_labels(idle[name], scenario),
                    "changedUntil": _changed_until(steps, first_steps) if _was_set(scenario, name) else 0,
                    "steps": _described_steps(scenario, name),
                    "takesTrigger": bool(slider and declaration.scheduled),
                    "options": _options(declaration.kind),
                    "slider": slider,
                }
            )
    return controls


def change(scenario: Scenario, name: str, text: str, day: int, ended: bool = False) -> Change:
    """The change that typing `text` into a control makes on `day`. If the run has `ended`, it starts again."""
    return _change_to(scenario, name, _typed(name, text, _declaration(scenario, name)), day, ended)


def with_trigger(scenario: Scenario, name: str, texts: Mapping[str, str], day: int, ended: bool) -> Change:
    """Put a trigger in charge of a control from `day` on. `texts` are its `when`, `above`, `below` and `value`."""
    given = {"value": _declaration(scenario, name).kind.parse(name, value_of(name, texts["value"]))}
    for key, words in (("above", "The count that switches it on"), ("below", "The count that switches it back")):
        if key == "above" or texts[key].strip():
            given[key] = NUMBERS_OF_A_TRIGGER[key].parse(words, value_of(words, texts[key], whole=True))
    if given.get("below", 0) > given["above"]:
        raise InputError(
            f"It cannot switch on over {text_of(given['above'])} and back under {text_of(given['below'])}: "
            "the second count must not be higher than the first."
        )
    schedule = scenario.parameters.schedules().get(name)
    otherwise = schedule.on(0 if ended else day) if schedule else _declaration(scenario, name).default
    return _change_to(scenario, name, {"when": texts["when"], **given, "otherwise": otherwise}, day, ended)


def _change_to(scenario: Scenario, name: str, value: Any, day: int, ended: bool) -> Change:
    if name in _FIELDS:
        return Change({name: value}, day)
    parameter, _, key = name.partition(".")
    if key:
        return _change_in_table(scenario, parameter, key, value, day, ended)
    if ended or day > _last_day_to_change(scenario, name) or _is_table(value) or _declaration(scenario, name).kind.file:
        return Change({name: value}, 0, _about_restart(scenario, name, day))
    first_day = scenario.parameters.first_day_in_force(name, day)
    return _live_change(scenario, name, value, day, "" if first_day is None else f"From day {first_day}.")


def label(scenario: Scenario, name: str) -> str:
    plain = label_of(" ".join(reversed(name.split(".")))).replace("Icu ", "ICU ")
    return scenario.model_class.display_class.labels.get(name, plain)


def in_labels(message: str, scenario: Scenario) -> str:
    """The message with each parameter's name replaced by its label on the page.

    A name that is an ordinary word, such as "days", is replaced only at the start. Quotes and rungs stay as they are.
    """
    names = {*_declarations(scenario), *scenario.parameters.declarations()}

    def replaced(found: re.Match[str]) -> str:
        if found[0] not in names or (found.start() and found[0].isalpha()):
            return found[0]
        words = label(scenario, found[0])
        return f"“{words}”" if ":" in words else words

    return re.sub(r"(?<!\w)'[^']*'|(--set|\brung) \S+|\w+(\.\w+)?", replaced, message)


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
        value = _typed(name, text, known[name])
        settings[parameter] = _table(scenario.replace(**settings), parameter) | {key: value} if key else value
    return settings


def changed(scenario: Scenario, original: Scenario) -> list[str]:
    """The names of the parameters' controls that differ from the original's."""
    in_both = _declarations(original).keys() - _FIELDS.keys()
    names = [name for name in _declarations(scenario) if name in in_both]
    return [name for name in names if _steps(scenario, name) != _steps(original, name)]


def is_live(scenario: Scenario, name: str, day: int) -> bool:
    return max(day, 1) <= _last_day_to_change(scenario, name)


def summary(scenario: Scenario, original: Scenario) -> list[str]:
    """A few words for each setting that differs from the original's, such as "Precautions 0.3 from day 40"."""
    found = []
    for name in changed(scenario, original):
        steps, first_steps = _steps(scenario, name), _steps(original, name)
        new = {day: value for day, value in steps.items() if day or first_steps[0] != value} or steps
        found.append(f"{label(scenario, name)} {_in_words(new)}")
    return found


def undone(changes: Mapping[str, Any], original: Scenario, name: str | None, day: int) -> Change:
    """Undo the control `name`, or all controls, from `day` on if the past can be kept, and else from day 0.

    The result's `settings` are all the changes that are left.
    """
    scenario, kept = original.replace(**changes), dict(changes)
    names = [*changed(scenario, original), *_FIELDS] if name is None else [name]
    if day == 0 and name is None:
        return Change({}, 0)
    for each in names:
        steps = first = _steps(original, each)
        if day and each in scenario.parameters.schedules():
            steps = {start: step for start, step in _steps(scenario, each).items() if start < day}
            if _step_on(steps, day) != _step_on(first, day):
                steps[day] = _step_on(first, day)
            steps |= {start: step for start, step in first.items() if start > day}
        kept = _with_steps(kept, original, each, steps)
    both = scenario, original.replace(**kept)
    if day and not all(is_live(one, each, day) for one in both for each in names if each not in _FIELDS):
        return Change(undone(changes, original, name, 0).settings, 0, "Back to day 0.")
    return Change(kept, day)


def without_step(changes: Mapping[str, Any], original: Scenario, name: str, step: int, day: int) -> Change:
    """Remove the step of day `step` from a schedule. The result's `settings` are all the changes from the original."""
    steps = _without_step(original.replace(**changes), name, step)
    effect = "The days so far were run again without it." if step < day else ""
    return Change(_with_steps(changes, original, name, steps), day, effect)


def _with_steps(changes: Mapping[str, Any], original: Scenario, name: str, steps: dict[int, Any]) -> dict[str, Any]:
    """The changes, with these steps for the control `name`. If they are the original's, it has no change left."""
    parameter, _, key = name.partition(".")
    kept = {other: value for other, value in changes.items() if other != parameter}
    is_original, value = steps == _steps(original, name), steps if len(steps) > 1 else steps[0]
    if not key:
        return kept if is_original else kept | {name: value}
    first = _table(original, parameter)
    table = {other: entry for other, entry in (changes.get(parameter, first) or {}).items() if other != key}
    if key in first or not is_original:
        table[key] = first[key] if is_original else value
    return kept if table == first else kept | {parameter: table}


def _change_in_table(scenario: Scenario, parameter: str, key: str, value: Any, day: int, ended: bool) -> Change:
    """Change one entry of a table of schedules, such as `closures.school`, and keep the others."""
    if ended or _is_table(value):
        effect = _about_restart(scenario, f"{parameter}.{key}", day)
        return Change({parameter: _table(scenario, parameter) | {key: value}}, 0, effect)
    if scenario.parameters.triggered():  # giving the other entries their values of today would end their triggers
        steps = _steps(scenario, f"{parameter}.{key}") | {day: value}
        return Change({parameter: _table(scenario, parameter) | {key: steps}}, day)
    table = (scenario.parameters.values_on(day)[parameter] or {}) | {key: value}
    return _live_change(scenario, parameter, table, day)


def _about_restart(scenario: Scenario, name: str, day: int) -> str:
    steps = _steps(scenario, name)
    is_lost = len(steps) > 1 or isinstance(steps[0], Trigger)
    replaced = f", in place of {_in_words(steps)}" if is_lost else ""
    return f"Back to day 0{replaced}." if day else ""


def _in_words(steps: Mapping[int, Any]) -> str:
    return ", then ".join(text_of(value) + (f" from day {day}" if day else "") for day, value in steps.items())


def _live_change(scenario: Scenario, name: str, value: Any, day: int, effect: str = "") -> Change:
    settings = scenario.parameters.change_on(day, name, value, scenario.settings, scenario.start)
    return Change(settings, day, effect, {name: value} if day else None)


def _table(scenario: Scenario, parameter: str) -> dict[str, Any]:
    """A table of schedules as the user wrote it, before parsing."""
    return dict(scenario.settings[parameter]) if getattr(scenario.parameters, parameter) else {}


def _declarations(scenario: Scenario) -> dict[str, Declaration]:
    controls = scenario.model_class.display_class.controls(scenario.parameters)
    return {name: d for name, d in controls.items() if is_open_to_visitors(d) or _built_in(d.kind)} | _FIELDS


def _declaration(scenario: Scenario, name: str) -> Declaration:
    if (declaration := _declarations(scenario).get(name)) is None:
        raise InputError("That parameter has no control. Set it on the command line.")
    return declaration


def _built_in(kind: Kind) -> Mapping[str, Any]:
    return kind.file.built_in if kind.file else {}


def _typed(name: str, text: str, declaration: Declaration) -> Any:
    """The value for a control's text. In place of a file it can only be a built-in value, so that none is opened."""
    kind = _required(declaration.kind)
    if built_in := _built_in(kind):
        if text not in (*built_in, "none"):
            raise InputError(
                f"{name} is {shown(text)}, which could name a file or code, so only the command line can set it. "
                f"Here it can be {listed([*built_in, 'none'], 'or')}."
            )
        return built_in[text]() if text in built_in else None
    value = value_of(name, text, whole=getattr(getattr(kind, "number", kind), "whole", False))
    # A control may have narrower limits than its parameter.
    return declaration.kind.parse(name, value) if type(kind) is Number and not declaration.scheduled else value


def _is_table(value: Any) -> bool:
    return isinstance(value, Mapping) and not Trigger.is_meant_by(value)


def _last_day_to_change(scenario: Scenario, name: str) -> float:
    is_fixed = name in _FIELDS or _declaration(scenario, name).kind.file
    return 0 if is_fixed else scenario.parameters.last_day_to_change(name.partition(".")[0])


def _live_until(scenario: Scenario, name: str) -> int:
    """The last day on which a parameter can change without changing the past."""
    return int(min(max(_last_day_to_change(scenario, name), 0), scenario.days))


def _required(kind: Kind) -> Kind:
    return kind.kind if isinstance(kind, Optional) else kind


def _steps(scenario: Scenario, name: str) -> dict[int, Any]:
    """Each value or trigger of a control, keyed by the day from which it holds."""
    if schedule := scenario.parameters.schedules().get(name):
        return dict(schedule.written or zip(schedule.days, schedule.values, strict=True))
    if "." in name:  # an entry that its table does not list
        return {0: _declarations(scenario)[name].default}
    value = getattr(scenario if name in _FIELDS else scenario.parameters, name)
    return {0: value.plain() if name in scenario.parameters.files() else value}


def _values(scenario: Scenario, name: str) -> list[Any]:
    """The values of a control's steps. A trigger counts as off."""
    schedule = scenario.parameters.schedules().get(name)
    return list(schedule.values if schedule else _steps(scenario, name).values())


def _described_steps(scenario: Scenario, name: str) -> list[dict[str, Any]]:
    """A step's `text` is for the box, and its `words` are for the list of steps. They differ for a trigger."""
    schedule, steps = scenario.parameters.schedules().get(name), _steps(scenario, name)
    return [
        {
            "day": day,
            "text": text_of(schedule.on(day) if schedule else step),
            "words": text_of(step),
            "removable": bool(schedule and (day or _without_step(scenario, name, day) != steps)),
        }
        for day, step in steps.items()
    ]


def _without_step(scenario: Scenario, name: str, day: int) -> dict[int, Any]:
    """Day 0 must have a value. It gets the one that holds while its trigger is off, or else the default."""
    steps, declaration = _steps(scenario, name), _declaration(scenario, name)
    is_trigger = isinstance(steps.pop(day, None), Trigger)
    first = _values(scenario, name)[0] if is_trigger else declaration.kind.parse(name, declaration.default)
    return {0: first} | steps


def _step_on(steps: Mapping[int, Any], day: int) -> Any:
    return steps[max(start for start in steps if start <= day)]


def _was_set(scenario: Scenario, name: str) -> bool:
    """A value that only follows from another, as the population does from a network, has nothing to undo."""
    return name.partition(".")[0] in scenario.overrides


def _changed_until(steps: Mapping[int, Any], first_steps: Mapping[int, Any]) -> int:
    """The day from which a control has the original's values for good. It is 0 if the control is unchanged."""
    starts = sorted({*steps, *first_steps})
    stretches = zip(starts, [*starts[1:], MAX_DAYS + 1], strict=True)
    return max((end for start, end in stretches if _step_on(steps, start) != _step_on(first_steps, start)), default=0)


def _options(kind: Kind) -> tuple[str, ...] | None:
    if built_in := _built_in(kind):
        return "none", *built_in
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
