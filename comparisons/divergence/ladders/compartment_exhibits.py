"""The report's sections that only compartment models have: groups, resources and the flow diagram."""

from functools import partial

from comparisons.divergence.outcome import Outcome, RungResult
from mesa_covid.compartments.metrics import resource_metrics
from mesa_covid.compartments.parameters import CompartmentParameters
from mesa_covid.compartments.system import System
from mesa_covid.compartments.table import FlowTable
from mesa_covid.core.metrics import Metric
from mesa_covid.output.groups import AttackRates, groups_section
from mesa_covid.output.numbers import Format, significant
from mesa_covid.output.page import Chart, Section, Table
from mesa_covid.plots.curves import Line
from mesa_covid.plots.flows import draw_flows
from mesa_covid.plots.resources import ResourceUse, draw_resources


def flow_diagram(table: FlowTable, parameters: CompartmentParameters) -> Section:
    """The flows that these parameters leave switched on."""
    arrows = [(flow.source, flow.target) for flow in System(table, parameters).flows]
    draw = partial(draw_flows, table.compartments, arrows, [a for a in arrows if table.infects(*a)])
    return Section(
        "The model",
        charts=[Chart("flows", "Drawn from the flow table. Orange arrows are new infections.", draw, wide=True)],
    )


def groups(outcome: Outcome) -> list[Section]:
    """Each group's attack rate in the first equations, the last that have groups, and the agents."""
    solved = [result for result in outcome.equations if result.attack_rates]
    rates = {result.name: AttackRates.exact(result.attack_rates) for result in (*solved[:1], *solved[-1:])}
    rates[outcome.agents[-1].name] = AttackRates.of_runs(outcome.ensemble.attack_rates)
    return groups_section(outcome.scenario.parameters, rates)


def households(outcome: Outcome) -> list[Section]:
    """Where people were infected, in the last household equations and in the agents."""
    parameters = outcome.scenario.parameters
    if not (isinstance(parameters, CompartmentParameters) and (homes := parameters.households())):
        return []
    last = outcome.equations[-1]
    summary = last.solution.summary if last.solution and homes.metrics[0].name in last.solution.summary else {}
    rows = []
    for metric in homes.metrics:
        found, expected = outcome.ensemble.estimate(metric), [summary[metric.name]] if summary else []
        number = Format.fitting(found.mean, *expected)
        rows.append([metric.heading, *map(number, expected), number.estimate(found.mean, found.se)])
    paragraphs = [result.prediction.reason for result in outcome.agents if result.name == "households"]
    if (r_star := summary.get("household_reproduction_number")) is not None:
        paragraphs.append(
            f"With everyone susceptible and the rates of day 0, an infected household infects "
            f"{significant(r_star)} others. That is R*. At those rates, an outbreak can take off only if it is above 1."
        )
    header = ["Quantity", *([last.name] if summary else []), outcome.agents[-1].name]
    return [Section("Households", paragraphs, tables=[Table(header, rows)])]


def resources(table: FlowTable, outcome: Outcome) -> list[Section]:
    if not table.resources:
        return []
    metrics, mean, first = resource_metrics(table), outcome.ensemble.mean(), outcome.equations[0]
    uses = {}
    for resource, metric in zip(table.resources, metrics, strict=True):
        needed, capacity, _ = resource.columns
        uses[resource.title] = ResourceUse(
            Line(mean[needed].to_numpy(), outcome.ensemble.band(needed)),
            mean[capacity].to_numpy(),
            {} if first.daily is None else {first.name: first.daily[needed].to_numpy()},
            outcome.ensemble.estimate(metric).mean,
        )
    header = ["Day it ran out", *(resource.title for resource in table.resources)]
    rows = [[result.name, *(_day(metric, result, outcome) for metric in metrics)] for result in outcome.rungs]
    caption = "Need against capacity, over all groups. A resource has run out once any group is short of it."
    chart = Chart("resources", caption, partial(draw_resources, uses), wide=True)
    return [Section("When resources ran out", charts=[chart], tables=[Table(header, rows)])]


def _day(metric: Metric, result: RungResult, outcome: Outcome) -> str:
    if result.ensemble is None:
        day = metric.measure(result.daily, outcome.scenario.parameters)
        return "never" if day is None else f"{day:.0f}"
    days, ran_out = metric.tally(result.ensemble.curves, outcome.scenario.parameters).sum(axis=0)
    if not ran_out:
        return "never"
    some = f" in {ran_out:.0f} of {result.ensemble.runs}" if ran_out < result.ensemble.runs else ""
    return f"{days / ran_out:.1f}{some}"
