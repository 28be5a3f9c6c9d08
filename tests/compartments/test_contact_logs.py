"""Logs of sightings, and the standard formats of graphs."""

import gzip
import io
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.io import mmwrite

from mesa_covid import InputError
from mesa_covid.data.networks.edge_list import parse_edge_list, read_edge_list
from mesa_covid.data.networks.network import ContactNetwork

CLUB = nx.relabel_nodes(nx.karate_club_graph(), lambda node: node + 1)


def sightings(seed, first_person=1100, first_time=20, lines=300):
    """(time, person, person), as proximity sensors record them every 20 seconds."""
    rng, pairs = np.random.default_rng(seed), np.array(CLUB.edges) + first_person
    times = first_time + 20 * np.cumsum(rng.poisson(1.5, lines))
    return [(time, *rng.permutation(pairs[rng.integers(len(pairs))]).tolist()) for time in times.tolist()]


def network_of(log):
    counts = Counter(frozenset(pair) for _, *pair in log)
    return ContactNetwork.of_graph(nx.Graph((*pair, {"weight": count}) for pair, count in counts.items()))


FORMS = {
    "time first": ("", "{t} {a} {b}"),
    "with roles": ("", "{t}\t{a}\t{b}\tMED\tNUR"),
    "weight and time last": ("% sym positive\n% 300 34 34\n", "{a} {b} 1 {unix}"),
    "Unix time last": ("", "{a} {b} {unix}"),
    "a header": ("timestamp,sender,recipient\n", "{t},{a},{b}"),
    "a header in a comment": ("# timestamp, user_a, user_b\n", "{t},{a},{b}"),
    "time last": ("i;j;t\n", "{a};{b};{t}"),
    "dates": ("", "2020-03-18 10:{minute:02},{a},{b}"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("first_person", "first_time"), [(1100, 20), (0, 32_520), (0, 0), (1100, 1000)])
def test_a_pairs_weight_is_its_number_of_lines(form, first_person, first_time):
    (header, line), log = FORMS[form], sightings(1, first_person, first_time)
    rows = [line.format(t=t, a=a, b=b, unix=1_247_658_439 + t, minute=t // 200 % 60) for t, a, b in log]
    network = parse_edge_list(header + "\n".join(rows))
    assert network == network_of(log)
    assert "a log" in network.reading


def test_a_column_of_weights_in_a_log_is_added_up():
    assert parse_edge_list("time,source,target,weight\n0,a,b,2\n5,b,a,0.5").weights.data.tolist() == [2.5, 2.5]


@pytest.mark.parametrize("seed", range(20))
def test_three_unnamed_columns_are_read_rightly_or_asked_about(seed):
    rng = np.random.default_rng(seed)
    log = sightings(seed, int(rng.choice([0, 100, 1100])), int(rng.choice([0, 500, 32_520])), int(rng.integers(8, 60)))
    graph = nx.gnm_random_graph(int(rng.integers(8, 40)), int(rng.integers(5, 28)), seed=seed)
    weighted = [(a, b, int(rng.integers(1, rng.choice([4, 30, 900])))) for a, b in graph.edges]
    listed = ContactNetwork.of_graph(nx.Graph((a, b, {"weight": weight}) for a, b, weight in weighted))
    for rows, truth in ((log, network_of(log)), (weighted, listed)):
        text = "\n".join(" ".join(map(str, row)) for row in rows)
        try:
            found = parse_edge_list(text)
        except InputError as question:
            header = "time source target" if rows is log else "source target weight"
            if header.replace(" ", ",") not in str(question):
                raise
            found = parse_edge_list(f"{header}\n{text}")
        assert found == truth


def test_three_columns_that_could_be_either_form_get_a_question():
    with pytest.raises(InputError, match="two people and a weight, or a time and two people"):
        parse_edge_list("1 12 15\n2 14 11\n3 15 13\n4 11 12\n")


def written(write, graph=CLUB):
    write(graph, file := io.BytesIO())
    return file.getvalue()


def write_matrix(graph, file):
    mmwrite(file, nx.to_scipy_sparse_array(graph, sorted(graph)))


WRITERS = [write_matrix, nx.write_graphml, nx.write_gml, nx.write_gexf]


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("graph", [CLUB, CLUB.to_directed()], ids=["undirected", "directed"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_standard_format_is_known_by_its_content(write, graph, pack, tmp_path):
    (tmp_path / "club").write_bytes(pack(written(write, graph)))
    assert read_edge_list(tmp_path / "club") == ContactNetwork.of_graph(CLUB)


@pytest.mark.parametrize("write", WRITERS)
def test_a_file_that_was_cut_short_is_refused(write, tmp_path):
    content = written(write)
    (tmp_path / "club").write_bytes(content[: len(content) // 2])
    with pytest.raises(InputError, match=r"cannot be read|cut short"):
        read_edge_list(tmp_path / "club")


def test_every_result_says_how_the_network_was_read(cli, tmp_path):
    (tmp_path / "log.dat").write_text("time a b\n20 1 2\n40 2 1\n60 2 3\n")
    options = ("sir", "--set", "contact_network=log.dat", "--set", "initial_infectious=1", "--days", 2)
    assert cli("solve", *options, "--json").json["network"] == {"people": 3, "contacts": 2, "mean_degree": 2}
    assert "log.dat was read as a log" in " ".join(cli("run", *options).out.split())
