"""The base classes of all results, which can be printed, shown in a notebook, turned into JSON, or saved."""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from mesa_covid.core.errors import InputError, RunError, described, listed
from mesa_covid.output.files import RECORD, to_csv, to_json, write_files, write_folder
from mesa_covid.output.html import to_html
from mesa_covid.output.numbers import counted
from mesa_covid.output.page import Page, Section
from mesa_covid.output.terminal import to_text
from mesa_covid.output.versions import versions
from mesa_covid.plots.style import image_bytes
from mesa_covid.scenarios.saving import changed_parameters, scenario_files, to_toml
from mesa_covid.scenarios.scenario import Scenario


class Result(ABC):
    """A subclass supplies `warnings`, `to_dict`, `page` and `tables`, and gets printing and saving from here."""

    @property
    @abstractmethod
    def warnings(self) -> tuple[str, ...]:
        """What the user should know before trusting the result, as sentences."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The result as plain dicts, lists and numbers: what `--json` prints."""

    @abstractmethod
    def page(self) -> Page:
        """The headline, text, tables and charts from which the terminal's text and the HTML report are made."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that `save` writes as CSV files, keyed by file name without the suffix."""

    def attachments(self) -> dict[str, bytes]:
        """The contents of any other files that `save` writes to a folder, keyed by file name."""
        return {}

    def figures(self) -> dict[str, Any]:
        """The report's Matplotlib figures, keyed by name."""
        return {chart.name: chart.figure for chart in self.page().charts}

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Save the result as one HTML page, one JSON file, or a folder with the report, tables and figures.

        Parameters
        ----------
        path
            A name that ends in `.html` or `.json` gives that one file, and replaces any file of that name. Any other
            name gives a folder, as with `save_folder`.

        Returns
        -------
        Path
            The path that was written.
        """
        path = Path(path)
        if path.suffix.lower() in (".html", ".htm"):
            write_files(path.parent, {path.name: to_html(self.page()).encode()})
        elif path.suffix.lower() == ".json":
            write_files(path.parent, {path.name: to_json(self.to_dict()).encode()})
        else:
            self.save_folder(path)
        return path

    def save_folder(self, folder: str | os.PathLike[str]) -> None:
        """Write `report.html`, `result.json`, and the CSV and PNG files to a folder.

        Parameters
        ----------
        folder
            It is created if need be. An earlier result in it is replaced, but a file that was edited, or that no
            result wrote, is never overwritten: that raises an `InputError`. If the report cannot be made, the numbers
            are written without it, and a `RunError` says so.
        """
        try:
            self._save_everything(Path(folder))
        except InputError:
            raise
        except Exception as error:  # a fault in a sentence or a figure must not cost hours of runs
            saved = self._save_numbers(Path(folder))
            kept = f"The numbers are saved in {folder}: {listed(saved)}." if saved else "Nothing could be saved."
            raise RunError(f"The report could not be made ({described(error)}). {kept}") from error

    def _save_numbers(self, folder: Path) -> list[str]:
        """Write whichever of the tables and the JSON can be made, and return the names of their files."""
        files: dict[str, bytes] = {}
        record: dict[str, Any] = {}
        with suppress(Exception):
            files |= {f"{name}.csv": to_csv(table).encode() for name, table in self.tables().items()}
            files |= self.attachments()
        with suppress(Exception):
            record = json.loads(to_json(self.to_dict()))
        if files or record:
            write_folder(folder, files, {"versions": versions(), **record})
        return [*([RECORD] if record else []), *files]

    def _save_everything(self, folder: Path) -> None:
        page = self.page()
        files = {"report.html": to_html(page).encode()}
        files |= {f"{chart.name}.png": image_bytes(chart.figure, "png") for chart in page.charts}
        files |= {f"{name}.csv": to_csv(table).encode() for name, table in self.tables().items()}
        if page.scenario_toml:
            files["scenario.toml"] = page.scenario_toml.encode()
        files |= self.attachments()
        write_folder(folder, files, {"command": page.command, "versions": versions(), **self.to_dict()})

    def text(self, full: bool = False) -> str:
        """The result as text, as a terminal shows it.

        Parameters
        ----------
        full
            Whether to include the detailed tables that are otherwise left out to fit one screen.
        """
        return to_text(self.page(), full)

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return to_html(self.page(), whole_document=False)


@dataclass(frozen=True, repr=False)
class ScenarioResult(Result):
    """A result that was computed from a scenario, and is saved together with it."""

    scenario: Scenario

    @property
    @abstractmethod
    def command(self) -> str:
        """The command line that repeats this result."""

    @abstractmethod
    def findings(self) -> dict[str, Any]:
        """The part of `to_dict` that is particular to this kind of result, without the scenario and the warnings."""

    def to_dict(self) -> dict[str, Any]:
        return {**scenario_to_dict(self.scenario), **self.findings(), "warnings": list(self.warnings)}

    def attachments(self) -> dict[str, bytes]:
        return scenario_files(self.scenario)

    def new_page(
        self, headline: str, sections: Sequence[Section], how: str, warnings: Sequence[str] | None = None
    ) -> Page:
        """A page that also describes the scenario. `how` ends its subject line, as in "100 runs, seed 1"."""
        scenario = self.scenario
        changes = ", ".join(f"{name} = {value}" for name, value in changed_parameters(scenario).items())
        subject = f"{scenario.title}{f', with {changes}' if changes else ''} · {counted(scenario.days, 'day')}, {how}"
        plain, changed = scenario.parameters.plain(), scenario.parameters.changed()
        declarations = scenario.parameters.declarations()
        if assumed := [f"{n} = {plain[n]:g}" for n in plain if declarations[n].assumed and n not in changed]:
            sections = [*sections, Section(paragraphs=[f"Assumed, not from the paper: {listed(assumed)}."])]
        if readings := scenario.parameters.file_readings():
            sections = [*sections, Section(paragraphs=readings)]
        return Page(
            subject,
            headline,
            sections,
            self.warnings if warnings is None else warnings,
            self.command,
            to_toml(scenario),
        )

    def dated(self, daily: pd.DataFrame) -> pd.DataFrame:
        """The table with a first column of dates, if the scenario has a start."""
        if self.scenario.start is None:
            return daily
        return daily.assign(date=[self.scenario.date_of(day) for day in daily.index])[["date", *daily]]


def scenario_to_dict(scenario: Scenario) -> dict[str, Any]:
    return {
        "scenario": scenario.name,
        "title": scenario.title,
        "model": scenario.model,
        "parameters": scenario.parameters.plain(),
        "days": scenario.days,
        "start": scenario.start and scenario.start.isoformat(),
        "versions": versions(),
        **scenario.parameters.file_facts(),
    }


def daily_to_dict(daily: pd.DataFrame | None) -> dict[str, list[float]] | None:
    return None if daily is None else daily.reset_index().to_dict("list")
