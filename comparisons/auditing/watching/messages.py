"""The watcher's failures in words: each message names the cause and the next step."""

import signal
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from comparisons.auditing.watcher.failures import Fault, WatchError
from comparisons.auditing.watcher.files import Skipped, line_in
from comparisons.auditing.watcher.states import MOST_STATES, Reading
from comparisons.auditing.watching.versions import advice_on
from mesa_covid.core.errors import InputError, listed, nearest, shown, unknown_name
from mesa_covid.core.plumbing.user_code import place_of_line

AS_FUNCTION = "as state= in Python, or as --state file.py:function"
_UNDER_MAIN = 'Put that under `if __name__ == "__main__":`'
_OUR_ERRORS = ("InputError", "AgentError", "RuleError")


class ModelError(InputError):
    """The watcher failed because of a `problem`, with these `facts`."""

    problem: str
    facts: dict[str, Any]


def blamed(what: str, error: BaseException) -> InputError:
    """An `InputError` that gives `what`, the last line of the user's code in the traceback, and the error's text."""
    fault = Fault.of(error)
    return InputError(f"{what}{_place(fault)}: {_cause(fault)}")


def about_skipped(skipped: Skipped) -> str:
    start = f"{Path(skipped.file).name} starts a {skipped.what} on {line_in(skipped.file, skipped.line)}"
    if skipped.file.endswith(".ipynb"):
        return f"{start}, so from there on only its definitions were read."
    return f"{start} when it is imported, so from there on only its definitions were read. {_UNDER_MAIN} to be sure."


