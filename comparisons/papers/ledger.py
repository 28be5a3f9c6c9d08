"""The result of `reproduce`, as pages, JSON, CSV and Markdown."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd

from comparisons.papers.entries import (
    AS_READ,
    AS_READ_COLUMN,
    CALIBRATED,
    CANNOT_CHECK,
    DIFFERS,
    IN_WORDS,
    LOOSE,
    REPRODUCED,
    VERDICTS,
    Entry,
    entries_of,
    in_words,
)
from comparisons.papers.paper import Findings, Paper
from comparisons.papers.printed import RULE
from mesa_covid.core.errors import listed
from mesa_covid.output.files import to_csv, write_folder
from mesa_covid.output.html import to_html
from mesa_covid.output.numbers import counted
from mesa_covid.output.page import Chart, Fact, Page, Section, Table
from mesa_covid.output.result import Result
from mesa_covid.output.versions import versions
from mesa_covid.plots.style import image_bytes

_MEANINGS_AND_TONES = {
    REPRODUCED: ("within the tolerance", "agree"),
    AS_READ: ("within it under another reading, which we state", "agree"),
    CALIBRATED: ("within it, but a value was tuned to it", "equations"),
    CANNOT_CHECK: ("the paper gives too little to test it", ""),
    DIFFERS: ("outside the tolerance", "unexplained"),
}
_VERDICTS_EXPLAINED = " ".join(
    f"{in_words(verdict).capitalize()}: {meaning}." for verdict, (meaning, _) in _MEANINGS_AND_TONES.items()
)
_SIGNS = (
    f"“Ours” follows the paper as printed, and “{AS_READ_COLUMN}” follows the other reading. ± is a standard error. "
    f"{LOOSE} marks agreement within so much noise that it says little. "
    f"{IN_WORDS} marks a claim made in words, such as “similar” or “positive”, which we turned into a number."
)
_HOW_JUDGED = Section("How a claim is judged", [_VERDICTS_EXPLAINED, RULE, _SIGNS])


@dataclass(frozen=True)
class Account:
    """One paper's part of the ledger."""

    paper: Paper
    findings: Findings

    @cached_property
    def entries(self) -> list[Entry]:
        return entries_of(self.paper, self.findings)

    @property
    def is_complete(self) -> bool:
        """False if only the quick claims were recomputed."""
        return len(self.entries) == len(self.paper.claims)

    @cached_property
    def charts(self) -> list[Chart]:
        charts = self.paper.charts(self.findings.data) if self.is_complete else []
        return [replace(chart, name=f"{self.paper.name}-{chart.name}") for chart in charts]

    @property
    def citation(self) -> str:
        return f"{self.paper.authors}, “{self.paper.title}”"

    @property
    def table(self) -> Table:
        """A row for each claim. A paper with no other reading gets no column for one."""
        rows = [entry.cells() for entry in self.entries]
        header = [name for name in rows[0] if any(row[name] for row in rows)]
        return Table(header, [[row[name] for name in header] for row in rows])

    @property
    def readings(self) -> list[str]:
        """Each other reading once, after the numbers of its claims."""
        return _grouped({entry.number: entry.reading for entry in self.entries}, ", as read")

    @property
    def reasons(self) -> list[str]:
        """Each reason once, after the numbers of its claims. Those that are readings are left to `readings`."""
        return _grouped({entry.number: entry.reason for entry in self.entries if entry.verdict != AS_READ})

    @property
    def left_out(self) -> str:
        return f"Not recomputed: {self.paper.left_out}"


