"""SEIR for 100 days on edge lists of two sizes, from the file to the result, beside NetworkX only reading the file."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np

from benchmarks.measure import median_of, report
from mesa_covid import SEIRModel

EDGES, DEGREE = 1_000_000, 10


def write_edges(path: Path, edges: int) -> Path:
    pairs = np.random.default_rng(1).integers(0, 2 * edges // DEGREE, (edges, 2))
    pairs = np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]]), axis=0)
    np.savetxt(path, pairs, "%d", ",")
    return path


def ours(path: Path) -> int:
    disease = {"transmission_rate": 0.6, "latent_days": 3, "infectious_days": 5, "initial_infectious": 50}
    return int(SEIRModel(contact_network=path, seed=1, **disease).run(100).daily["infections"].iloc[-1])


def networkx_reads(path: Path) -> int:
    return nx.read_edgelist(path, delimiter=",", nodetype=int).number_of_edges()


def warm_up() -> None:
    SEIRModel(contact_network=nx.cycle_graph(300), population=300, initial_infectious=1, seed=1).run(1)


def main() -> bool:
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        small, large = (write_edges(Path(folder, f"{edges}.csv"), edges) for edges in (EDGES // 10, EDGES))
        cases = {
            "100,000 edges": partial(ours, small),
            "a million edges": partial(ours, large),
            "NetworkX reads a million": partial(networkx_reads, large),
        }
        results = median_of(3, cases, warm_up)
    print()
    for name, measured in results.items():
        print(f"{name:<26}{measured.seconds:6.2f} s {measured.megabytes:6.0f} MB {measured.units:12,}")
    tenth, whole, peer = (measured.seconds for measured in results.values())
    print(f"       our time over NetworkX's reading alone: {whole / peer:.2f}")
    met = [
        report("seconds for a million edges, at most 10", whole, whole <= 10),
        report("time for ten times the edges, at most 15", whole / tenth, whole / tenth <= 15),
    ]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
