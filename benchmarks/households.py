"""SEIR in households beside Starsim, and the household equations beside the agents. Needs the extra `bench`."""

import sys
from functools import partial

import numpy as np
import starsim as ss

import comparisons
from benchmarks.measure import median_of, report
from mesa_covid import load_scenario

PEOPLE, DAYS = 1_000_000, 200


def town(people: int) -> dict[str, int]:
    return {"population": people, "initial_infectious": people // 500}


def pairs_of_housemates(people: int) -> tuple[np.ndarray, np.ndarray]:
    counts = load_scenario("households", **town(people)).parameters.households().counts
    sizes = np.repeat(np.arange(1, len(counts) + 1), counts)
    first = np.cumsum(sizes) - sizes
    pairs = [(first[sizes > j] + i, first[sizes > j] + j) for j in range(sizes.max()) for i in range(j)]
    one, other = map(np.concatenate, zip(*pairs, strict=True))
    return one, other


class Homes(ss.Network):  # type: ignore[misc]
    def step(self) -> None:
        """Nobody moves house."""


def starsim(people: int) -> int:
    """Its homes are a fixed network, and its community a mixing pool."""
    one, other = pairs_of_housemates(people)
    homes = Homes(p1=one, p2=other, beta=np.full(len(one), 0.1 / 0.2, np.float32))
    disease = ss.SEIR(
        beta=ss.probperday(0.2),
        init_prev=ss.bernoulli(p=0.002),
        dur_exp=ss.expon(scale=ss.days(3)),
        dur_inf=ss.expon(scale=ss.days(5)),
        p_death=0,
    )
    contacts, days = [homes, ss.MixingPool(n_contacts=ss.constant(1))], {"dur": ss.days(DAYS), "dt": ss.days(1)}
    sim = ss.Sim(n_agents=people, diseases=disease, networks=contacts, start=ss.days(0), verbose=0, **days)
    return people - int(sim.run().results.seir.n_susceptible[-1])


def ours(people: int, runs: int = 1) -> int:
    scenario = load_scenario("households", household_detection_rate=0, steps_per_day=1, **town(people))
    return sum(scenario.create(seed=seed).run(DAYS).counts["infections"] for seed in range(runs))


def with_quarantine(people: int) -> int:
    return int(load_scenario("households", **town(people)).create(seed=1).run(400).counts["infections"])


def equations(people: int, rung: str) -> int:
    return round(comparisons.solve("households", rung=rung, **town(people)).summary["infections"])


def warm_up() -> None:
    starsim(2000)
    load_scenario("households").create(seed=1).run(2)
    comparisons.solve("households", rung="time_step", days=1)


def main() -> bool:
    cases = {
        "Starsim": (partial(starsim, PEOPLE), PEOPLE),
        "ours": (partial(ours, PEOPLE), PEOPLE),
        "ours, as ten runs of a tenth": (partial(ours, PEOPLE // 10, 10), PEOPLE),
        "100,000 with quarantine": (partial(with_quarantine, 100_000), 100_000),
        "their equations": (partial(equations, 100_000, "household_quarantine"), 100_000),
        "their equations in time steps": (partial(equations, 100_000, "time_step"), 100_000),
    }
    warm_up()  # compiles once, into the cache on disk
    results = median_of(3, {name: work for name, (work, _) in cases.items()}, warm_up)
    print(f"\n{'':<32}{'seconds':>8}{'MB':>6}{'attack rate':>13}")
    for name, m in results.items():
        print(f"{name:<32}{m.seconds:>8.2f}{m.megabytes:>6.0f}{m.units / cases[name][1]:>13.3f}")
    peer, million, tenths, run, *solved = results.values()
    ratios = [
        ("Starsim's time over ours, at least 2", peer.seconds / million.seconds, lambda x: x >= 2),
        ("our memory over Starsim's, at most 1", million.megabytes / peer.megabytes, lambda x: x <= 1),
        ("time for ten times the people, at most 12", 10 * million.seconds / tenths.seconds, lambda x: x <= 12),
        ("the slower equations in runs, at most 10", max(s.seconds for s in solved) / run.seconds, lambda x: x <= 10),
    ]
    met = [report(claim, value, holds(value)) for claim, value, holds in ratios]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
