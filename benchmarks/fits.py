"""What a fit of 10,000 agents costs; and reading a million rows and fitting equations, beside an earlier release."""

import sys
import tempfile
import time
from pathlib import Path

import comparisons
from benchmarks.commands import FREE
from benchmarks.measure import report
from benchmarks.reading import REGION, write_files
from benchmarks.releases import times_as_fast, unpacked
from mesa_covid import Resident, load_scenario
from mesa_covid.data.counts import CaseCounts
from mesa_covid.experiments.run import run

RELEASE = "78f79ac"
MOST_RUNS = 1000
NO_SLOWER = 0.95
"""Two timings of the same code differ by about 5%."""


class HalfCareful(Resident):
    def setup(self) -> None:
        if self.random.random() < 0.5:
            self.susceptibility = 0.2


def agents_fit_is_cheap() -> bool:
    town = load_scenario("sir", population=10_000, initial_infectious=20, infectious_days=5, days=60)
    truth = town.replace(transmission_rate=0.55)
    began = time.process_time()
    run(truth, runs=20, seed=1, agent_class=HalfCareful)
    one_run = (time.process_time() - began) / 20
    counts = CaseCounts("one run", run(truth, seed=2, agent_class=HalfCareful).daily["cases"])
    began = time.process_time()
    fit = comparisons.fit(town, counts, "transmission_rate", agent_class=HalfCareful, to_date=30, forecast=30, seed=3)
    seconds = time.process_time() - began
    print(
        f"fit of the agents: {seconds:.0f} s, as long as {seconds / one_run:.0f} runs; it found {fit.fitted}, for 0.55"
    )
    return report(
        f"runs to fit one parameter of 10,000 agents, at most {MOST_RUNS:,}", fit.runs_made, fit.runs_made <= MOST_RUNS
    )


def main() -> bool:
    met = [agents_fit_is_cheap()]
    with unpacked(RELEASE) as release, tempfile.TemporaryDirectory() as folder:
        for path in write_files(Path(folder)):
            name = f"a million rows, {path.stem}"
            ratio = times_as_fast(release, name, ["data", str(path), "--region", REGION], ["data", "hubei"])
            met.append(report(f"{name}, times as fast, at least {NO_SLOWER}", ratio, ratio >= NO_SLOWER))
        for scenario, data, until in (("hubei", "hubei", "2020-03-23"), ("turkey-2020", "turkey", "2020-04-10")):
            command = ["fit", scenario, "--data", data, "--to", until, "--seed", "1", "--jobs", "1", "--free"]
            ratio = times_as_fast(
                release, f"fit {data}", [*command, FREE], [*command, "quarantine_rate", "--starts", "1"]
            )
            met.append(report(f"fit {data}, times as fast, at least {NO_SLOWER}", ratio, ratio >= NO_SLOWER))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
