"""`compare` beside the first release, in CPU time with one job."""

import sys

from benchmarks.measure import report
from benchmarks.releases import times_as_fast, unpacked

FIRST_RELEASE = "ba8a84a"
TARGETS = {"seir": 4, "sei3q3rd --runs 40": 3, "particles --runs 30": 1.5}
"""What follows `compare`, and how many times as fast it should be."""


def main(scenarios: list[str]) -> bool:
    met = []
    with unpacked(FIRST_RELEASE) as first:
        for arguments, target in TARGETS.items():
            scenario, *options = arguments.split()
            if not scenarios or scenario in scenarios:
                command = ["compare", scenario, "--seed", "1", "--jobs", "1"]
                warm_up = [*command, "--runs", "2", "--days", "3"]
                ratio = times_as_fast(first, f"compare {arguments}", [*command, *options], warm_up)
                met.append(report(f"compare {arguments}, times as fast, at least {target:g}", ratio, ratio >= target))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
