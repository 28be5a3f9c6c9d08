"""`reproduce`: the papers' claims, recomputed."""

from comparisons.papers import aslan, kuzdeuov, saruhan, tunc, zhang
from comparisons.papers.bench import Bench
from comparisons.papers.ledger import Account, Ledger
from comparisons.papers.paper import Paper
from mesa_covid.core.errors import InputError, unknown_name
from mesa_covid.core.parameters.values import FLAG
from mesa_covid.core.seeds import seed_or_drawn
from mesa_covid.experiments.ensemble import Progress, no_progress
from mesa_covid.experiments.runner import Runner

PAPERS = {module.PAPER.name: module.PAPER for module in (tunc, saruhan, aslan, zhang, kuzdeuov)}


def reproduce(
    paper: str | None = None,
    *,
    full: bool = False,
    quick: bool = False,
    seed: int | None = None,
    jobs: int | None = 1,
    progress: Progress = no_progress,
) -> Ledger:
    """Recompute the quantitative claims of one paper, or of all five, and judge each.

    Parameters
    ----------
    paper
        "tunc", "saruhan", "aslan", "zhang" or "kuzdeuov". All five take a quarter of an hour or more, most of it for
        "kuzdeuov".
    full
        Whether to use more runs and samples. It takes about four times as long.
    quick
        Whether to recompute only the claims that follow from equations in a few seconds, and draw no figures.
    seed
        The seed of all runs and samples. A paper's result does not depend on which others are recomputed with it.
    jobs
        How many processes share the work. `None` uses every core when the work is long. The result is the same.
    progress
        Called with what is being done, how much of it is done, and how much there is.

    Returns
    -------
    Ledger
        Each claim's published value beside ours, with a verdict.

    Examples
    --------
    >>> first = reproduce("tunc", quick=True).claims[0]
    >>> first["claim"], first["published"], round(first["ours"], 4), first["verdict"]
    ('Growth rate at the defaults, a day', 0.1767, 0.1767, 'reproduced')
    """
    papers = list(PAPERS.values()) if paper is None else [_named(paper)]
    seed, full, quick = seed_or_drawn(seed), FLAG.parse("full", full), FLAG.parse("quick", quick)
    if full and quick:
        raise InputError("full asks for more runs, and quick for none. Choose one of them.")
    with Runner(jobs) as runner:
        accounts = [Account(one, one.recompute(Bench(one.name, seed, full, runner, progress), quick)) for one in papers]
    return Ledger(accounts, seed, full, quick)


def _named(name: object) -> Paper:
    if (key := str(name).strip().lower()) not in PAPERS:
        raise unknown_name("paper", name, PAPERS)
    return PAPERS[key]
