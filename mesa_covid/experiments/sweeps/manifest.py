"""The manifest, `sweep.json`: everything that determines a folder's runs, to check that a sweep may add to them.

Package versions are recorded but need not match, and a parameter that a later release adds counts as having been at its
default. So an upgrade does not stop a sweep from resuming.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

from pydantic import TypeAdapter

from mesa_covid.core.errors import InputError, listed, shown
from mesa_covid.experiments.reporters import reporters_of
from mesa_covid.experiments.sweeps.fingerprint import digest_of_reporter, fingerprint
from mesa_covid.experiments.sweeps.first_fingerprint import matches_first_fingerprint
from mesa_covid.experiments.sweeps.grid import Grid
from mesa_covid.output.files import to_json
from mesa_covid.output.versions import versions

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Manifest:
    model: str
    model_code: dict[str, str] | None
    agent: str | None
    agent_code: dict[str, str] | None
    days: int
    start: str | None
    seed: int
    varied: list[str]
    parameters: dict[str, Any]
    """The first sweep's parameters. A point's key is how it differs from these, so they must never change."""
    versions: dict[str, str]
    """The package versions with which the sweep was started."""
    reporters: dict[str, str] = field(default_factory=dict)
    """A hash of each of the `model_reporters`. The file has this key only if there are any."""

    @classmethod
    def of(cls, grid: Grid, agent_class: type | None, seed: int) -> Self:
        scenario, model = grid.scenario, grid.scenario.model_class
        custom = None if agent_class is model.default_agent_class else agent_class
        return cls(
            model=scenario.model,
            model_code=None if model.__module__.startswith("mesa_covid.") else fingerprint(model),
            agent=custom.__name__ if custom else None,
            agent_code=fingerprint(custom) if custom else None,
            days=scenario.days,
            start=scenario.start.isoformat() if scenario.start else None,
            seed=seed,
            varied=sorted(grid.names),
            parameters=grid.identity(),
            versions=versions(),
            reporters={name: digest_of_reporter(each) for name, each in reporters_of(scenario).items()},
        )

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            record = json.loads(path.read_bytes())
            if (found := record["format_version"]) <= FORMAT_VERSION:
                stored = {each.name: record[each.name] for each in fields(cls) if each.name in record}
                return TypeAdapter(cls).validate_python(stored)
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            raise InputError(f"{path} is damaged, or not from a sweep. Restore it, or choose another folder.") from None
        raise InputError(
            f"{path} has format_version {found}, but this release reads up to {FORMAT_VERSION}. Upgrade mesa-covid."
        )

    def to_bytes(self) -> bytes:
        record = {name: value for name, value in asdict(self).items() if value or name != "reporters"}
        return to_json({"format_version": FORMAT_VERSION, **record}).encode()

    def key(self, point: Mapping[str, Any]) -> str:
        """A point's key in the journal. It is the same in every grid, even in one that varies more parameters."""
        changed = {name: value for name, value in point.items() if value != self.parameters.get(name)}
        return json.dumps(changed, sort_keys=True)

    def in_current_form(self, grid: Grid, agent_class: type | None) -> Self:
        """The manifest as this release would have written it, with any new parameters and today's kind of hash."""
        current: dict[str, Any] = {"parameters": grid.default_identity() | self.parameters}
        for name, cls in (("model_code", grid.scenario.model_class), ("agent_code", agent_class)):
            if cls and (recorded := getattr(self, name)) and is_unchanged(cls, recorded, list(self.parameters)):
                current[name] = fingerprint(cls)
        return replace(self, **current)

    def continued_by(self, later: Self) -> Self:
        """The manifest to store when the sweep `later` adds its runs to these."""
        return replace(later, parameters=self.parameters, versions=self.versions)

    def differences(self, later: Self) -> Iterator[str]:
        """The reasons why the sweep `later` may not add its runs to these. There are none if it may."""
        there, here = asdict(self), asdict(later)
        if self.model != later.model:
            yield from _unequal(there, here, ["model"])
            return
        yield from _unequal(there, here, ["agent", "days", "start", "seed"])
        for what in ("model", "agent"):
            if there[what] == here[what] and there[f"{what}_code"] != here[f"{what}_code"]:
                yield f"the code of {here[what]}, or a value that it uses, has changed"
        if self.reporters.keys() != later.reporters.keys():
            was, now = (listed(map(shown, each.reporters)) if each.reporters else "none" for each in (self, later))
            yield f"its model_reporters are {was} there and {now} here"
        for name, digest in self.reporters.items():
            if later.reporters.get(name, digest) != digest:
                yield f"the code of the reporter {shown(name)}, or a value that it uses, has changed"
        fixed = [name for name in self.parameters if name not in (*self.varied, *later.varied)]
        yield from _unequal(self.parameters, later.parameters, fixed)
        if dropped := [name for name in self.varied if name not in later.varied]:
            yield f"it varies {listed(dropped)}"

    def version_warnings(self) -> list[str]:
        """A warning if the package versions have changed since the first runs."""
        now = versions()
        changed = [f"{name} {was}" for name, was in self.versions.items() if now.get(name, was) != was]
        if not changed:
            return []
        return [f"The sweep was begun with {listed(changed)}. Its runs are kept, but a seed may now give another run."]


def _unequal(there: Mapping[str, Any], here: Mapping[str, Any], names: Iterable[str]) -> Iterator[str]:
    for name in names:
        if there.get(name) != here.get(name):
            was, now = ("none" if value is None else shown(value) for value in (there.get(name), here.get(name)))
            yield f"{name} is {was} there and {now} here"


def is_unchanged(cls: type, recorded: Mapping[str, str], parameters: Sequence[str]) -> bool:
    """Whether the class matches the hash that a folder `recorded`, back when the model had these `parameters`."""
    if "digest" in recorded:
        return recorded == fingerprint(cls)
    return matches_first_fingerprint(cls, recorded, parameters)