@dataclass(frozen=True, repr=False)
class Ledger(Result):
    """What `reproduce` returns: the papers' claims beside our values. Print it, show it in a notebook, or `save` it.

    Attributes
    ----------
    claims
        A dictionary for each claim, as in the JSON. `published` is the paper's value, and `ours` is our value when we
        follow the paper as printed. Where we state another `reading` of the paper, `as_read` is our value under it.
        The `verdict` is "reproduced", "reproduced_as_read", "calibrated", "cannot_check" or "differs", and every
        verdict but the first has a `reason`.
    accounts
        The same claims by paper, with each paper's method and figures.
    seed, full, quick
        The arguments that `reproduce` was given.

    Examples
    --------
    >>> Ledger([], seed=1, full=False).to_dict()["claims"]
    []
    """

    accounts: Sequence[Account]
    seed: int
    full: bool
    quick: bool = False

    @property
    def entries(self) -> list[Entry]:
        return [entry for account in self.accounts for entry in account.entries]

    @property
    def claims(self) -> list[dict[str, Any]]:
        """A dictionary for each claim, as in the JSON."""
        return [entry.to_dict() for entry in self.entries]

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._warnings(self.entries)

    def to_dict(self) -> dict[str, Any]:
        return {
            "papers": [account.paper.name for account in self.accounts],
            "seed": self.seed,
            "full": self.full,
            "quick": self.quick,
            "rule": RULE,
            "verdicts": _tally(self.entries),
            "claims": self.claims,
            "versions": versions(),
            "warnings": list(self.warnings),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"claims": pd.DataFrame(self.claims).set_index(["paper", "number"])}

    def figures(self) -> dict[str, Any]:
        return {chart.name: chart.figure for account in self.accounts for chart in account.charts}

    def page(self) -> Page:
        """Every claim. For one paper it has the figures too; for several, they are on the papers' own `pages`."""
        sections = []
        for account in self.accounts:
            sections += [
                Section(account.citation, [account.paper.method], tables=[_narrowed(account.table)]),
                Section(paragraphs=[*account.readings, *account.reasons, account.left_out]),
            ]
        if len(self.accounts) == 1:
            only = self.accounts[0]
            return self._page(only.paper, only.entries, [*sections, *_figures(only)])
        return self._page(None, self.entries, [*sections, Section("In all", tables=[self._summary()])])

    def pages(self) -> dict[str, Page]:
        """A page for each paper, with its claims and our version of its figures."""
        pages = {}
        for account in self.accounts:
            entries = account.entries
            facts = [
                Fact(in_words(verdict).capitalize(), str(count), *_MEANINGS_AND_TONES[verdict])
                for verdict, count in _tally(entries).items()
                if count
            ]
            notes = {entry.name: entry.reason for entry in entries if entry.reason and entry.verdict != AS_READ}
            sections = [
                Section(paragraphs=[f"{account.citation}.", account.paper.method], facts=facts),
                Section("Claims", account.readings, tables=[_narrowed(replace(account.table, notes=notes))]),
                Section(paragraphs=[account.left_out]),
                *_figures(account),
            ]
            pages[account.paper.name] = self._page(account.paper, entries, sections)
        return pages

    def to_markdown(self) -> str:
        """The tables and notes, as in the manual."""
        blocks = [_markdown(self._summary())]
        for account in self.accounts:
            notes = "\n".join(f"- {note}" for note in (*account.readings, *account.reasons))
            blocks += [f"### {account.paper.authors}", f"“{account.paper.title}”. {account.paper.method}"]
            blocks += [_markdown(account.table), notes, account.left_out]
        return "\n\n".join(block for block in blocks if block) + "\n"

    def _save_everything(self, folder: Path) -> None:
        pages = {"report": self.page(), **self.pages()}
        files = {f"{name}.html": to_html(page).encode() for name, page in pages.items()}
        files |= {f"{name}.png": image_bytes(figure, "png") for name, figure in self.figures().items()}
        files |= {"claims.csv": to_csv(self.tables()["claims"]).encode(), "claims.md": self.to_markdown().encode()}
        write_folder(folder, files, {"command": pages["report"].command, **self.to_dict()})

    def _page(self, paper: Paper | None, entries: Sequence[Entry], sections: Sequence[Section]) -> Page:
        subject = f"{paper.authors if paper else counted(len(self.accounts), 'paper')} recomputed · seed {self.seed}"
        words = {CANNOT_CHECK: "that we cannot check", DIFFERS: "different"}
        counts = [f"{n} {words.get(verdict, in_words(verdict))}" for verdict, n in _tally(entries).items() if n]
        headline = f"Of {counted(len(entries), 'quick claim' if self.quick else 'claim')}, {listed(counts)}."
        options = f"{' --full' * self.full}{' --quick' * self.quick} --seed {self.seed}"
        command = f"mesa-covid reproduce{f' {paper.name}' if paper else ''}{options}"
        return Page(subject, headline, [*sections, _HOW_JUDGED], self._warnings(entries), command)

    def _warnings(self, entries: Sequence[Entry]) -> tuple[str, ...]:
        if not (loose := sum(entry.loose for entry in entries)):
            return ()
        advice = "" if self.full else " With --full, our values come from more runs."
        return (f"The agreement of {counted(loose, 'claim')} lies within so much noise that it says little.{advice}",)

    def _summary(self) -> Table:
        header = ["Paper", "Claims", *(in_words(verdict).capitalize() for verdict in VERDICTS)]
        rows = [_counts(account.paper.authors, account.entries) for account in self.accounts]
        return Table(header, rows, [_counts("All", self.entries)])


def _narrowed(table: Table) -> Table:
    """With the place in the paper after each claim, not in a column, which leaves more room on a screen."""
    claim, _, *others = table.header
    names = {name: f"{name} ({where})" for name, where, *_ in table.rows}
    rows = [[names[name], *cells] for name, _, *cells in table.rows]
    return Table([claim, *others], rows, notes={names[name]: note for name, note in table.notes.items()})


def _figures(account: Account) -> list[Section]:
    return [Section("Our version of its figures", charts=account.charts)] if account.charts else []


def _tally(entries: Sequence[Entry]) -> dict[str, int]:
    found = Counter(entry.verdict for entry in entries)
    return {verdict: found[verdict] for verdict in VERDICTS}


def _counts(name: str, entries: Sequence[Entry]) -> list[str]:
    return [name, *map(str, (len(entries), *_tally(entries).values()))]


def _grouped(notes: Mapping[int, str | None], suffix: str = "") -> list[str]:
    """Each different note once, after the numbers of the claims that have it."""
    numbers = defaultdict(list)
    for number, note in notes.items():
        if note:
            numbers[note].append(number)
    return [f"Claim{'s' * (len(group) > 1)} {_ranges(group)}{suffix}: {note}" for note, group in numbers.items()]


def _ranges(numbers: Sequence[int]) -> str:
    """Rising numbers as prose.

    >>> _ranges([1, 2, 4, 5, 6, 9])
    '1, 2, 4 to 6 and 9'
    """
    parts = []
    for _, group in groupby(numbers, lambda number: number - numbers.index(number)):
        run = [str(number) for number in group]
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return listed(parts)


def _markdown(table: Table) -> str:
    totals = [[f"**{cell}**" for cell in row] for row in table.totals]
    rows = (table.header, ["---"] * len(table.header), *table.rows, *totals)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in rows)
