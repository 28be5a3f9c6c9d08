"""Writing learned equations as a Python file. The model that a report hands back is made from that very text.

The names of states are single words, so they are safe in code. Any other text from the user's model is quoted.
"""

import sys
import uuid
from collections.abc import Iterator, Mapping
from types import ModuleType

import cloudpickle

from comparisons.auditing.learning.integration import LEAST_SHARE
from comparisons.auditing.learning.outline import Outline
from mesa_covid.compartments.model import CompartmentModel

_CONSTANTS = {
    # The parameter's name, its kind, its meaning, and its symbol.
    "beta": ("transmission_rate", "RATE", "Transmission rate, fitted", "β"),
    "p": ("susceptible_power", "Number(-1)", "Power of the susceptible share, fitted", "p"),
    "q": ("infectious_power", "POSITIVE", "Power of the infectious share, fitted", "q"),
    "a": ("saturation", "RATE", "How much infection slows as cases rise, fitted", "a"),
    "after_rule": ("after_rule", "RATE", "Factor on infection from rule_day on, fitted", ""),
    "contacts_power": ("contacts_power", "POSITIVE", "Power of the contacts, fitted", ""),
    "cases_on_beta": ("cases_on_beta", "Number()", "Power of the first cases in β, fitted", ""),
    "cases_on_p": ("cases_on_p", "Number()", "Factor on the logarithm of the first cases in p, fitted", ""),
    "cases_on_q": ("cases_on_q", "Number()", "Power of the first cases in q, fitted", ""),
}
_STAY = '''

def stay(stages, days, exits, cases=()):
    """The flows of a stay that lasts `days(p)` on average.

    `exits` gives the share who go on to each state. Those who go on to a state in `cases` count as cases.
    """

    def rate(share):
        return lambda p, n: share * len(stages) / days(p)

    flows = [Flow(stage, following, rate(1)) for stage, following in pairwise(stages)]
    for state, share in exits.items():
        flows.append(Flow(stages[-1], state, rate(share), counts="cases" if state in cases else None))
    return flows


def total(n, stages):
    return sum(getattr(n, stage) for stage in stages)
'''


def source_of(outline: Outline, form: str, constants: Mapping[str, float], errors: Mapping[str, float | None]) -> str:
    misses = [f"{errors[name] or 0:.1%}" for name in ("infections", "peak_infectious")]
    chains = [state for state in outline.first if len(outline.stages_of(state)) > 1]
    lines = [
        f'"""Equations learned from runs of agents. The force of infection has the form {form}.',
        "",
        f"On fresh runs they were {misses[0]} off in the infections and {misses[1]} in the peak.",
        "They were not fitted to anything else, such as the deaths or the cases.",
        "They are fitted, not derived, so they need not hold for other settings than these defaults.",
        '"""',
        "",
        "from itertools import pairwise",
        "",
        "import numpy as np",
        "",
        "from mesa_covid import CompartmentModel, CompartmentParameters, Flow, FlowTable",
        "from mesa_covid import POSITIVE, RATE, Number, Schedule, declare",
        "",
        "PEOPLE = Number(0, whole=True)",
        *["# A stay that varies less than an exponential one is a chain of stages."] * bool(chains),
        *(f'{_chain(s)} = [f"{s}_stage_{{i + 1}}" for i in range({outline.stays[s].stages})]' for s in chains),
        _STAY,
        "",
        *_force(outline, constants),
        "",
        "",
        "class Parameters(CompartmentParameters):",
        *(f"    {line}" for line in _declarations(outline, constants)),
        *_first_day(outline, chains),
        "",
        "",
        "class Learned(CompartmentModel):",
        f"    title = {f'Equations learned from {outline.subject}'!r}",
        "    parameters_class = Parameters",
        f"    default_days = {outline.days}",
        "    table = FlowTable(",
        f"        compartments={_listed(outline, outline.first)},",
        f"        infected={_listed(outline, outline.infected)},",
        f"        infectious={_listed(outline, outline.peak_of)},",
        "        flows=[",
        *(f"            {flow}," for flow in _flows(outline)),
        "        ],",
    ]
    if chains:
        totals = ", ".join(f'"{state}": lambda p, n: total(n, {_chain(state)})' for state in chains)
        lines += [f"        derived={{{totals}}},", f"        shown=[{', '.join(map(_quoted, chains))}],"]
    return "\n".join([*lines, "    )", ""])


def model_from(source: str) -> type[CompartmentModel]:
    module = ModuleType(f"learned_equations_{uuid.uuid4().hex[:8]}")
    sys.modules[module.__name__] = module
    exec(compile(source, "equations.py", "exec"), vars(module))
    cloudpickle.register_pickle_by_value(module)  # worker processes cannot import it
    return module.Learned


