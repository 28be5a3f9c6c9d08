"""Finding the source, target and weight of each line of an edge list, whatever saved it."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from mesa_covid.core.errors import InputError, listed, shown

Row = tuple[int, list[str]]
"""A line's number and its cells."""

_DELIMITERS = "\t;|,"
_SAMPLE_LINES = 100
_ENDS = (
    *(("source", "target"), ("from", "to"), ("src", "dst"), ("source", "destination"), ("ego", "alter")),
    ("fromnodeid", "tonodeid"),
)
# These could also be two people, so they make a header only if no other line has them.
_STEMS = ("node", "id", "person", "user", "v", "name", "student", "participant", "individual")
_LIKELY_ENDS = (
    *((stem + a, stem + b) for stem in _STEMS for a, b in ("12", "ab")),
    *((stem, other) for stem in (*_STEMS, "case") for other in ("contact", "friend")),
    *(("i", "j"), ("u", "v"), ("infector", "infectee")),
)
_WEIGHTS = ("weight", "weights")
_NUMBER = re.compile(r"[-+]?[\d.,]*\d\.?([eE][-+]?\d+)?")
SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|SPILL|VALUE)!)")
_COMMENT = re.compile(rf'\s*(?!{SPREADSHEET_ERROR.pattern})([#%]|```|"?sep=.\W*$)')
_NETWORKX_DATA = re.compile(r"\{('.*)?\}\s*$")
_NETWORKX_WEIGHT = re.compile(r"'weight': (?:np\.\w+\()?([^,)}]+)")


@dataclass
class Columns:
    lines: list[int] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    targets: list[str] = field(default_factory=list)
    weights: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def split_columns(text: str) -> Columns:
    lines = _without_comments(text.split("\n"))
    delimiter = _delimiter(list(islice(filter(str.strip, lines), _SAMPLE_LINES)))
    columns = Columns()
    header_line, header = _header(lines, delimiter)
    source, target, weight = _positions(header, columns.notes)
    width = max(len(header), 3)
    for line, cells in _rows(lines, delimiter):
        if line <= header_line or cells == header:  # files that were joined repeat their header
            continue
        if len(cells) > (len(header) if len(header) > 1 else width):
            raise InputError(
                f"Line {line} has more cells than expected: {shown(lines[line - 1])}. Write source,target or "
                "source,target,weight on each line, or start with a header that names every column."
            )
        cells += [""] * (width - len(cells))
        columns.lines.append(line)
        columns.sources.append(cells[source])
        columns.targets.append(cells[target])
        columns.weights.append("" if weight is None else cells[weight])
    if not header:
        columns.notes += _doubts_about_the_first_line(columns)
    return columns


def _doubts_about_the_first_line(columns: Columns) -> list[str]:
    """Two words that no other line has may be a header in words that we do not know."""
    first = [cell.strip() for cell in (*columns.sources[:1], *columns.targets[:1])]
    if len(columns.lines) < 3 or not all(first) or any(map(_is_number, first)):
        return []
    if any(cell.strip() in first for cell in (*columns.sources[1:], *columns.targets[1:])):
        return []
    return [
        f"Line {columns.lines[0]} was read as a contact between {shown(first[0])} and {shown(first[1])}. "
        "If it is a header, change it to source,target."
    ]


def _without_comments(lines: list[str]) -> list[str]:
    """Comments become empty lines, and the `{'weight': 2}` of NetworkX's `write_edgelist` a plain weight."""

    def weight(data: re.Match[str]) -> str:
        given = _NETWORKX_WEIGHT.search(data[0])
        return given[1] if given else "1"

    def plain(line: str) -> str:
        if _COMMENT.match(line):
            return ""
        if "#" in line and '"' not in line:
            line = re.split(r"\s#\s", line)[0]
        if line.startswith("("):  # the nodes of a grid
            line = re.sub(r"\([-\d, ]+\)(?!\})", r'"\g<0>"', line)
        return _NETWORKX_DATA.sub(weight, line) if "}" in line else line

    return [plain(line) for line in lines]


