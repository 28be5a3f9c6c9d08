"""Reading contacts from a file, and writing them as an edge list: a line `source,target,weight` per contact."""

import csv
import dataclasses
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from mesa_covid.core.errors import InputError, located, shown
from mesa_covid.core.parameters.values import RATE
from mesa_covid.core.plumbing.garbage import garbage_collector_paused
from mesa_covid.data.networks.columns import CONTACTS, SPREADSHEET_ERROR, Columns, find_columns
from mesa_covid.data.networks.graph_files import read_graph
from mesa_covid.data.networks.network import ContactNetwork, node_named
from mesa_covid.data.tables.delimited import text_table
from mesa_covid.data.tables.files import read_unpacked, tables_in
from mesa_covid.data.tables.table import Table, distinct, map_to_numbers, numbers_in, quoted

_OTHER_FORMATS = (".net", ".dot", ".json", ".adjlist")
# As in a spreadsheet, an apostrophe marks text. Without one, these would start a formula or a comment.
_NEEDS_APOSTROPHE = tuple("=+-@#%'`")


def read_edge_list(path: Path) -> ContactNetwork:
    """The network in an edge list, a log of contacts, or a file of Matrix Market, GraphML, GML or GEXF."""
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError(
            f"A {path.suffix} file is not an edge list. Read it with NetworkX, and pass the graph "
            "or save it with networkx.write_graphml."
        )
    data = read_unpacked(path)
    with garbage_collector_paused():
        network = read_graph(data) or _of_table(_one_sheet(tables_in(data, path.name, CONTACTS)))
    notes = tuple(f"{path.name}: {note}" for note in network.notes)
    return dataclasses.replace(network, path=path.resolve(), notes=notes, reading=f"{path.name} {network.reading}")


def parse_edge_list(text: str) -> ContactNetwork:
    """The network in the text of an edge list or a log of contacts.

    >>> network = parse_edge_list("from;to;weight\\nAda;Ben;0,5\\nBen;Cem;1")
    >>> network.nodes, network.mean_degree
    (('Ada', 'Ben', 'Cem'), 1.0)
    """
    return _of_table(text_table(text, "", CONTACTS))


def to_edge_list(network: ContactNetwork) -> str:
    """CSV that reads back as the same network. Someone with no contacts is paired with themselves, at weight 0."""
    names = [node_named(str(node)) for node in network.nodes]
    mixed = any(str(name).isdigit() for name in names)  # a word among numbers would pass for a mistake
    names = [
        f"'{name}" if isinstance(name, str) and (mixed or name.startswith(_NEEDS_APOSTROPHE)) else name
        for name in names
    ]
    half, text = sparse.triu(network.weights, format="coo"), io.StringIO()
    text.write("source,target,weight\n")
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows((names[i], names[j], w) for i, j, w in zip(half.row, half.col, half.data.tolist(), strict=True))
    writer.writerows((names[i], names[i], 0) for i in np.flatnonzero(np.diff(network.weights.indptr) == 0))
    return text.getvalue()


def _one_sheet(tables: list[Table]) -> Table:
    wide = [table for table in tables if (table.cells.iloc[:, 1] != "").any()] or tables[:1]
    if len(wide) > 1:
        raise InputError(f"It has the sheets {quoted(table.sheet for table in wide)}. Save the contacts alone.")
    return wide[0]


def _of_table(table: Table) -> ContactNetwork:
    columns = find_columns(table)
    table.lines, table.cells = table.lines[table.cells.index].to_numpy(), table.cells.reset_index(drop=True)
    if columns.weight and (table.cells[columns.weight] == "").all():
        columns = columns._replace(weight=None)
    nodes, pairs, alone = _people(table, columns)
    weights = _weights(table, columns.weight, alone) if columns.weight else np.where(alone, 0.0, 1.0)
    kept = slice(None) if columns.time else _one_line_per_pair(table, columns, pairs, weights)
    network = ContactNetwork.of_pairs(nodes, pairs[kept], weights[kept])

    people = f"the people are in {quoted(columns[:2])}"
    if columns.time:
        weight = f"the sum of its {shown(columns.weight)}" if columns.weight else "its number of lines"
        reading = f"a log: the time is in {shown(columns.time)}, {people}, and a pair's weight is {weight}"
    else:
        weight = f"the weight in {shown(columns.weight)}" if columns.weight else "every contact weighs 1"
        reading = f"a list of contacts: {people}, and {weight}"
    notes = (*table.notes.warnings, *network.notes)
    return dataclasses.replace(network, notes=notes, reading=f"was read as {reading}.")