def _force(outline: Outline, constants: Mapping[str, float]) -> Iterator[str]:
    everyone = "n.living" if outline.among_the_living else "n.population"
    cases = " + ".join(f"{_times(weight)}n.{state}" for state, weight in outline.weights.items())
    yield "def force(p, n):"
    yield '    """The rate a day at which a susceptible person is infected."""'
    yield f"    i = np.maximum({cases}, 0) / {everyone}"
    if "p" in constants:
        yield f"    s = np.maximum(n.{next(iter(outline.first))} / {everyone}, {LEAST_SHARE})"
    if "cases_on_beta" in constants:
        first = " + ".join(f"p.initial_{state}" for state in outline.infected if outline.first[state])
        usual = f"{outline.first_cases} / {sum(outline.first.values())}"
        yield f"    more_cases = max({first}, 1) / n.population / ({usual})  # more first cases start more fronts"
    if "cases_on_p" in constants:
        yield "    power_of_s = p.susceptible_power + p.cases_on_p * np.log(more_cases)"
        yield "    power_of_i = p.infectious_power * more_cases**p.cases_on_q"
    terms = {
        "q": "**power_of_i" if "cases_on_q" in constants else "**p.infectious_power",
        "p": " * s**power_of_s" if "cases_on_p" in constants else " * s**p.susceptible_power",
        "a": " / (1 + p.saturation * i)",
        "after_rule": " * (p.after_rule if n.day >= p.rule_day else 1)",
        "contacts_power": " * p.contacts**p.contacts_power",
        "cases_on_beta": " * more_cases**p.cases_on_beta",
    }
    yield f"    return p.transmission_rate * i{''.join(term for name, term in terms.items() if name in constants)}"


def _declarations(outline: Outline, constants: Mapping[str, float]) -> Iterator[str]:
    people = sum(outline.first.values())
    yield f'population: int = declare({people}, Number(1, whole=True), "People on day 0", head_count="people")'
    for number, (state, count) in enumerate(outline.first.items()):
        if number and count:
            yield f'initial_{state}: int = declare({count}, PEOPLE, "In {state} on day 0", head_count="cases")'
    for key, (name, kind, meaning, symbol) in _CONSTANTS.items():
        if key in constants:
            more = f', symbol="{symbol}"' if symbol else ""
            yield f'{name}: float = declare({constants[key]}, {kind}, "{meaning}"{more})'
    if outline.contacts:
        meaning = '"Contacts, as a share of their first value above 0"'
        yield f"contacts: Schedule = declare({ ({0: 1.0} | dict(outline.contacts)) }, RATE, {meaning}, scheduled=True)"
    if "after_rule" in constants:
        yield f'rule_day: float = declare({outline.rule_day}, RATE, "Day on which a rule changes infection, measured")'
    for state, stay in outline.stays.items():
        factor = constants.get("stay_factor") if state in outline.weights else None
        days, how = stay.days * (factor or 1), "fitted" if factor else "measured"
        yield f'{state}_days: float = declare({days:.4g}, POSITIVE, "Mean time in {state}, {how}", unit="days")'


def _first_day(outline: Outline, chains: list[str]) -> Iterator[str]:
    if starting := [state for state in chains if outline.first[state]]:
        yield ""
        yield "    def first_day(self, rest):"
        yield "        people = super().first_day(rest)"
        for state in starting:
            if len(shares := outline.stays[state].first_shares) == 1:
                yield f'        people[{_chain(state)}[0]] = people.pop("{state}")'
                continue
            yield "        # The first cases start partway through their stay. The shares add up, stage by stage."
            yield f"        shares = {list(shares)}"
            yield f'        so_far = np.round(people.pop("{state}") * np.array(shares)).astype(int)'
            yield f"        people.update(zip({_chain(state)}, np.diff(so_far, prepend=0).tolist()))"
        yield "        return people"


def _flows(outline: Outline) -> Iterator[str]:
    def counts(source: str | None, target: str | None) -> str:
        return ', counts="cases"' * ((source, target) in outline.case_flows)

    for each in outline.infections:
        rate = f"{_times(each.susceptibility)}force(p, n){f' + {each.imported:.4g}' * bool(each.imported)}"
        rate = "force" if rate == "force(p, n)" else f"lambda p, n: {rate}"
        yield f'Flow("{each.source}", {_entry(outline, each.target)}, {rate}{counts(each.source, each.target)})'
    for state, stay in outline.stays.items():
        exits = ", ".join(f"{_entry(outline, then)}: {share:.4g}" for then, share in stay.exits.items())
        stages = _chain(state) if stay.stages > 1 else f'["{state}"]'
        cases = ", ".join(_entry(outline, then) for then in stay.exits if counts(state, then))
        yield f"*stay({stages}, lambda p: p.{state}_days, {{{exits}}}{f', cases=[{cases}]' * bool(cases)})"
    for flow in outline.steady:
        rate = f"{flow.rate:.4g}" + (f" if n.day < {flow.day} else {flow.later:.4g}" if flow.day is not None else "")
        ends = f"{_entry(outline, flow.source)}, {_entry(outline, flow.target)}"
        yield f"Flow({ends}, lambda p, n: {rate}{counts(flow.source, flow.target)})"


def _chain(state: str) -> str:
    return f"{state.upper()}_STAGES"


def _quoted(name: str) -> str:
    return f'"{name}"'


def _times(factor: float) -> str:
    return "" if factor == 1 else f"{factor:.4g} * "


def _is_chain(outline: Outline, state: str) -> bool:
    return len(outline.stages_of(state)) > 1


def _entry(outline: Outline, state: str | None) -> str:
    return "None" if state is None else f"{_chain(state)}[0]" if _is_chain(outline, state) else _quoted(state)


def _listed(outline: Outline, states: Mapping[str, int] | tuple[str, ...]) -> str:
    return f"[{', '.join(f'*{_chain(state)}' if _is_chain(outline, state) else _quoted(state) for state in states)}]"
