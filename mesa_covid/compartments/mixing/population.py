"""`Population`: the groups of a run and who meets whom, put together from the parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from mesa_covid.compartments.groups import check_one_per_group
from mesa_covid.core.errors import InputError, listed, unknown_name
from mesa_covid.core.metrics import Array
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.data.groups import bands
from mesa_covid.data.groups.values import MOST_GROUPS, GroupSizes, MatricesBySetting
from mesa_covid.data.tables.table import quoted, short_list

Names = tuple[str, ...]

_CLEARLY_NEARER = 0.5
_NEGLIGIBLE_GAP = 0.02
_NEGLIGIBLE_ROUNDING = 0.01
_FEWEST_CONTACTS = 0.01
"""If no entry of a matrix reaches this, it was probably divided by the sizes of the groups."""


@dataclass(frozen=True, eq=False)
class Population:
    """The names and shares of the groups, with the contact matrices, weights and closures of their settings."""

    names: Names
    shares: Array
    contacts: MatricesBySetting | None = None
    """`None` if everyone mixes with everyone."""
    weights: Mapping[str, Schedule] = field(default_factory=dict)
    closures: Mapping[str, Schedule] = field(default_factory=dict)
    sizes_reading: str = ""

    def __post_init__(self) -> None:
        for parameter, settings in (("setting_weights", self.weights), ("closures", self.closures)):
            for setting in settings:
                if self.contacts is None or not (self.contacts.has_settings or setting in self.contacts.by_setting):
                    raise no_such_setting(parameter, setting)
                if setting not in self.contacts.by_setting:
                    raise unknown_name(f"setting in {parameter}:", setting, self.contacts.by_setting)
        for setting, shut in self.closures.items():
            for shares in shut.values:
                if isinstance(shares, tuple):
                    check_one_per_group(f"closures.{setting}", shares, self.names)
        if self.contacts is not None and not self.mean_contacts > 0:
            raise InputError(
                "contact_matrix holds no contact between groups that have people in them"
                f"{', at these setting_weights' if self.weights else ''}, so nobody could be infected."
            )

    @cached_property
    def matrix(self) -> Array:
        """The contacts in all settings, with the weights of day 0, before any closure."""
        assert self.contacts is not None
        return self.contacts.total(self._weights_on(0))

    def _weights_on(self, day: int) -> dict[str, Any]:
        return {name: weight.on(day) for name, weight in self.weights.items()}

    @cached_property
    def mean_contacts(self) -> float:
        """The contacts of the average person, before any closure. Contacts with an empty group are left out."""
        return float(self.shares @ self.matrix @ (self.shares > 0))

    def as_rounded(self, heads: Array) -> "Population":
        """The groups as a run has them, with these whole numbers of people, if that changes a share by over 1%."""
        shares = heads / heads.sum()
        is_close = (abs(shares - self.shares) <= _NEGLIGIBLE_ROUNDING * self.shares).all()
        return self if is_close else replace(self, shares=shares)

    def rounding_warnings(self, heads: Array) -> list[str]:
        """A warning if a group has a share, but none of these whole numbers of people."""
        lost = [name for name, share, count in zip(self.names, self.shares, heads, strict=True) if share and not count]
        if not lost:
            return []
        return [f"Nobody is in {quoted(lost, 8)}: among {heads.sum():,.0f} people, so small a share rounds to 0."]

    def by_setting(self) -> dict[str, Array]:
        """Each setting's matrix times its weight on day 0."""
        assert self.contacts is not None
        return {
            name: self._weights_on(0).get(name, 1) * each.numbers for name, each in self.contacts.by_setting.items()
        }

    def closeness(self, day: int) -> Array:
        """Entry (i, j) is how many times as often two people of groups i and j meet as under uniform mixing."""
        assert self.contacts is not None
        weights = self._weights_on(day)
        for name, shut in self.closures.items():
            # A contact needs both people, so it is prevented as much as the larger of their groups' shares says.
            weights[name] = weights.get(name, 1) * (1 - np.maximum.outer(shut.on(day), shut.on(day)))
        matrix = self.contacts.total(weights) / self.mean_contacts
        return np.divide(matrix, self.shares, out=np.zeros_like(matrix), where=self.shares > 0)

    def reciprocity_gap(self, matrix: Array) -> float:
        """The share of all contacts that the other side does not report: 0 if Nᵢ Mᵢⱼ = Nⱼ Mⱼᵢ, and at most 1."""
        reported = self.shares[:, np.newaxis] * matrix * (self.shares > 0)
        return float(abs(reported - reported.T).sum() / (2 * reported.sum() or 1))

    def reading(self) -> str:
        """How the files were read, which way round the matrix was taken, and how far it is from reciprocal."""
        if self.contacts is None:
            return self.sizes_reading
        sentences = [
            *(matrix.reading for matrix in self.contacts.by_setting.values()),
            self.sizes_reading,
            "Entry (i, j) is taken as the contacts that one person in row i has with people in column j.",
            f"The average person has {self.mean_contacts:.4g} contacts.",
            f"The matrix is {self.reciprocity_gap(self.matrix):.1%} from reciprocal, and its transpose would be "
            f"{self.reciprocity_gap(self.matrix.T):.1%}.",
        ]
        return " ".join(filter(None, sentences))

    def facts(self) -> dict[str, Any]:
        """The facts of `reading` as a dict, for a result's JSON."""
        facts: dict[str, Any] = {"names": list(self.names), "shares": self.shares.tolist()}
        if self.contacts is not None:
            facts["mean_contacts"] = self.mean_contacts
            facts["reciprocity_gap"] = self.reciprocity_gap(self.matrix)
            facts["reciprocity_gap_of_transpose"] = self.reciprocity_gap(self.matrix.T)
        return {"mixing": facts, "mixing_reading": self.reading()}

    def warnings(self) -> list[str]:
        """Warnings from the files, and about a matrix that seems to be transposed or that has empty groups."""
        if self.contacts is None:
            return []
        found: list[str] = []
        for setting, matrix in self.contacts.by_setting.items():
            name = f"contact_matrix.{setting}" if self.contacts.has_settings else "contact_matrix"
            gap, transposed = self.reciprocity_gap(matrix.numbers), self.reciprocity_gap(matrix.numbers.T)
            found += matrix.notes
            if 0 < matrix.numbers.max() < _FEWEST_CONTACTS:
                found.append(
                    f"{name} may be per head: its largest entry is {matrix.numbers.max():.2g}. It is used as given, as "
                    "contacts with a whole group. If it is per head, multiply each column by the size of its group."
                )
            if gap > _NEGLIGIBLE_GAP and transposed < _CLEARLY_NEARER * gap:
                found.append(
                    f"{name} may be the wrong way round: it is {gap:.1%} from reciprocal, and its transpose only "
                    f"{transposed:.1%}. It is used as given, with a row as one person's contacts. If those are in "
                    "the columns, transpose it."
                )
        (author, usual), ages = bands.PUBLISHED.get(len(self.names), ("", None)), bands.first_ages(self.names)
        if self.contacts.labels is None and usual and ages and ages[:-1] != usual[:-1]:
            found.append(
                f"contact_matrix has no labels, so its rows were taken for the ages {short_list(self.names, 4)}. But "
                f"one of {len(usual)} groups is usually in {author} bands: {short_list(bands.band_names(usual), 4)}. "
                "If it is, give group_shares in those bands or by single year. If not, label its rows."
            )
        empty = [name for name, share in zip(self.names, self.shares, strict=True) if share == 0]
        if self.matrix[self.shares > 0][:, self.shares == 0].any():
            found.append(f"Nobody is in {quoted(empty, 8)}, so contacts with them are left out.")
        return found