def _people(table: Table, columns: Columns) -> tuple[list[Any], Any, Any]:
    """The nodes, the indices of the two people on each line, and which lines name only one person."""
    ends, warnings = [table.cells[name] for name in columns[:2]], table.notes.warnings
    position: dict[Any, int] = {"": -1}
    texts = dict.fromkeys(text for end in ends for text in distinct(end))
    positions = {text: position.setdefault(node_named(text.removeprefix("'")), len(position) - 1) for text in texts}
    pairs = np.column_stack([map_to_numbers(end, positions) for end in ends]).astype(np.int64)
    nodes = list(position)[1:]

    def line_of(rows: Any) -> int:
        return table.lines[rows.argmax()]

    if (nameless := pairs[:, 0] < 0).any():
        raise InputError(f"Line {line_of(nameless)} has no source. Fill it in, or delete the line.")
    for text in (text for text in texts if "\n" in text):
        line = line_of((pairs == positions[text]).any(axis=1))
        raise InputError(f"Line {line} has a quotation mark that is not closed on that line.")
    words = {i: node for i, node in enumerate(nodes) if isinstance(node, str) and not node.isdigit()}
    marked = {i for text, i in positions.items() if text.startswith("'")} if words else ()
    few = len(words) <= max(2, len(nodes) // 20) and 4 * len(words) <= len(nodes) - len(words)
    for i, word in words.items():
        if i not in marked and (few or SPREADSHEET_ERROR.fullmatch(word)):
            raise InputError(
                f"Line {line_of((pairs == i).any(axis=1))} has {shown(word)} in place of a person"
                f"{', though the others are numbers' if few else ''}. Correct or delete the line. "
                "If it is a name, put an apostrophe before it."
            )
    warnings += _look_alikes(words.values())
    if columns.time and -1 in position and -3 not in position:
        warnings.append("-1 was read as a person. If it marks a scan that saw nobody, delete those lines.")
    is_headless = columns.source == "column 1" and len(pairs) > 2
    if is_headless and set(pairs[0]) <= words.keys() and not np.isin(pairs[1:], pairs[0]).any():
        warnings.append(
            f"Line {table.lines[0]} was read as a contact between {quoted(end[0] for end in ends)}. "
            "If it is a header, change it to source,target."
        )
    if (alone := pairs[:, 1] < 0).any():
        warnings.append(
            f"A line with no target is a person with no contact: {alone.sum():,} in all, "
            f"the first {shown(ends[0][alone.argmax()])} on line {line_of(alone)}."
        )
        pairs[alone, 1] = pairs[alone, 0]
    return nodes, pairs, alone


def _look_alikes(names: Iterable[str]) -> list[str]:
    """A note on the first two names that may be one person, typed twice."""
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(name.casefold().strip(".,;:*'"), name)) != name:
            return [f"{shown(other)} and {shown(name)} were read as two people. If they are one, spell them alike."]
    return []


def _weights(table: Table, column: str, alone: Any) -> Any:
    """Each line's weight, checked. It is 0 on the lines that name only one person, which `alone` marks."""
    texts = table.cells[column]
    empty = (texts == "").to_numpy()
    if (odd := empty & ~alone).any():
        line = table.lines[odd.argmax()]
        raise InputError(f"Line {line} has no weight, though other lines have one. Fill it in, or delete the line.")
    if (odd := alone & ~empty).any():
        raise InputError(
            f"Line {table.lines[odd.argmax()]} has a weight but no target. Fill it in, or delete the line."
        )
    with located("The weights"):
        weights = np.where(empty, 0, numbers_in(texts, whole=False))
    if (wrong := ~(weights >= 0)).any():
        raise InputError(
            f"On line {table.lines[wrong.argmax()]}, the weight is {shown(texts[wrong.argmax()])[1:-1]}, "
            f"but must be {RATE.allowed}, written like the others."
        )
    dotted = [text for text in distinct(texts) if "." in text]
    if dotted and all(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text) for text in dotted) and (weights % 1).any():
        table.notes.warnings.append(
            f"The point in the weight {shown(dotted[0])} was read as decimal. If it marks thousands, take it out."
        )
    return weights


def _one_line_per_pair(table: Table, columns: Columns, pairs: Any, weights: Any) -> Any:
    """A row for each pair, in either order. Lists that give both directions are common.

    In diaries, the two people of a pair may report different weights. The row with the larger is kept.
    """
    keys = pairs.min(axis=1) << 32 | pairs.max(axis=1)
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    contact = pairs[:, 0] != pairs[:, 1]
    if (differs := contact & (weights != weights[first[which]])).any():
        _refuse_two_weights_one_way(table, columns, pairs, weights)
        row, by_weight = differs.argmax(), np.lexsort((-weights, keys))
        table.notes.warnings.append(
            f"Pairs whose two people report different weights: {len(set(which[differs])):,}, the first on lines "
            f"{table.lines[first[which[row]]]} and {table.lines[row]}. The larger weight was kept. If the lines are "
            "sightings, say so with a header, such as source,target,time or time,source,target."
        )
        first = by_weight[np.unique(keys[by_weight], return_index=True)[1]]
    if repeats := contact.sum() - contact[first].sum():
        table.notes.warnings.append(f"A pair counts once, in either order. Lines that repeat one: {repeats:,}.")
    return first


def _refuse_two_weights_one_way(table: Table, columns: Columns, pairs: Any, weights: Any) -> None:
    _, first, which = np.unique(pairs[:, 0] << 32 | pairs[:, 1], return_index=True, return_inverse=True)
    if (differs := (pairs[:, 0] != pairs[:, 1]) & (weights != weights[first[which]])).any():
        row = differs.argmax()
        raise InputError(
            f"Lines {table.lines[first[which[row]]]} and {table.lines[row]} give the contact between "
            f"{quoted(table.cells[name][row] for name in columns[:2])} different weights. "
            "Give each pair one line, with its total weight. If this is a log with a line "
            "per sighting, say so with a header, such as source,target,time or time,source,target."
        )
