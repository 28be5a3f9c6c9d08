"""`audit`: run any Mesa model, and say where it leaves its equations, and why."""

import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from comparisons.auditing.explaining.explain import explained_audit
from comparisons.auditing.explaining.parameters import try_each_parameter
from comparisons.auditing.outcome.causes import split_gaps
from comparisons.auditing.reporting.report import Audit
from comparisons.auditing.request import Request, State
from comparisons.auditing.runs import Runs
from mesa_covid.compartments.table import FlowTable
from mesa_covid.experiments.ensemble import Progress, no_progress
from mesa_covid.experiments.runner import Runner


def audit(
    model: type | str | os.PathLike[str],
    keywords: Mapping[str, Any] | None = None,
    /,
    *,
    equations: FlowTable | str | None = None,
    state: State | None = None,
    days: int | None = None,
    runs: int = 30,
    steps_per_day: int = 1,
    explain: bool = False,
    try_parameters: bool = False,
    check_at: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
    python: str | os.PathLike[str] | None = None,
    mesa: str | None = None,
    patience: float | None = None,
    seed: int | None = None,
    jobs: int | None = 1,
    progress: Progress = no_progress,
) -> Audit:
    """Say where a Mesa epidemic model leaves the equations, by how much and why, and write equations that match it.

    The model is watched as it runs, and needs no editing. An audit runs its code, so audit only code that you trust.

    Parameters
    ----------
    model
        Any subclass of `mesa.Model`, or its name as `file.py:Name` or `module:Name`, or a file with one model.
        `equations` and a function for `state` can be named in the same way.
    keywords
        The arguments of the model's constructor. Each run also gets its own seed.
    equations
        The flow table that the model should follow. In its formulas, `p.name` is looked up in the keywords, then in the
        constructor's defaults, and then in the model's attributes on day 0. With none, the audit finds the states and
        the flows itself, and compares the model with their textbook equations.
    state
        The attribute that holds an agent's compartment, or a function of an agent. A function may return `None` for
        an agent that is not a person. An enum is matched by its name or value, and upper or lower case does not matter.
        By default the audit finds it.
    days
        How long each run is. By default, 100 days with a table, and otherwise until the outbreak ends, up to 365.
    runs, seed
        How many runs there are, and the seed from which each run's own seed is made.
    steps_per_day
        How many calls of the model's `step()` make a day.
    explain
        Whether to make the experiments and learn equations even though there is a table.
    try_parameters
        Whether to lower and raise each numeric argument of the constructor, and say what that does.
    check_at
        Other keywords at which to try the learned equations, such as `{"cases": 40}`, or a list of such settings.
    python, mesa
        Run the model in this Python interpreter, or with this version of Mesa, which is then installed in your cache.
        The model must be given as a file.
    patience
        How many seconds loading the model, building it or one step may take. The default is 60.
    jobs
        How many processes share the runs. `None` uses every core when the work is long.
    progress
        Called with what is being done, how much of it is done, and how much there is.

    Returns
    -------
    Audit
        Its `flows` hold each flow's ratio, verdict and pattern, and its `metrics` say how much of the gap between
        agents and equations is due to each cause. With no table, its `model` holds the learned equations.

    Examples
    --------
    Mesa's own example lets people recover without immunity, and this table lacks that flow.

    >>> from mesa.examples.basic.virus_on_network.model import VirusOnNetwork
    >>> from mesa_covid import Flow, FlowTable
    >>> table = FlowTable(infected=["infected"], flows=[
    ...     Flow("susceptible", "infected", lambda p, n: 1.2 * n.infected / n.living),
    ...     Flow("infected", "resistant", lambda p, n: 0.06),
    ... ])
    >>> keywords = {"num_nodes": 100, "initial_outbreak_size": 20}
    >>> report = audit(VirusOnNetwork, keywords, equations=table, days=10, runs=3)
    >>> report.flow("infected", "susceptible").verdict
    'not_in_equations'
    """
    numbers = {"days": days, "runs": runs, "steps_per_day": steps_per_day, "seed": seed, "patience": patience}
    options = {
        "explain": explain,
        "try_parameters": try_parameters,
        "check_at": check_at,
        "python": python,
        "mesa": mesa,
    }
    request = Request.parse(model, keywords, equations, state, progress, **numbers, **options)
    with closing(request.audited.host), Runner(jobs) as runner:
        work = Runs.after_a_trial(request, runner, progress)
        work, report = explained_audit(work) if request.explains else _against_the_table(work)
        if "try_parameters" in request.options:
            report = replace(report, tried=try_each_parameter(work, report.measurement))
    return report


def _against_the_table(work: Runs) -> tuple[Runs, Audit]:
    table = work.request.table
    assert table is not None
    work, records = work.as_written()
    measurement = work.measure(table, records)
    split = split_gaps(measurement, work.rates(table, records), work.progress)
    return work, Audit(work.request, measurement, split, work.cautions(records, measurement))
