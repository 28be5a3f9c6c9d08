"""Which columns of a table hold the two people of a contact, its weight and its time."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mesa_covid.core.errors import InputError, shown
from mesa_covid.data.meaning.dates import is_date
from mesa_covid.data.networks.network import node_named
from mesa_covid.data.tables.numbers import is_number
from mesa_covid.data.tables.table import SURPLUS, Header, Layout, Row, Table, distinct, numbers_in, quoted, text_column
from mesa_covid.data.tables.words import folded, words

_PAIR_HEADERS = (
    *(("source", "target"), ("from", "to"), ("src", "dst"), ("source", "destination"), ("ego", "alter")),
    *(("fromnodeid", "tonodeid"), ("caller", "callee"), ("sender", "recipient"), ("sender", "receiver")),
)
# These could also be the names of two people, so they count as a header only if no other line has them.
_STEMS = ("node", "id", "person", "user", "v", "name", "student", "participant", "individual")
_LIKELY_PAIR_HEADERS = (
    *((stem + a, stem + b) for stem in _STEMS for a, b in ("12", "ab", "ij")),
    *((stem, other) for stem in (*_STEMS, "case") for other in ("contact", "friend")),
    *(("i", "j"), ("u", "v"), ("infector", "infectee")),
)
_HOUSEHOLD_HEADERS, _MEMBER_HEADERS = (
    tuple((stem + a, stem + b) for stem in stems for a, b in ("12", "ab", "ij"))
    for stems in (("h", "hh", "hhid", "house", "household", "householdid", "family"), ("m", "member", "memberid", "p"))
)
_WEIGHTS = ("weight", "weights")
_TIMES = {"t", "ts", "time", "timestamp", "timestep", "datetime", "date", "day", "zeit", "datum", "fecha", "heure"}
_UNIX_TIME = 10**8
_HEADERS = "source,target,weight for a list of contacts, or time,source,target for a log with a line per sighting"

SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|SPILL|VALUE)!)")
_COMMENT = re.compile(rf'^[ \t]*(?!{SPREADSHEET_ERROR.pattern})([#%]|```|"?sep=.[^\w\n]*$).*', re.MULTILINE)
_COMMENT_AT_END = re.compile(r'^([^"\n]*?)[ \t]#[ \t][^"\n]*$', re.MULTILINE)
_GRID_NODE = re.compile(r"(?:^|(?<=\)[ \t,;]))\([-\d, ]+\)", re.MULTILINE)
_NETWORKX_DATA = re.compile(r"\{('.*)?\}[ \t]*$", re.MULTILINE)
_NETWORKX_WEIGHT = re.compile(r"'weight': (?:np\.\w+\()?([^,)}]+)")


class Columns(NamedTuple):
    """The names of the columns. If one is a time, the table is a *log*, with a line for each time that a pair met."""

    source: str
    target: str
    weight: str | None = None
    time: str | None = None


def _without_comments(text: str) -> str:
    """Comments become empty lines, and the `{'weight': 2}` of NetworkX's `write_edgelist` a plain weight."""

    def kept(comment: re.Match[str]) -> str:
        names = re.split(r"[\s,;|]+", comment[0].strip("#% \t"))
        is_header = (
            len(names) < 8 and _is_time(names[0]) and _person_columns(names, _PAIR_HEADERS + _LIKELY_PAIR_HEADERS)
        )
        return comment[0].lstrip("#% \t") if is_header else ""

    def weight(data: re.Match[str]) -> str:
        given = _NETWORKX_WEIGHT.search(data[0])
        return given[1] if given else "1"

    text = _COMMENT.sub(kept, text)
    text = _COMMENT_AT_END.sub(r"\1", text) if "#" in text else text
    text = _GRID_NODE.sub(r'"\g<0>"', text) if "(" in text else text
    return _NETWORKX_DATA.sub(weight, text)


def _find_header(rows: Sequence[Row]) -> Header | None:
    """Find the header row, if there is one. Any rows above it are titles."""
    filled = {at: row for at, row in enumerate(rows) if any(row)}
    for at, row in filled.items():
        if _person_columns(row, _PAIR_HEADERS) or list(row) in (
            ["", "0", "1"],
            ["", "0", "1", "2"],
        ):  # or a DataFrame with no names
            return Header((1,), at, list(row))
    if len(pairs := [at for at, row in filled.items() if any(row[1:])]) > 1:
        first, *below = (filled[at] for at in pairs)
        over_numbers = any(all(is_number(row[i]) for row in below if row[i:]) for i in range(len(below[0])))
        is_words = _person_columns(first, _LIKELY_PAIR_HEADERS) or (over_numbers and not any(map(is_number, first)))
        if is_words and not {cell for row in below if row != first for cell in row if cell} & set(first):
            return Header((0,), pairs[0], list(first))
    return Header((0,), -1, [""] * max(3, *map(len, rows), 0)) if filled else None


