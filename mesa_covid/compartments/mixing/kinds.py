"""The kinds of value of the parameters `contact_matrix`, `group_shares`, `setting_weights` and `closures`."""

import datetime as dt
import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from mesa_covid.compartments.groups import ForEachGroup, is_list
from mesa_covid.core.errors import InputError, located, shown
from mesa_covid.core.parameters.schedules import Schedule, parse_schedule
from mesa_covid.core.parameters.values import RATE, SHARE, FileKind, Kind, StoredFile, path_in
from mesa_covid.data.groups.bands import as_names
from mesa_covid.data.groups.matrix_files import labelled, matrix_to_text, read_matrix
from mesa_covid.data.groups.size_files import read_sizes, sizes_to_text
from mesa_covid.data.groups.values import EVERYWHERE, ContactMatrix, GroupSizes, MatricesBySetting

SHARE_BY_GROUP = ForEachGroup(SHARE)
SETTING = re.compile(r"[^\W\d_][\w -]{0,39}")
_MOST_IN_TOML = 20
"""A matrix of more groups is saved as a file of its own, even if it came from none."""


@dataclass(frozen=True)
class Matrices(FileKind):
    suffix = ".csv"
    can_be_inline = True

    @property
    def allowed(self) -> str:
        return "a square matrix, the path of one, or a table of them by setting"

    def parse(self, name: str, value: Any) -> MatricesBySetting:
        if isinstance(value, MatricesBySetting):
            return value
        if not isinstance(value, Mapping):
            return MatricesBySetting({EVERYWHERE: self._matrix(name, value)})
        if not value:
            raise self.refusal(name, value)
        for setting in value:
            if not (isinstance(setting, str) and SETTING.fullmatch(setting)):
                raise InputError(
                    f"{name} has the key {shown(setting)}, but a key must be the name of a setting, such as school. "
                    "To change contacts on a day, use closures."
                )
        matrices = {setting: self._matrix(f"{name}.{setting}", each) for setting, each in value.items()}
        with located(name):
            return MatricesBySetting(matrices)

    def _matrix(self, name: str, value: Any) -> ContactMatrix:
        if isinstance(value, ContactMatrix):
            return value
        if path := path_in(value):
            with located(f"{name} {str(value)!r}"):
                return read_matrix(path)
        rows = value.to_numpy() if isinstance(value, pd.DataFrame) else value
        rows = rows.tolist() if isinstance(rows, np.ndarray) else rows
        if not (is_list(rows) and rows and all(map(is_list, rows))):
            hint = " Mesa's batch_run sweeps a list, so give it [matrix]." if is_list(rows) and rows else ""
            raise self.refusal(name, value, hint)
        for number, row in enumerate(rows, 1):
            if len(row) != len(rows):
                raise InputError(
                    f"{name} has {len(rows)} rows, and row {number} has {len(row)} entries. It must be square, "
                    "with a row and a column for each group."
                )
        numbers = np.array([numbers_in(f"row {number} of {name}", row) for number, row in enumerate(rows, 1)])
        with located(name):
            if isinstance(value, pd.DataFrame):
                return ContactMatrix(*labelled(numbers, *(as_names(list(map(str, axis))) for axis in value.axes)))
            return ContactMatrix(numbers)

    def stored(self, name: str, value: MatricesBySetting) -> Any:
        def one(stem: str, matrix: ContactMatrix) -> Any:
            if matrix.path is None and matrix.labels is None and matrix.groups <= _MOST_IN_TOML:
                return matrix.plain()
            return StoredFile(stem + self.suffix, matrix.path, partial(matrix_to_text, matrix))

        if not value.has_settings:
            return one(name, value.by_setting[EVERYWHERE])
        # Numbered, since names that differ in case alone are one file on some systems.
        settings = enumerate(value.by_setting.items(), 1)
        return {setting: one(f"{name}_{number}_{setting}", matrix) for number, (setting, matrix) in settings}

    def path_of(self, value: MatricesBySetting) -> Path | None:
        return None if value.has_settings else value.by_setting[EVERYWHERE].path

    def to_text(self, value: MatricesBySetting) -> str:
        return matrix_to_text(value.by_setting[EVERYWHERE])

    def identity(self, value: MatricesBySetting) -> str:
        checksums = sorted((setting, matrix.checksum) for setting, matrix in value.by_setting.items())
        return f"matrix {hashlib.sha256(ascii(checksums).encode()).hexdigest()[:16]}"


@dataclass(frozen=True)
class Sizes(FileKind):
    suffix = ".csv"
    can_be_inline = True

    @property
    def allowed(self) -> str:
        return "a list of shares or head counts, or the path of a file of them"

    def parse(self, name: str, value: Any) -> GroupSizes:
        if isinstance(value, GroupSizes):
            return value
        if path := path_in(value):
            with located(f"{name} {str(value)!r}"):
                return read_sizes(path)
        labels = None
        if isinstance(value, pd.DataFrame):
            if value.shape[1] != 1:
                raise InputError(f"{name} is a table of {value.shape[1]} columns. Give the one that holds the sizes.")
            value = value.iloc[:, 0]
        if isinstance(value, Mapping | pd.Series) and len(value):
            keys, value = zip(*value.items(), strict=True)
            labels = as_names(list(map(str, keys)))
        if not (is_list(value) and len(value)):
            raise self.refusal(name, value)
        numbers = np.array(numbers_in(name, value))
        with located(name):
            return GroupSizes(numbers, labels)

    def stored(self, name: str, value: GroupSizes) -> Any:
        return value.plain() if value.path is None else super().stored(name, value)

    def path_of(self, value: GroupSizes) -> Path | None:
        return value.path

    def to_text(self, value: GroupSizes) -> str:
        return sizes_to_text(value)

    def identity(self, value: GroupSizes) -> str:
        return f"sizes {value.checksum[:16]}"


@dataclass(frozen=True)
class _SchedulesBySetting(Kind):
    """A schedule for each setting. `usual` is the value of a setting that is left out, or before its first step."""

    number: Kind
    usual: ClassVar[float]

    def parse(self, name: str, value: Any) -> dict[str, Schedule] | None:
        return self.parse_dated(name, value, None)

    def parse_dated(self, name: str, value: Any, start: dt.date | None) -> dict[str, Schedule] | None:
        if not (isinstance(value, Mapping) and all(isinstance(key, str) and key[:1].isalpha() for key in value)):
            raise self.refusal(name, value)
        parse = partial(parse_schedule, kind=self.number, default=self.usual, start=start)
        return {setting: parse(f"{name}.{setting}", each) for setting, each in value.items()} or None


@dataclass(frozen=True)
class SettingWeights(_SchedulesBySetting):
    number: Kind = RATE
    usual = 1.0

    @property
    def allowed(self) -> str:
        return "a table of factors or schedules by setting, such as { school = 11.41 }"


@dataclass(frozen=True)
class Closures(_SchedulesBySetting):
    number: Kind = SHARE_BY_GROUP
    usual = 0.0

    @property
    def allowed(self) -> str:
        return "a table of shares or schedules by setting, such as { school = { 60 = 1 } }"


def numbers_in(name: str, entries: Any) -> list[float]:
    numbers = []
    for number, entry in enumerate(entries, 1):
        is_negative = isinstance(entry, int | float | np.number) and entry < 0
        with located(f"A negative entry in {name}" if is_negative else name):
            numbers.append(RATE.parse(f"Entry {number}", entry) + 0.0)
    return numbers
