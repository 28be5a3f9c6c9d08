"""Reading and writing edge lists: a line `source,target[,weight]` per contact."""

import csv
import dataclasses
import io
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from mesa_covid.compartments.networks.columns import SPREADSHEET_ERROR, Columns, split_columns
from mesa_covid.compartments.networks.network import ContactNetwork, node_named
from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.garbage import garbage_collector_paused
from mesa_covid.core.limits import MAX_DATA_BYTES
from mesa_covid.core.text import read_text
from mesa_covid.core.values import RATE

_OTHER_FORMATS = (".graphml", ".gexf", ".gml", ".net", ".dot", ".json", ".adjlist", ".mtx")
_WRAPPED = dict.fromkeys((".xlsx", ".xls", ".ods"), "Save it as CSV.") | dict.fromkeys((".gz", ".zip"), "Unpack it.")
# As in a spreadsheet, an apostrophe marks text. A name that starts like this would be a formula or a comment.
_GUARDED = tuple("=+-@#%'`")


def read_edge_list(path: Path) -> ContactNetwork:
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError(
            f"A {path.suffix} file is not an edge list. Read it with NetworkX, and pass the graph "
            "or save it with networkx.write_edgelist."
        )
    if remedy := _WRAPPED.get(path.suffix.lower()):
        raise InputError(f"An edge list is plain text, and a {path.suffix} file is not. {remedy}")
    text, warnings = read_text(path, MAX_DATA_BYTES)
    network = parse_edge_list(text)
    notes = (*warnings, *(f"{path.name}: {note}" for note in network.notes))
    return dataclasses.replace(network, path=path.resolve(), notes=notes)


def parse_edge_list(text: str) -> ContactNetwork:
    """
    >>> network = parse_edge_list("from;to;weight\\nAda;Ben;0,5\\nBen;Cem;1")
    >>> network.nodes, network.mean_degree
    (('Ada', 'Ben', 'Cem'), 1.0)
    """
    with garbage_collector_paused():
        columns = split_columns(text)
        nodes, pairs, alone = _people(columns)
        weights = _weights(columns, alone)
        first = _first_mentions(columns, pairs, weights)
        network = ContactNetwork.of_pairs(nodes, pairs[first], weights[first])
    return dataclasses.replace(network, notes=(*columns.notes, *network.notes))


def to_edge_list(network: ContactNetwork) -> str:
    """Text that reads back as the same network. Someone with no contact has one with themselves, of weight 0."""
    names = [node_named(str(node)) for node in network.nodes]
    mixed = any(str(name).isdigit() for name in names)  # a word among numbers would pass for a mistake
    names = [f"'{name}" if isinstance(name, str) and (mixed or name.startswith(_GUARDED)) else name for name in names]
    half, text = sparse.triu(network.weights, format="coo"), io.StringIO()
    text.write("source,target,weight\n")
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows((names[i], names[j], w) for i, j, w in zip(half.row, half.col, half.data.tolist(), strict=True))
    writer.writerows((names[i], names[i], 0) for i in np.flatnonzero(np.diff(network.weights.indptr) == 0))
    return text.getvalue()


def _people(columns: Columns) -> tuple[list[Any], Any, Any]:
    """The nodes, each line's two positions among them, and which lines name one person only."""
    codes, texts = pd.factorize(np.array(columns.sources + columns.targets, dtype=object))
    position: dict[Any, int] = {"": -1}
    positions = [position.setdefault(_node(text), len(position) - 1) for text in texts]
    pairs, nodes = np.array(positions, dtype=np.int64)[codes].reshape(2, -1).T, list(position)[1:]

    def line_of(rows: Any) -> int:
        return columns.lines[rows.argmax()]

    if (nameless := pairs[:, 0] < 0).any():
        raise InputError(f"Line {line_of(nameless)} has no source. Fill it in, or delete the line.")
    words = {i: node for i, node in enumerate(nodes) if isinstance(node, str) and not node.isdigit()}
    marked = {i for text, i in zip(texts, positions, strict=True) if text.lstrip().startswith("'")} if words else ()
    few = len(words) <= max(2, len(nodes) // 20) and 4 * len(words) <= len(nodes) - len(words)
    for i, word in words.items():
        if i not in marked and (few or SPREADSHEET_ERROR.fullmatch(word)):
            raise InputError(
                f"Line {line_of((pairs == i).any(axis=1))} has {shown(word)} in place of a person"
                f"{', though the others are numbers' if few else ''}. Correct or delete the line. "
                "If it is a name, put an apostrophe before it."
            )
    columns.notes += _look_alikes(words.values())
    if (alone := pairs[:, 1] < 0).any():
        columns.notes.append(
            f"A line with no target is a person with no contact: {alone.sum():,} in all, "
            f"the first {shown(columns.sources[alone.argmax()])} on line {line_of(alone)}."
        )
        pairs[alone, 1] = pairs[alone, 0]
    return nodes, pairs, alone


def _node(text: str) -> int | str:
    return node_named(text.strip().removeprefix("'"))


def _look_alikes(names: Iterable[str]) -> list[str]:
    """A note on the first two names that may be one person, typed twice."""
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(name.casefold().strip(".,;:*'"), name)) != name:
            return [f"{shown(other)} and {shown(name)} were read as two people. If they are one, spell them alike."]
    return []


def _weights(columns: Columns, alone: Any) -> Any:
    codes, found = pd.factorize(np.array(columns.weights, dtype=object))
    texts = [unicodedata.normalize("NFKC", text).strip() for text in found]

    def line_of(code: int) -> int:
        return columns.lines[(codes == code).argmax()]

    empty = np.array([not text for text in texts], dtype=bool)[codes]
    if empty.all():
        return np.where(alone, 0.0, 1.0)
    if (odd := empty != alone).any():
        lack = "no weight, though other lines have one" if empty[odd.argmax()] else "a weight but no target"
        raise InputError(f"Line {columns.lines[odd.argmax()]} has {lack}. Fill it in, or delete the line.")
    commas = [code for code, text in enumerate(texts) if "," in text]
    could_be_thousands = all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", texts[code]) for code in commas)
    if commas and (could_be_thousands or any("." in text for text in texts)):
        raise InputError(
            f"The comma in the weight {shown(texts[commas[0]])} on line {line_of(commas[0])} could mark decimals or "
            "thousands. Write every weight with a decimal point and no thousands separator."
        )
    values = np.zeros(len(texts))
    for code, text in enumerate(texts):
        try:
            values[code] = RATE.parse("weight", text.replace(",", ".") or 0)
        except InputError as error:
            raise InputError(f"On line {line_of(code)}, the {error}") from None
    return values[codes]


def _first_mentions(columns: Columns, pairs: Any, weights: Any) -> Any:
    """The rows that first name each pair, in either order. Lists that give both directions are common."""
    keys = pairs.min(axis=1) << 32 | pairs.max(axis=1)
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    contact = pairs[:, 0] != pairs[:, 1]
    if (differs := contact & (weights != weights[first[which]])).any():
        row = differs.argmax()
        raise InputError(
            f"Lines {columns.lines[first[which[row]]]} and {columns.lines[row]} give the contact between "
            f"{shown(columns.sources[row])} and {shown(columns.targets[row])} different weights. "
            "A contact runs both ways: give each pair one line, with its total weight."
        )
    if repeats := contact.sum() - contact[first].sum():
        columns.notes.append(f"A pair counts once, in either order. Lines that repeat one: {repeats:,}.")
    return first