@dataclass(frozen=True)
class Setting:
    """What a message needs to know about the audit in which the watcher failed."""

    name: str
    reference: str | None
    python: str
    mesa: str | None
    patience: float
    reading: Reading | None = None
    steps_per_day: int = 1

    def error(self, failure: WatchError) -> ModelError:
        facts = SimpleNamespace(**{"mesa": self.mesa, **failure.facts})
        message = self._of_loading(failure.problem, facts) or self._of_running(failure.problem, facts)
        error = ModelError(message or self._of_states(failure.problem, facts))
        error.problem, error.facts = failure.problem, failure.facts
        return error

    def _of_loading(self, problem: str, facts: Any) -> str | None:
        match problem:
            case "does_not_load":
                return self._failed(f"{facts.where} does not load", facts)
            case "starts":
                return f"{facts.where} starts a {facts.what} when it is imported{_place(facts.fault)}. {_UNDER_MAIN}."
            case "unknown_class":
                return str(unknown_name(f"name in {facts.where}:", facts.name, facts.names))
            case "not_one_model" if facts.names:
                example = f"{facts.where}:{facts.names[-1]}"
                return f"{facts.where} has the models {listed(facts.names)}. Name one, as in {example}."
            case "not_one_model":
                return f"{facts.where} has no subclass of mesa.Model. Give the file that defines the model."
            case "package_name_taken":
                return (
                    f"{facts.file} belongs to the package {facts.package}, but Python already has another of that "
                    "name. Rename the folder."
                )
            case "already_built":
                return f"An audit builds a model for each run. Give it the class {facts.name}, not {facts.name}(...)."
            case "no_model":
                return f"An audit needs a subclass of mesa.Model, and {facts.name} is not one."
        return None

    def _of_running(self, problem: str, facts: Any) -> str | None:
        match problem:
            case "build_failed":
                return self._failed(f"Building {self.name} fails", facts)
            case "step_failed":
                return self._failed(f"{self.name} fails on day {facts.steps_made // self.steps_per_day + 1}", facts)
            case "no_super_init":
                return f"{self.name}.__init__ must call super().__init__(), or Mesa knows of no agents."
            case "no_agents" | "no_schedule":
                return (
                    f"{self.name} has no agents on day 0. An audit follows those in model.schedule if there is one, "
                    "and else those in model.agents, where Mesa 3 puts every mesa.Agent that is created with the model."
                    + " A schedule that appends to its own agents needs --mesa 0.8.2."
                    * (problem == "no_schedule")
                )
            case "cannot_start":
                return f"{self.python} cannot be started: {facts.text}. Check the path."
            case "cannot_send" | "cannot_receive":
                text = facts.text if problem == "cannot_send" else _cause(facts.fault)
                return (
                    f"A keyword or the state function cannot be passed to {self.python}: {text}. "
                    "Give plain values, and name a function as 'file.py:function'."
                )
            case "crashed":
                last = f" Its last words were: {facts.last_line[:300]}" if facts.last_line else ""
                return (
                    f"{self.python} {_ending(facts.status)} while it ran {self.name}.{last} "
                    "Run the model by itself in that interpreter to see why."
                )
        return None

    def _of_states(self, problem: str, facts: Any) -> str:
        match problem:
            case "no_people":
                return f"{self.name} has no people on day 0: the state of every agent is None, or is missing."
            case "unreadable":
                return f"Reading an agent's state fails{_place(facts.fault)}: {_cause(facts.fault)}"
            case "cannot_set":
                return f"The agents' {facts.name} cannot be set from outside: {_cause(facts.fault)}"
            case "state_stays_behind":
                return f"{self.name} does not keep its people's state in their plain attributes."
            case "no_attribute":
                return self._no_attribute(facts)
        return self._unknown_state(facts)

    def _failed(self, what: str, facts: Any) -> str:
        fault = facts.fault
        if fault.kind == "TooSlow":
            return (
                f"{what}: it had not finished after {self.patience:g} seconds, and was stopped{_place(fault)}. Look "
                f"for a loop or a run that never ends, or allow more time with --patience."
            )
        advice = advice_on(fault, self.reference, self.python, facts.mesa)
        message = f"{what}{_place(fault)}: {_cause(fault)}"
        return f"{message.removesuffix('.')}. {advice}" if advice else message

    def _no_attribute(self, facts: Any) -> str:
        assert self.reading is not None
        name = self.reading.state[0]
        start = f"A {facts.agent} has no attribute '{name}'."
        if facts.without < facts.agents:
            return (
                f"{start} {facts.without:,} of the {facts.agents:,} agents lack it. If they are not people, write a "
                f"function that returns None for them, such as lambda agent: getattr(agent, '{name}', None), "
                f"and give it {AS_FUNCTION}."
            )
        guess = next(iter(facts.holders), None) or nearest(name, facts.attributes)
        hint = f" Did you mean '{guess}'?" if guess else ""
        advice = "Name the one that holds its state with state= or --state."
        return f"{start}{hint} It has {listed(facts.attributes)}. {advice}"

    def _unknown_state(self, facts: Any) -> str:
        assert self.reading is not None
        state = shown(facts.state) if facts.is_name else facts.state
        start = f"On day {facts.steps_made / self.steps_per_day:g} a {facts.agent} is in the state {state}"
        states = listed(self.reading.compartments)
        if not self.reading.compartments:
            return (
                f"{start}, but a state must be one of at most {MOST_STATES} simple values. "
                f"Write a function that gives an agent's state, and give it {AS_FUNCTION}."
            )
        if not facts.is_name:
            return (
                f"{start}, which is not a name. Write a function that turns an agent into one of {states}, "
                f"and give it {AS_FUNCTION}."
            )
        folded = {known.casefold(): known for known in self.reading.compartments}
        guess = folded.get(nearest(facts.state, folded) or facts.state[:1].casefold())
        return (
            f"{start}, which the table lacks. It has {states}.{f' Is that {guess!r}?' if guess else ''} Use the "
            "model's names in the table, add the state to its compartments, or give a function that renames it "
            f"{AS_FUNCTION}."
        )


def _place(fault: Fault) -> str:
    if not fault.file:
        return ""
    where = place_of_line(fault.file, fault.line)
    if fault.file.endswith(".ipynb"):
        where = f"({Path(fault.file).name}, {line_in(fault.file, fault.line)})"
    return f" {where}" if fault.function == "<module>" else f" in {fault.function} {where}"


def _cause(fault: Fault) -> str:
    return fault.text if fault.kind in _OUR_ERRORS else f"{fault.kind}: {fault.text}"


def _ending(status: int | None) -> str:
    if status is not None and -status in set(signal.Signals):
        return f"crashed with {signal.Signals(-status).name}"
    return "stopped answering" if status is None else f"ended with status {status}"