def no_such_setting(parameter: str, setting: str) -> InputError:
    return InputError(
        f"{parameter} names the setting '{setting}', but contact_matrix gives no matrices by setting. "
        f'Give them as in contact_matrix = {{ household = "home.csv", {setting} = "{setting}.csv" }}.'
    )


def match_groups(
    sizes: GroupSizes, contacts: MatricesBySetting | None, given: Names | None
) -> tuple[Names, Array, str]:
    """The groups' names and shares, in the order of the matrix, and a sentence on how the sizes were fitted to it."""
    count = contacts.groups if contacts else len(given) if given else sizes.groups
    if count > MOST_GROUPS:
        raise InputError(f"group_shares has {count:,} groups, past the limit of {MOST_GROUPS}.")
    labels = contacts.labels if contacts else None
    if given and len(given) != count:
        raise InputError(f"groups has {len(given)} names, but contact_matrix has {count} groups. Give a name for each.")
    if given and labels and given != labels and set(given) == set(labels):
        raise InputError(f"groups must be in the order of contact_matrix: {quoted(labels, 8)}. Or leave it out.")
    if contacts and not labels and sizes.groups == count and (ages := bands.first_ages(sizes.labels)):
        labels = given if bands.first_ages(given) else bands.band_names(tuple(sorted(ages)))  # youngest first
    wanted = (
        given if _can_be_matched(sizes.labels, given) and not _can_be_matched(sizes.labels, labels) else labels or given
    )
    if sizes.groups == count and (order := _order(sizes, wanted)):
        numbers, how = sizes.numbers[order], ""
        labels = labels or sizes.labels
    else:
        numbers, labels, how = _added_up(sizes, wanted, count, "contact_matrix" if contacts else "groups")
    names = given or labels or tuple(f"group_{number + 1}" for number in range(count))
    return names, numbers / numbers.sum(), " ".join(filter(None, [sizes.reading, how]))