def _delimiter(sample: list[str]) -> str:
    """That of a header, or else the first that most lines have. A space stands for any run of blanks."""
    for delimiter in _DELIMITERS:
        if any(_ends(cells, _ENDS) for _, cells in _rows(sample, delimiter)):
            return delimiter
    if all(re.fullmatch(r"\s*\d+ +\d+ +[\d,]+\s*", line) for line in sample[1:] or sample):  # decimal commas
        return " "
    unquoted = [re.sub(r'"[^"]*"', "x", line).strip() for line in sample]
    return next((d for d in _DELIMITERS if 2 * sum(d in line for line in unquoted) >= len(sample)), " ")


def _rows(lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    """The lines that hold something, without empty cells at their end."""
    for number, line in enumerate(lines, 1):
        if '"' in line:
            cells = _quoted_cells(number, line, delimiter)
        else:
            cells = line.split(None if delimiter == " " else delimiter)
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            yield number, cells


def _quoted_cells(number: int, line: str, delimiter: str) -> list[str]:
    if line.count('"') % 2:
        raise InputError(f"Line {number} has a quotation mark that is never closed: {shown(line)}.")
    line = line.replace("\t", " ").strip() if delimiter == " " else line
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"Line {number} cannot be read: {error}.") from None


def _header(lines: list[str], delimiter: str) -> Row:
    """Whatever stands above the header is a title. With no header, line 0 and no cells."""
    sample = list(islice(_rows(lines, delimiter), _SAMPLE_LINES))
    if named := next((row for row in sample if _ends(row[1], _ENDS)), None):
        return named
    if sample and sample[0][1] in (["", "0", "1"], ["", "0", "1", "2"]):  # a DataFrame with no column names
        return sample[0]
    pairs = [row for row in sample if len(row[1]) > 1]
    if len(pairs) < 2:
        return 0, []
    (line, first), below = pairs[0], [cells for _, cells in pairs[1:]]
    over_numbers = [
        not _is_number(cell) and all(_is_number(cells[i]) for cells in below if i < len(cells)) and i < len(below[0])
        for i, cell in enumerate(first)
    ]
    if _ends(first, _LIKELY_ENDS) or (any(over_numbers) and not any(map(_is_number, first))):
        names = {cell.strip() for cell in first} - {""}
        if not any(
            cell.strip() in names for number, cells in _rows(lines, delimiter) if number > line for cell in cells
        ):
            return line, first
    return 0, []


def _positions(header: list[str], notes: list[str]) -> tuple[int, int, int | None]:
    """The columns of the source, the target and the weight."""
    if not header:
        return 0, 1, 2
    words = [_word(cell) for cell in header]
    named = [i for i, cell in enumerate(header) if cell.strip()]  # pandas and R save row numbers with no name
    weight = next((i for i in named if words[i] in _WEIGHTS), None)
    if ends := _ends(header, _ENDS + _LIKELY_ENDS):
        if unused := [shown(header[i].strip()) for i in named if i not in (*ends, weight)]:
            hint = " To use one as the weight, name it weight." if weight is None else ""
            notes.append(f"Columns that are not used: {listed(unused[:10])}.{hint}")
        return *ends, weight
    others = [i for i in named if i != weight]
    if len(others) == 3 and weight is None:
        weight = others.pop()
        notes.append(f"The column {shown(header[weight].strip())} was read as the weight.")
    if len(others) != 2:
        raise InputError(
            f"It is not clear which of the columns {listed(shown(header[i]) for i in named[:10])} hold the two "
            "people of a contact. Name them source and target."
        )
    return others[0], others[1], weight


def _ends(cells: list[str], known: Sequence[tuple[str, str]]) -> tuple[int, int] | None:
    words = [_word(cell) for cell in cells]
    return next(((words.index(a), words.index(b)) for a, b in known if a in words and b in words), None)


def _word(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell).lower()


def _is_number(cell: str) -> bool:
    return len(cell) < 100 and bool(_NUMBER.fullmatch(cell.strip()))
