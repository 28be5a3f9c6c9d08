"""`compare` beside earlier releases, in CPU time with one job."""

import sys

from benchmarks.measure import report
from benchmarks.releases import times_as_fast, unpacked

TARGETS = {
    "ba8a84a": {"seir": 4, "sei3q3rd --runs 40": 3},
    "78f79ac": {"particles --runs 60": 2.5, "lecco --runs 8": 2.5},
}
"""For each release: what follows `compare`, and how many times as fast it should be."""


def main(scenarios: list[str]) -> bool:
    met = []
    for release, targets in TARGETS.items():
        with unpacked(release) as source:
            for arguments, target in targets.items():
                scenario, *options = arguments.split()
                if not scenarios or scenario in scenarios:
                    command = ["compare", scenario, "--seed", "1", "--jobs", "1"]
                    warm_up = [*command, "--runs", "2", "--days", "3"]
                    ratio = times_as_fast(source, f"compare {arguments}", [*command, *options], warm_up)
                    claim = f"compare {arguments}, times as fast as {release}, at least {target:g}"
                    met.append(report(claim, ratio, ratio >= target))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