def _can_be_matched(one: Names | None, other: Names | None) -> bool:
    """Whether two lists of labels hold the same names, or both hold age bands."""
    if not one or not other:
        return False
    same_names = set(map(str.casefold, one)) == set(map(str.casefold, other))
    return same_names or bool(bands.first_ages(one) and bands.first_ages(other))


def _order(sizes: GroupSizes, wanted: Names | None) -> list[int] | None:
    """For each `wanted` group, its index in `sizes`: matched by name, by age, or else by position.

    `None` if both are labelled with ages, but with different ones.
    """
    if sizes.labels and wanted:
        ours, theirs = (tuple(map(str.casefold, names)) for names in (sizes.labels, wanted))
        if len(set(ours)) == len(ours) and set(ours) == set(theirs):
            return [ours.index(name) for name in theirs]
        if (ages := bands.first_ages(sizes.labels)) and (starts := bands.first_ages(wanted)):
            return [ages.index(start) for start in starts] if set(ages) == set(starts) else None
        if any(name in theirs and theirs.index(name) != place for place, name in enumerate(ours)):
            raise InputError(
                f"group_shares is for {quoted(sizes.labels, 8)}, but the groups are {quoted(wanted, 8)}. "
                "Give them the same names."
            )
    return list(range(sizes.groups))


def _added_up(sizes: GroupSizes, labels: Names | None, count: int, whose: str) -> tuple[Array, Names, str]:
    """Add up sizes in narrow age bands to the wider bands of `labels`. `whose` is the parameter that has those."""
    ages = bands.first_ages(sizes.labels)
    if sizes.labels is None and sizes.groups >= bands.FEWEST_SINGLE_YEARS:
        ages = tuple(range(sizes.groups))
    author, starts = ("", bands.first_ages(labels)) if labels else bands.PUBLISHED.get(count, ("", None))
    mismatch = f"group_shares has {sizes.groups} sizes, but {whose} has {count} groups."
    if ages is None:
        raise InputError(f"{mismatch} Give a size for each group, or sizes that are labelled with their ages.")
    if starts is None:
        raise InputError(
            f"{mismatch} To have the ages added up, name the age bands, as in groups = ['0-19', '20-64', '65+']."
        )
    names = labels or bands.band_names(starts)
    if missing := [name for name, start in zip(names, starts, strict=True) if start not in ages]:
        raise InputError(
            f"The age bands of group_shares ({short_list(sizes.labels or bands.band_names(ages), 6)}) cannot be added "
            f"up to those of {whose}: none starts where {listed(missing[:3], 'or')} does. "
            "Give sizes by single year of age."
        )
    if min(ages) < min(starts):
        raise InputError(f"group_shares has people under {min(starts)}, for whom {whose} has no band. Leave them out.")
    band_of = [starts.index(max(start for start in starts if start <= age)) for age in ages]
    assumed = f", which are {author}, since the matrix has no labels" if author else ""
    how = f"The sizes are added up to the bands {', '.join(names[:2])} … {names[-1]}{assumed}."
    return np.bincount(band_of, sizes.numbers, count).astype(float), names, how
