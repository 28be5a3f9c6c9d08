"""Edge lists as people save them."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from mesa_covid import InputError, load_scenario
from mesa_covid.compartments.mixing.network_kind import Network
from mesa_covid.data.networks.edge_list import parse_edge_list, read_edge_list, to_edge_list
from mesa_covid.data.networks.network import ContactNetwork

FRIENDS = nx.Graph([("Ada", "Zoë", {"weight": 0.5}), ("Zoë", "Cem", {"weight": 2}), ("Cem", "Dee", {"weight": 1})])
CLEAN = "source,target,weight\nAda,Zoë,0.5\nZoë,Cem,2\nCem,Dee,1\n"
CHAIN = "".join(f"{i},{i + 1}\n" for i in range(1, 12))


def contacts(network):
    return {frozenset(edge[:2]): edge[2] for edge in network.to_networkx().edges(data="weight")}


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r").encode("cp1252"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Class 4b,,\n\n" + CLEAN + ",,\n\n",
        "```csv\n" + CLEAN + "```\n",
        CLEAN.partition("\n")[2],
        CLEAN + CLEAN,
        CLEAN.replace("Zoë,Cem,2", "Zoe\u0308 , Ｃｅｍ\xa0, ２"),
        CLEAN.replace("source,target", "person,contact"),
        CLEAN.replace("source,target,weight", "wer,wen,Stunden"),
        "# who met whom\nAda  Zoë\t0.5 # at lunch\nCem Zoë 2\nDee Cem 1\nCem Dee 1",
        '"","from","to","weight"\n"1","Ada","Zoë",0.5\n"2","Zoë","Cem",2\n"3","Cem","Dee",1\n',
        "Weight,Type,Target,Source\n0.5,Undirected,Ada,Zoë\n2,Undirected,Zoë,Cem\n1,Undirected,Cem,Dee\n",
    ],
)
def test_an_ordinary_file_reads_like_the_clean_one(saved, tmp_path):
    (tmp_path / "edges.csv").write_bytes(saved if isinstance(saved, bytes) else saved.encode())
    assert read_edge_list(tmp_path / "edges.csv") == ContactNetwork.of_graph(FRIENDS)


@pytest.mark.parametrize(
    "write",
    [
        nx.write_edgelist,
        nx.write_weighted_edgelist,
        lambda graph, file: nx.to_pandas_edgelist(graph).to_csv(file),
        lambda graph, file: pd.DataFrame(graph.edges(data="weight")).to_csv(file),
        lambda graph, file: np.savetxt(file, list(graph.edges(data="weight"))),
    ],
)
def test_what_libraries_write_is_the_graph(write):
    write(graph := nx.karate_club_graph(), file := io.BytesIO())
    assert parse_edge_list(file.getvalue().decode()) == ContactNetwork.of_graph(graph)


def test_a_grid_written_by_networkx_keeps_its_nodes():
    text = "\n".join(nx.generate_edgelist(grid := nx.grid_2d_graph(3, 3)))
    assert parse_edge_list(text) == ContactNetwork.of_graph(grid)


def test_numbers_are_one_person_however_they_are_written_but_leading_zeros_are_kept():
    assert parse_edge_list("100000,7\n1e+05,007\n7.0,８").nodes == (7, 8, 100_000, "007")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no contact between two people"),
        ("source,target\n", "no contact between two people"),
        ("1,2,0\n3,3,1", "no contact between two people"),
        ("1,2,1\n2,3,-1", "line 2, the weight is -1"),
        ("1,2,1\n2,3,nan", "line 2, the weight is nan"),
        ("1,2,1\n2,3", "Line 2 has no weight"),
        ("1,2\n,3", "Line 2 has no source"),
        ("1,2,1\n1,2,3", "Lines 1 and 2 .* different weights"),
        ("1;2;1,250\n2;3;4", "decimals or thousands"),
        ("0,1,1,0\n1,0,0,1", "Line 1 has more cells"),
        ('Ada,Ben\n"Cem\nCem",Ada', "Line 2 has a quotation mark"),
        ("a,b,c,d\n1,2,3,4\n5,6,7,8", "Name them source and target"),
        ("Ada,Ben\n#REF!,Ben", "Line 2 has '#REF!' in place of a person"),
        (CHAIN + "NA,3", "Line 12 has 'NA' in place of a person"),
        (CHAIN + "3,about 4", "Line 12 has 'about 4' in place of a person"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        Network().parse("contact_network", parse_edge_list(text))


@pytest.mark.parametrize(
    ("text", "people", "note"),
    [
        ("1,2\n2,1", 2, "A pair counts once"),
        ("1,2\n2,2", 2, "with themselves are left out"),
        ("1,2\n3", 3, "a person with no contact"),
        ("Ada,Ben\nada,Cem", 4, "'Ada' and 'ada' were read as two people"),
        ("wer,wen\nAda,Ben\nBen,Cem", 5, "If it is a header"),
        ("source,target,minutes\n1,2,30", 2, "not used: 'minutes'"),
    ],
)
def test_what_might_surprise_is_said(text, people, note):
    network = parse_edge_list(text)
    assert network.people == people
    assert [found for found in network.notes if note in found]


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.net", "Read it with NetworkX"), ("a.csv", "No such file")],
)
def test_another_format_or_a_missing_file_is_named(name, message, tmp_path):
    with pytest.raises(InputError, match=f"contact_network .*{name}.*{message}"):
        load_scenario("sir", contact_network=tmp_path / name)


def test_a_person_with_no_contact_is_listed_with_themselves_and_gets_no_warning():
    network = parse_edge_list("1,2\n3,3")
    assert (network.people, network.notes) == (3, ())


def test_a_weight_may_have_a_space_between_its_thousands():
    assert contacts(parse_edge_list("a;b;1 200\nb;c;3")) == {frozenset("ab"): 1200, frozenset("bc"): 3}


def graphs(names):
    weights = st.integers(1, 9) | st.floats(1e-9, 1e9)
    edges = st.lists(st.tuples(names, names, weights).filter(lambda edge: edge[0] != edge[1]), min_size=1, max_size=12)
    return edges.map(lambda edges: nx.Graph([(a, b, {"weight": weight}) for a, b, weight in edges]))


@given(
    graphs(st.integers(0, 20)),
    st.sampled_from([",", ", ", ";", "\t", " ", "|"]),
    st.sampled_from([(), ("source", "target", "weight"), ("From", "To", "Weight")]),
    st.sampled_from(["{}", '"{}"']),
    st.randoms(),
)
def test_spelling_order_and_direction_do_not_matter(graph, delimiter, header, cell, random):
    rows = [(*random.sample([a, b], 2), weight) for a, b, weight in graph.edges(data="weight")]
    random.shuffle(rows)
    network = parse_edge_list("\n".join(delimiter.join(map(cell.format, row)) for row in [header, *rows]))
    assert contacts(network) == {frozenset((a, b)): weight for a, b, weight in graph.edges(data="weight")}
    assert network == ContactNetwork.of_graph(graph)


AWKWARD = st.sampled_from(
    ["source", "target", "=1+1", "#N/A", "'t", "a,b", 'a"b', "a # b", "{}", "007", "a\nb", "sep=;"]
)


@given(graphs(st.integers(-3, 30) | AWKWARD | st.text(min_size=1, max_size=4)), st.sets(st.integers(40, 60)))
def test_a_saved_network_reads_back_the_same_and_holds_no_formula(graph, loners):
    graph.add_nodes_from(loners)
    try:
        network = ContactNetwork.of_graph(graph)
    except InputError:  # names such as 1 and "1"
        assume(False)
    text = to_edge_list(network)
    assert parse_edge_list(text) == network
    assert not any(line.startswith(('"=', '"+', '"-', '"@')) for line in text.split("\n"))


@given(st.lists(st.sampled_from([*"01 ,;\t\n\"'#.-e{}(", "source", "target", "weight", "é"]), max_size=40).map("".join))
def test_any_text_gives_a_sound_network_or_a_message(text):
    try:
        network = Network().parse("contact_network", parse_edge_list(text))
    except InputError:
        return
    assert (network.weights != network.weights.T).nnz == 0
    assert not network.weights.diagonal().any()
    assert 0 < network.mean_degree < np.inf
