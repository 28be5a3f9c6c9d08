"""The people form beside Starsim, and the cohort form at two sizes. Needs the extra `bench`."""

import sys
from functools import partial

import starsim as ss

from benchmarks.measure import median_of, report
from mesa_covid import SEI3Q3RDModel, SEIRModel

PEOPLE, DAYS = 1_000_000, 200


def starsim(people: int) -> int:
    disease = ss.SEIR(
        beta=ss.probperday(0.5),  # a plain rate would become the chance 1 − e^(−0.5), and a smaller epidemic
        init_prev=ss.bernoulli(p=100 / people),
        dur_exp=ss.expon(scale=ss.days(5)),
        dur_inf=ss.expon(scale=ss.days(5)),
        p_death=0,
    )
    pool = ss.MixingPool(n_contacts=ss.constant(1))
    sim = ss.Sim(
        n_agents=people, diseases=disease, networks=pool, start=ss.days(0), dur=ss.days(DAYS), dt=ss.days(1), verbose=0
    )
    return people - int(sim.run().results.seir.n_susceptible[-1])


def ours(people: int, ask_for_agents: bool = False) -> int:
    disease = {"transmission_rate": 0.5, "latent_days": 5, "infectious_days": 5}
    model = SEIRModel(population=people, initial_infectious=100, initial_exposed=0, steps_per_day=1, seed=1, **disease)
    if ask_for_agents:
        assert len(model.agents) == people
    return int(model.run(DAYS).daily["infections"].iloc[-1])


def ours_in_tenths(people: int) -> int:
    """As long as one large run if time is linear, so that both meet the same noise."""
    return sum(ours(people // 10) for _ in range(10))


def cohorts(people: int) -> int:
    return int(SEI3Q3RDModel(population=people, seed=1).run().daily["infections"].iloc[-1])


def warm_up() -> None:
    """Both sides load their compiled code on a tiny run first."""
    starsim(200)
    ours(200)
    SEI3Q3RDModel().run(1)


def main() -> bool:
    cases = {
        "Starsim": partial(starsim, PEOPLE),
        "people": partial(ours, PEOPLE),
        "people, with their agents": partial(ours, PEOPLE, ask_for_agents=True),
        "people, as ten runs of a tenth": partial(ours_in_tenths, PEOPLE),
        "cohorts, 85 million": partial(cohorts, 85_000_000),
        "cohorts, 850 million": partial(cohorts, 850_000_000),
    }
    warm_up()  # compiles once, into the cache on disk
    results = median_of(5, cases, warm_up)
    cold = median_of(3, {name: cases[name] for name in ("Starsim", "people")})
    print(f"\n{'':<32}{'seconds':>8}{'MB':>6}{'attack rate':>13}")
    for name, m in results.items():
        print(f"{name:<32}{m.seconds:>8.2f}{m.megabytes:>6.0f}{m.units / cases[name].args[0]:>13.3f}")
    peer, people, agents, tenths, small, large = results.values()
    ratios = [
        ("Starsim's time over ours, at least 3", peer.seconds / people.seconds, lambda x: x >= 3),
        ("the same with no warm-up", cold["Starsim"].seconds / cold["people"].seconds, lambda x: x >= 3),
        (
            "our memory over Starsim's, with no warm-up, under 1",
            cold["people"].megabytes / cold["Starsim"].megabytes,
            lambda x: x < 1,
        ),
        ("our time with agents over Starsim's, at most 1.5", agents.seconds / peer.seconds, lambda x: x <= 1.5),
        ("time for ten times the people, at most 12", 10 * people.seconds / tenths.seconds, lambda x: x <= 12),
        ("seconds for cohorts, at most 1", small.seconds, lambda x: x <= 1),
        ("cohorts' time for ten times the people, at most 1.5", large.seconds / small.seconds, lambda x: x <= 1.5),
    ]
    met = [report(claim, value, holds(value)) for claim, value, holds in ratios]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
