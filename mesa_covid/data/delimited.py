"""The table in a text whose cells stand between commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from itertools import islice

import numpy as np
import pandas as pd

from mesa_covid.core.errors import InputError
from mesa_covid.data.header import HEAD_ROWS, NO_TABLE, Header, find_header, table_under
from mesa_covid.data.names import folded, meanings
from mesa_covid.data.options import MEASURES, Options
from mesa_covid.data.table import Table, trimmed

_HEAD_CHARACTERS, _LARGE = 1_000_000, 10_000_000
_NOT_A_TABLE = re.compile(r"\s*(\[?\s*\{|<!|<\?|<html|<table|version https://git-lfs)", re.IGNORECASE)
_REMARK_WITH_OPEN_QUOTE = re.compile(r'^"(?=\D[^"\n]*$)', re.MULTILINE)


def text_table(text: str, name: str, options: Options) -> Table:
    if not text or text.isspace():
        raise InputError("The file is empty.")
    if _NOT_A_TABLE.match(text):
        raise InputError("This is JSON, a web page or a link to one, not a table. Download the raw CSV or Excel file.")
    if text.count('"') % 2 and len(_REMARK_WITH_OPEN_QUOTE.findall(text)) == 1:
        text = _REMARK_WITH_OPEN_QUOTE.sub("", text)
    headers = _headers(text, ",;\t|", options)
    if not headers and text.startswith('"'):  # a spreadsheet took each line for one cell, and saved it so
        text = re.sub(r'^"(.*)"$', lambda line: line[1].replace('""', '"'), text, flags=re.MULTILINE)
        headers = _headers(text, ",;\t|", options)
    if not headers and not re.search(r"[,;\t].*\s*\Z", text[-1000:]):
        headers = _headers(text, " ", options)
    if not headers:
        raise InputError(NO_TABLE)
    delimiter = max(headers, key=lambda key: headers[key].rank)
    names = headers[delimiter].names
    unused = [at for at, name in enumerate(names) if len(text) > _LARGE and _plays_no_part(name, options)]
    grid = _grid(text, delimiter, len(names) + 1, unused)
    lines = np.arange(1, len(grid) + 1)
    if len(grid) < text.count("\n"):  # some cell holds a line break
        breaks = sum(np.array([cell.count("\n") for cell in grid[column].tolist()]) for column in grid)
        lines += np.cumsum(breaks) - breaks
    elif delimiter == "," and ",\n" in text:
        _mark_split_numbers(grid, text, headers[delimiter])
    return table_under(headers[delimiter], name, grid, lines)


def _mark_split_numbers(grid: pd.DataFrame, text: str, header: Header) -> None:
    """An unquoted 1,234 makes its row too long, which does not show in the grid if the row ends in an empty cell."""
    width, lines = len(header.names), text.split("\n")
    commas = np.array([line.count(",") for line in lines])
    if commas[header.position + 1 : header.position + 2].tolist() == [width - 1]:  # not if every row ends in a comma
        for row in np.flatnonzero(commas >= width):
            if '"' not in lines[row] and (number := re.search(r"(?<=,)[1-9]\d{0,2},\d{3}(?=,)", lines[row])):
                grid.iloc[row, width] = number[0]


def _headers(text: str, delimiters: str, options: Options) -> dict[str, Header]:
    head = text[:_HEAD_CHARACTERS]
    found = {key: find_header(_rows(head, key), options.date_format) for key in delimiters if key in head}
    return {key: header for key, header in found.items() if header}


def _rows(head: str, delimiter: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True)
    try:
        return [[trimmed(cell) for cell in row] for row in islice(reader, HEAD_ROWS)]
    except csv.Error:
        return []


def _plays_no_part(name: str, options: Options) -> bool:
    """Rates, tests and doses are most of a large file, and would take most of the time."""
    said = meanings(name)
    is_other = "derived" in said or ("other" in said and not said & set(MEASURES))
    asked = any(folded(value) == folded(name) for value in options.given().values())
    return is_other and not asked and not said & {"date", "region", "country", "code", "split", "level"}


def _grid(text: str, delimiter: str, width: int, unused: list[int]) -> pd.DataFrame:
    """The first `width` cells of every row as text, and empty in the `unused` columns."""
    # pandas takes the width from the first line, so that line is our own.
    content = (delimiter.join(map(str, range(width))) + "\n" + text).encode()
    try:
        grid = pd.read_csv(
            io.BytesIO(content),
            sep=delimiter,
            usecols=[at for at in range(width) if at not in unused],
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        cause = "a quotation mark is never closed" if "EOF inside string" in str(error) else str(error).strip()
        raise InputError(f"This is not a CSV file, or it was cut short: {cause}.") from None
    empty = pd.Categorical.from_codes(np.zeros(len(grid), dtype=np.int8), pd.Index([""], dtype=object))
    return pd.DataFrame({at: empty if at in unused else grid[str(at)] for at in range(width)}, copy=False)
