"""Reads networks in standard graph formats, through SciPy and NetworkX."""

import dataclasses
import io
import re
from collections import Counter

import networkx as nx
import numpy as np
from scipy import sparse

from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.limits import MAX_NUMBER
from mesa_covid.data.networks.network import ContactNetwork, check_size, node_named
from mesa_covid.data.tables.table import quoted
from mesa_covid.data.tables.text import decode

_ONE_WAY = "A contact runs both ways, so a pair that is listed in either direction is one contact."


def read_graph(data: bytes) -> ContactNetwork | None:
    """The network, or None if the content is in none of these formats."""
    head = data[:5000].replace(b"\0", b"")
    for name, (mark, read) in _FORMATS.items():
        if re.search(mark, head):
            try:
                network = read(data)
            except InputError:
                raise
            except Exception as error:  # on a damaged file, these parsers raise errors of every kind
                raise InputError(f"This is {name}, but it cannot be read: {shown(error)}.") from None
            weights = "Every contact weighs 1" if (network.weights.data == 1).all() else "The weights are the file's"
            return dataclasses.replace(network, reading=f"was read as {name}. {weights}.")
    return None


def _matrix_market(data: bytes) -> ContactNetwork:
    """Read a Matrix Market file. People are numbered from 1, as its rows are."""
    from scipy.io import mminfo, mmread

    # Some collections write the first line with one percent sign.
    content = re.sub(r"\n\s*\n", "\n", "%%" + decode(data)[0].lstrip("% \n") + "\n").encode()
    rows, columns, entries, *_ = mminfo(io.BytesIO(content))
    if rows != columns:
        raise InputError(f"The matrix has {rows:,} rows and {columns:,} columns, but needs one of each per person.")
    check_size(rows)
    if entries > len(content):
        raise InputError(f"The file was cut short: it should have {entries:,} entries.")
    matrix = sparse.csr_array(mmread(io.BytesIO(content)))
    if np.iscomplexobj(matrix) or not ((matrix.data >= 0) & (matrix.data <= MAX_NUMBER)).all():
        raise InputError("Every entry of the matrix is the weight of a contact, and must be a number of at least 0.")
    return _of_matrix(list(range(1, rows + 1)), matrix.astype(float))


def _of_matrix(nodes: list[int | str], matrix: sparse.csr_array) -> ContactNetwork:
    one_way = (matrix - matrix.T).tocsr()
    if (clashes := sparse.coo_array(one_way.multiply(matrix).multiply(matrix.T))).count_nonzero():
        pair = (nodes[ends[0]] for ends in clashes.nonzero())
        raise InputError(
            f"The two directions between {quoted(map(str, pair))} have different weights. "
            "A contact runs both ways: give each pair one weight."
        )
    half = sparse.triu(matrix.maximum(matrix.T), format="coo")
    network = ContactNetwork.of_pairs(nodes, np.column_stack([half.row, half.col]), half.data)
    return dataclasses.replace(network, notes=(*network.notes, *[_ONE_WAY] * bool(one_way.count_nonzero())))


def _of_graph(graph: nx.Graph) -> ContactNetwork:
    default = graph.graph.get("edge_default", {}).get("weight", 1.0)
    others: Counter[str] = Counter()
    for *_, attributes in graph.edges(data=True):
        weight = attributes.get("weight", attributes.get("Weight"))
        others.update(name for name, value in attributes.items() if weight is None and isinstance(value, int | float))
        attributes["weight"] = default if weight is None else weight
    nodes = [node_named(str(node)) for node in graph]
    if len(set(nodes)) == len(nodes):
        graph = nx.relabel_nodes(graph, dict(zip(graph, nodes, strict=True)))
    network = ContactNetwork.of_graph(graph.to_undirected(as_view=True))
    if graph.is_directed():
        network = _of_matrix(list(graph), nx.to_scipy_sparse_array(graph, dtype=float))
    unused = f"Numbers on the edges that are not used: {quoted(others, 10)}. To use one as the weight, name it weight."
    return dataclasses.replace(network, notes=(*network.notes, *[unused] * bool(others)))


def _gml(data: bytes) -> ContactNetwork:
    graph = nx.parse_gml(decode(data)[0], label=None)
    labels = nx.get_node_attributes(graph, "label")
    return _of_graph(nx.relabel_nodes(graph, labels) if len(set(labels.values())) == len(graph) else graph)


_FORMATS = {
    "Matrix Market": (rb"\A\W*%MatrixMarket", _matrix_market),
    "GraphML": (rb"<graphml\b", lambda data: _of_graph(nx.read_graphml(io.BytesIO(data)))),
    "GEXF": (rb"<gexf\b", lambda data: _of_graph(nx.read_gexf(io.BytesIO(data)))),
    "GML": (rb"(?m)^[^\w#%\n]*graph\s*\[", _gml),
}
