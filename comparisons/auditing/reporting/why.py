"""A sentence for each cause of the gap in an explained audit. Each says only what was measured."""

from dataclasses import dataclass

from comparisons.auditing.explaining.experiments import PEOPLE, PLACES
from comparisons.auditing.explaining.explanation import Explanation
from comparisons.auditing.explaining.infection import Variation
from comparisons.auditing.judging.flows import FlowAudit
from comparisons.auditing.outcome.equations import CLOCK
from comparisons.auditing.reporting import wording
from comparisons.auditing.watcher.states import CLASS
from comparisons.verdicts.causes import CHANCE
from mesa_covid.core.errors import listed

_MOST_TRAITS = 4
_NEARLY_FIXED = 0.05


@dataclass(frozen=True)
class Reason:
    title: str
    """A few words, for a table or a chart."""
    statement: str
    """One or two sentences that can be followed by "That lowers the peak"."""


def reason_for(cause: str, explanation: Explanation, died_out: str) -> Reason:
    """`died_out` says in how many runs the outbreak did, and is empty if it did in none."""
    if cause == PLACES and explanation.roles.has_space:
        return Reason("Who is near whom", "People meet only their neighbours.")
    if cause == PLACES:
        return Reason(
            "Who meets whom",
            "People do not meet at random, or they differ in some way that is not among their plain attributes.",
        )
    if cause == PEOPLE:
        return Reason(
            "Differences between people", f"There are lasting differences between people{_traits(explanation)}."
        )
    if cause == CLOCK:
        return Reason("The model's clock", "The model moves in whole steps, and the equations in continuous time.")
    if cause == CHANCE:
        unknown = "These runs cannot tell what lies behind the part of the gap that no measured cause explains."
        return Reason("Chance, and the rest", died_out or unknown)
    flow = next(flow for flow in explanation.simplest.flows if flow.name == cause)
    if flow.pattern != "constant" and cause in explanation.variation:
        return _about_infection(flow, explanation.variation[cause], explanation)
    if flow.stays and flow.verdict == "differs":
        return _about_stays(flow, explanation)
    stays = explanation.found.stays.get(str(flow.source))
    if stays and flow.pattern != "constant" and stays.sd_days < stays.mean_days / 2 and stays.mean_days > 3:
        # In a fast outbreak, the day and the time since infection are all but the same thing.
        length = f"Stays in {flow.source} last {stays.mean_days:.1f} ± {stays.sd_days:.1f} days"
        return Reason(flow.name, f"{length}, far from exponential, and {wording.headline_clause(flow)}.")
    return Reason(flow.name, f"{wording.headline_clause(flow)}.")


def _traits(explanation: Explanation) -> str:
    traits = ["their class" if name == CLASS else name for name in explanation.roles.traits]
    more = ["others"] * (len(traits) > _MOST_TRAITS)
    return f", in {listed([*traits[:_MOST_TRAITS], *more], 'or')}" if traits else ""


def _about_stays(flow: FlowAudit, explanation: Explanation) -> Reason:
    assert flow.stays is not None
    mean, sd, source = flow.stays.mean_days, flow.stays.sd_days, flow.source
    start = f"Every stay in {source} lasts {mean:.1f} days"
    if sd >= _NEARLY_FIXED:
        start = f"Stays in {source} last {mean:.1f} ± {sd:.1f} days"
        as_written = explanation.found.stays.get(str(source))
        if as_written and abs(as_written.mean_days - mean) > 0.05 * mean:
            start = f"With people shuffled, stays in {source} last {mean:.1f} ± {sd:.1f} days"
    return Reason(f"Shape of the stays in {source}", f"{start}, while the equations' stays are exponential.")


def _about_infection(flow: FlowAudit, variation: Variation, explanation: Explanation) -> Reason:
    change = f"{wording.factor(variation.extreme / max(variation.at_start, 1e-9))} times its first value"
    verb = "falls" if variation.extreme < variation.at_start else "rises"
    if variation.kind == "day" and variation.is_sudden:
        return Reason(
            f"A rule on day {variation.day}",
            f"A rule reads the day: on day {variation.day} the rate of {flow.name} {verb} to {change}.",
        )
    if not explanation.curves:
        return Reason(
            f"{flow.name} varies",
            f"The rate of {flow.name} for each case is not constant. Without the experiments, the audit cannot tell "
            "whether space, differences between people or a rule does that.",
        )
    reads = {"day": "the day", "counts": "the counts", "rule": "the day or the counts"}
    if what := reads.get(variation.kind):
        if variation.both_ways:
            low, high = map(wording.factor, variation.both_ways)
            verb, change = f"ranges from {low}", f"{high} times its first value"
        return Reason(
            f"A rule that reads {what}",
            f"A rule reads {what}: the rate of {flow.name} for each case {verb} to {change}.",
        )
    if variation.kind == "timing":
        return Reason("When cases infect", "How many a case infects depends on how long ago it was infected.")
    if variation.kind == "steps":
        return Reason(
            "Order within a step",
            f"The rate of {flow.name} varies, but no more than the order of events within a step can explain.",
        )
    return Reason(
        f"{flow.name} varies",
        f"The rate of {flow.name} for each case varies even with people shuffled. These runs cannot tell why.",
    )