CONTACTS = Layout(_find_header, "It holds no contact between two people.", clean=_without_comments)


def find_columns(table: Table) -> Columns:
    """Identify the columns by their names, or by their contents if the table has no header."""
    # pandas and R save row numbers with no name.
    named = [name for name in table.columns if not re.fullmatch(r"column \d+", name)]
    columns = _by_name(table, named) if named else _by_content(table)
    for name in (name for name in table.cells if name == SURPLUS or not (named or columns.time or name in columns)):
        if len(long := table.cells.index[table.cells[name] != ""]):
            raise InputError(
                f"Line {table.lines[long[0]]} has more cells than expected. "
                f"Start the file with a header that names every column, such as {_HEADERS}."
            )
    return columns


def _by_name(table: Table, names: list[str]) -> Columns:
    weight = next((name for name in names if folded(name) in _WEIGHTS), None)
    time = next(filter(_is_time, names), None)
    others = [name for name in names if name != weight and not _is_time(name)]
    homes, members = _person_columns(names, _HOUSEHOLD_HEADERS), _person_columns(names, _MEMBER_HEADERS)
    if ends := _person_columns(names, _PAIR_HEADERS + _LIKELY_PAIR_HEADERS) or (homes and members):
        used = [*ends, *(homes or ())]
        if homes and _are_numbered_within(table, homes, ends):
            ends = _joined(table, homes[0], ends[0]), _joined(table, homes[1], ends[1])
        if unused := [name for name in others if name not in used]:
            hint = " To use one as the weight, name it weight." if weight is None else ""
            table.notes.warnings.append(f"Columns that are not used: {quoted(unused, 10)}.{hint}")
        return Columns(*ends, weight, time)
    if len(others) == 3 and weight is None and time is None:
        if (columns := _from_three_columns(table, others)).weight:
            table.notes.warnings.append(f"The column {shown(columns.weight)} was read as the weight.")
        return columns
    if len(others) != 2:
        raise InputError(
            f"It is not clear which of the columns {quoted(names, 10)} hold the two people of a contact. "
            "Name them source and target. If it takes two columns to name a person, join those into one first."
        )
    return Columns(others[0], others[1], weight, time)


def _are_numbered_within(table: Table, homes: Sequence[str], people: Sequence[str]) -> bool:
    """Whether some name of a person occurs in two households, so that it takes both columns to tell who is meant."""
    found = pd.DataFrame(
        np.vstack([table.cells[list(pair)].to_numpy(object) for pair in zip(homes, people, strict=True)])
    )
    return not found[(found != "").all(axis="columns")].drop_duplicates()[1].is_unique


def _joined(table: Table, home: str, member: str) -> str:
    """Add a column that names people by household and member, as in A-1, and return its name."""
    homes, members = (
        table.cells[name].astype(object).map(lambda text: str(node_named(text))) for name in (home, member)
    )
    is_odd = (homes == "") | (~members.str.isdigit() & table.holds(member, is_number))
    if (odd := is_odd & (members != "")).any():
        raise InputError(
            f"Line {table.lines[odd.idxmax()]} does not name a household in {shown(home)} and its member in "
            f"{shown(member)} as the others do. Correct or delete the line."
        )
    name = f"{home}-{member}"
    table.cells = table.cells.assign(**{name: text_column((homes + "-" + members).where(members != "", ""))})
    return name


def _by_content(table: Table) -> Columns:
    names = table.columns
    if len(names) > 3 and (table.cells[names[3]] != "").any():
        if _holds_times(table, names[3]):  # as KONECT publishes them
            return Columns(*names[:4])
        if _starts_with_time(table, names, has_roles=not table.holds(names[3], is_number)):
            return Columns(names[1], names[2], time=names[0])
        return Columns(*names[:3])
    return _from_three_columns(table, names)


