"""From a file to its tables: one for a CSV file, and one for each sheet of a workbook."""

import csv
import datetime as dt
import io
import warnings
import zipfile
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mesa_covid.core.errors import InputError
from mesa_covid.core.limits import MAX_DATA_BYTES
from mesa_covid.core.text import code_page_warning, decode, read_bytes
from mesa_covid.data.code_pages import likeliest_code_page
from mesa_covid.data.header import HEAD_ROWS, Header, find_header, unique_names
from mesa_covid.data.options import Options
from mesa_covid.data.table import SURPLUS, Table, text_column, trimmed

_DELIMITERS = ",;\t|"
_HEAD_CHARACTERS = 1_000_000
_NO_TABLE = "There is no row of data under a header. It takes a column of dates, or dates across the header."
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "This is an old (.xls) or a locked workbook. Save it as .xlsx or CSV.",
    b"\x1f\x8b": "This file is compressed. Unpack it first.",
    b"%PDF": "This is a PDF file. Look for the same data as CSV or Excel.",
}


def read_tables(path: Path, name: str, options: Options) -> list[Table]:
    data = read_bytes(path, MAX_DATA_BYTES)
    for mark, message in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(message)
    if data.startswith(b"PK\x03\x04"):
        tables = _workbook_tables(data, name, options)
    else:
        text, code_page = decode(data, lambda data: likeliest_code_page(data, options.region))
        tables = [_text_table(text, name, options)]
        if code_page:
            tables[0].notes.warnings.append(code_page_warning(name, code_page))
    for table in tables:
        table.titles = [table.sheet, path.stem, *table.titles]
    return tables


def _text_table(text: str, name: str, options: Options) -> Table:
    start = text[:100].lstrip()
    if not text.strip():
        raise InputError("The file is empty.")
    if start.startswith(("{", "[{", "[\n", "<!", "<?", "<html", "version https://git-lfs")):
        raise InputError("This is JSON, a web page or a link to one, not a table. Download the raw CSV or Excel file.")
    heads = {delimiter: _head(text, delimiter) for delimiter in _DELIMITERS}
    found = {key: header for key, head in heads.items() if (header := find_header(head, options.date_format))}
    if not found:
        raise InputError(_NO_TABLE)
    delimiter = max(found, key=lambda key: found[key].rank)
    header = found[delimiter]

    # A first line of our own makes room for one more cell than the header has. Any further ones are dropped.
    width = len(header.names) + 1
    content = (delimiter.join(map(str, range(width))) + "\n" + text).encode()
    try:
        grid = pd.read_csv(
            io.BytesIO(content),
            sep=delimiter,
            usecols=range(width),
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        cause = "a quotation mark is never closed" if "EOF inside string" in str(error) else str(error).strip()
        raise InputError(f"This is not a CSV file: {cause}.") from None
    lines = np.arange(1, len(grid) + 1)
    if len(grid) < text.count("\n"):  # some cell holds a line break
        breaks = sum(np.array([cell.count("\n") for cell in grid[column].tolist()]) for column in grid)
        lines += np.cumsum(breaks) - breaks
    return _table(name, grid, lines, heads[delimiter], header)


def _head(text: str, delimiter: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text[:_HEAD_CHARACTERS]), delimiter=delimiter, skipinitialspace=True)
    try:
        return [[trimmed(cell) for cell in row] for row in islice(reader, HEAD_ROWS)]
    except csv.Error:
        return []


def _table(name: str, grid: pd.DataFrame, lines: Any, head: Sequence[Sequence[str]], header: Header) -> Table:
    below = header.position + 1
    names = [*unique_names(header.names), SURPLUS]
    cells = pd.DataFrame({name: text_column(grid[at].iloc[below:]) for name, at in zip(names, grid, strict=False)})
    empty = repeats_header = np.ones(len(cells), dtype=bool)
    for column, heading in zip(names, header.names, strict=False):
        empty = empty & (cells[column] == "").to_numpy()
        repeats_header = repeats_header & (cells[column] == heading).to_numpy()
    titles = [" ".join(row) for row in head[: header.position] if any(row)]
    return Table(name, titles, cells[~(empty | repeats_header)], pd.Series(lines[below:]))


def _workbook_tables(data: bytes, name: str, options: Options) -> list[Table]:
    sheets, tables = _sheets(data), []
    for sheet, rows in sheets.items():
        grid = pd.DataFrame(rows, dtype=object).fillna("")
        head = [[trimmed(cell) for cell in row] for row in grid.head(HEAD_ROWS).to_numpy()]
        if header := find_header(head, options.date_format):
            label = f"{name}#{sheet}" if len(sheets) > 1 else name
            tables.append(_table(label, grid, np.arange(1, len(grid) + 1), head, header))
            tables[-1].sheet = sheet
    if not tables:
        raise InputError(_NO_TABLE)
    return tables


def _sheets(data: bytes) -> dict[str, list[list[str]]]:
    import openpyxl  # slow to load

    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MAX_DATA_BYTES:
            raise InputError(f"Unpacked, the workbook is larger than the limit of {MAX_DATA_BYTES // 10**6:,} MB.")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which hold no counts
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
            return {sheet.title: [list(map(_as_text, row)) for row in sheet.values] for sheet in book.worksheets}
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl passes on whatever its ZIP and XML readers raise
        raise InputError(
            "This is not a text file, nor a sound .xlsx workbook. Unpack it, or save it again as .xlsx or CSV."
        ) from None


def _as_text(cell: Any) -> str:
    if isinstance(cell, float):  # with no room for doubt about the point
        return f"{cell:.0f}" if cell.is_integer() else f"{cell:.6f}"
    if isinstance(cell, dt.datetime) and cell.time() == dt.time():
        return str(cell.date())
    return "" if cell is None else str(cell)
