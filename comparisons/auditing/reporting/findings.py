"""What was found in a model with no table, and the equations that were learned from it, as sections of a report."""

from collections.abc import Iterator

from comparisons.auditing.explaining.explanation import Explanation
from comparisons.auditing.finding.textbook import Textbook
from comparisons.auditing.judging.flows import FlowAudit
from comparisons.auditing.judging.stays import Stays
from comparisons.auditing.request import Request
from comparisons.auditing.watcher.states import CLASS
from mesa_covid.core.errors import listed
from mesa_covid.output.numbers import significant
from mesa_covid.output.page import Section

_MANY_UNFINISHED = 0.05


def found_section(request: Request, explanation: Explanation, flows: list[FlowAudit]) -> Section:
    paragraphs = [" ".join(_about_states(request, explanation, flows))]
    if explanation.textbook and explanation.found.infection:
        paragraphs.append(_about_textbook(explanation.textbook, explanation))
    return Section("What the model does", paragraphs)


def _about_states(request: Request, explanation: Explanation, flows: list[FlowAudit]) -> Iterator[str]:
    found = explanation.found
    holder = listed("the agent's class" if name == CLASS else name for name in found.state)
    override = "" if request.state else " (--state overrides that)"
    yield f"The states are {listed(found.states)}{f', read from {holder}{override}' * bool(found.state)}."
    roles = explanation.roles
    if len(roles.classes) > 1 and CLASS not in found.state:
        yield f"Agents of the classes {listed(roles.classes)} count as one population."
    if roles.other_classes:
        yield f"Agents of the class {listed(roles.other_classes, 'or')} have no such state, and are left out."
    infections = [flow.name for flow in flows if flow.passages and flow.infects and flow.source]
    others = [flow.name for flow in flows if flow.passages and flow.name not in infections]
    spreaders = listed(name + f" ({weight:.1g} times as much)" * (weight < 1) for name, weight in found.weights.items())
    if infections and found.by_experiment:
        yield f"Infection is {listed(infections)}, and an experiment shows that those in {spreaders} spread it."
    elif infections:
        yield (
            f"Infection is taken to be {listed(infections)}, spread by those in {listed(found.weights)}. That is a "
            "guess from names and counts, since no experiment could show it. To say otherwise, give --equations."
        )
    if others:
        yield f"People {'also ' * bool(infections)}move along {listed(others)}."
    yield from (_about_stay(name, stays) for name, stays in found.stays.items())


def _about_stay(state: str, stays: Stays) -> str:
    length = f"{stays.mean_days:.1f}" + f" ± {stays.sd_days:.1f}" * (stays.sd_days >= 0.05)
    if stays.unfinished > _MANY_UNFINISHED:
        rough = f"so their mean of {stays.mean_days:.0f} days is rough"
        return f"Of the stays in {state}, {stays.unfinished:.0%} outlast the run, {rough}."
    return f"A stay in {state} lasts {length} days."


def _about_textbook(textbook: Textbook, explanation: Explanation) -> str:
    beta = sum(rate for pair, rate in textbook.rates.items() if textbook.infects(pair) and pair[0] == 0)
    where = "in the experiment people" if explanation.curves else "in the model as written"
    when = " before the rule acts" * any(each.is_rule for each in explanation.variation.values())
    imported = sum(rate for pair, rate in textbook.imports.items() if pair[0] == 0)
    alone = (
        f" Even with no cases, people are infected at a rate of {significant(imported, 2)} a day." if imported else ""
    )
    return (
        "The textbook equations have these flows, exponential stays of the measured means, and uniform mixing at "
        f"β = {significant(beta, 3)} a day, as measured {where}{when}.{alone} To use your own, give --equations."
    )