def _from_three_columns(table: Table, names: list[str]) -> Columns:
    first, second, third = names[:3]
    if _holds_times(table, third) and not _holds_times(table, second):
        return Columns(first, second, time=third)
    is_log = _starts_with_time(table, names)
    if is_log is None:
        raise InputError(
            "Its three columns could be two people and a weight, or a time and two people. "
            f"Say which with a header as its first line: {_HEADERS}."
        )
    return Columns(second, third, time=first) if is_log else Columns(first, second, third)


def _starts_with_time(table: Table, names: list[str], has_roles: bool = False) -> bool | None:
    """Whether lines start with a time and two people, and not with two people and a weight. None if it is unclear."""
    cells = table.cells[names[:3]][table.cells[names[2]] != ""]
    numeric = [table.holds(name, is_number) for name in cells]
    if cells.empty or numeric[1] != numeric[2] or not (numeric[0] or _holds_times(table, names[0])):
        return False
    if not numeric[1] or (_holds_times(table, names[0]) and not _holds_times(table, names[1])):
        return True
    if not all(re.fullmatch(r"-?\d+(\.0*(e\+00)?|\.\d+e\+\d+)?", text) for text in distinct(cells[names[2]])):
        return False  # nobody is numbered 0.5
    a, b, c = (numbers_in(cells[name], whole=False).to_numpy() for name in cells)
    return _numbers_are_a_log(a, b, c, has_roles)


def _numbers_are_a_log(a: np.ndarray, b: np.ndarray, c: np.ndarray, has_roles: bool) -> bool | None:
    """`_starts_with_time` for three columns of whole numbers.

    The two columns of people are told from the third by the values and the range that they share. `has_roles` is
    whether a fourth column holds words, such as each person's class or job.
    """
    as_list, as_log = _shared_values(a, b), _shared_values(b, c)
    in_order = np.ptp(a) > 0 and ((np.diff(a) >= 0).all() or (np.diff(a) <= 0).all())
    meet_again = as_log > 0 and pd.DataFrame({"b": np.minimum(b, c), "c": np.maximum(b, c)}).duplicated().any()
    # A time grows to be much larger than people's numbers, or starts out much smaller.
    first, second, third = (np.log(abs(np.median(column)) + 5) for column in (a, b, c))
    stands_out = abs(first - second) > np.log(3) > abs(second - third) and as_list <= as_log / 2 and np.ptp(a) > 0
    if (b == c).mean() > 0.05 * stands_out:  # a weight may equal a person's number, but nobody meets themselves
        return False
    if (a < b).all() and as_list > 0 and not pd.DataFrame({"a": a, "b": b}).duplicated().any():
        return False  # each pair once, with the lower number first
    if (has_roles and in_order) or (meet_again and (stands_out or (in_order and as_list < as_log / 4 and len(a) > 9))):
        return True
    is_like_log = _shared_range(b, c) > max(2 * _shared_range(a, b), 0.5) or (meet_again and as_log > as_list)
    return None if stands_out or (in_order and len(a) > 3 and is_like_log) else False


def _shared_values(one: np.ndarray, other: np.ndarray) -> float:
    """The share of their different values that two columns have in common."""
    return len(np.intersect1d(one, other)) / len(np.union1d(one, other))


def _shared_range(one: np.ndarray, other: np.ndarray) -> float:
    """The share of their whole range that both columns cover."""
    both = min(one.max(), other.max()) - max(one.min(), other.min())
    return max(both, 0) / max(np.ptp([one, other]), 1)


def _holds_times(table: Table, name: str) -> bool:
    """Whether a column holds dates, times of day or Unix times."""

    def is_time(text: str) -> bool:
        if text.isdecimal():
            return len(text) < 20 and int(text) > _UNIX_TIME
        return is_date(text) or bool(re.match(r"\d\d?:\d\d|1\d{9}\.", text))

    return table.holds(name, is_time)


def _is_time(name: str) -> bool:
    """True of "time" and "start time", but not of "total time", which is a weight."""
    said = set(words(name))
    return bool(said & _TIMES) and said <= _TIMES | {"start", "end", "stamp", "step", "unix", "s", "utc", "of"}


def _person_columns(cells: Row, known: Sequence[tuple[str, str]]) -> tuple[str, str] | None:
    """The two cells of a header that name the people of a contact, such as source and target. Or `None`."""
    names = {folded(cell): cell for cell in reversed(cells)}
    return next(((names[a], names[b]) for a, b in known if a in names and b in names), None)
