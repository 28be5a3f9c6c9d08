"""Lecco beside the paper's tick-by-tick method, at ten times its size, and the classroom."""

import sys
from functools import partial

from benchmarks.measure import median_of, report
from benchmarks.tick_particles import ALL_TICKS, run_ticks
from mesa_covid import ParticleModel, load_scenario

SAMPLED_TICKS, CLASSROOM_DAYS = 600, 150


def lecco(times: int = 1, more_first_cases: bool = False, ask_for_agents: bool = True, **options: int) -> int:
    scenario = load_scenario("lecco")
    people = times * scenario.parameters.population
    settings = scenario.parameters.resized(people)
    if not more_first_cases:
        del settings["initial_exposed"]
    model = scenario.replace(**settings).create(seed=1, **options)
    if ask_for_agents:
        assert len(model.agents) == people
    return int(model.run(scenario.days).daily["infections"].iloc[-1])


def classroom() -> int:
    return int(ParticleModel(seed=1).run(CLASSROOM_DAYS).daily["infections"].iloc[-1])


def warm_up() -> None:
    """Loads the compiled code."""
    ParticleModel(seed=1).run(1)


def main() -> bool:
    warm_up()
    results = median_of(
        3,
        {
            "tick by tick": partial(run_ticks, SAMPLED_TICKS),
            "Lecco, with its agents": lecco,
            "Lecco": partial(lecco, ask_for_agents=False),
            "Lecco, on one thread": partial(lecco, ask_for_agents=False, threads=1),
            "ten times the people, with agents": partial(lecco, 10),
            "and ten times the first cases": partial(lecco, 10, more_first_cases=True),
            "classroom": classroom,
        },
        warm_up,
    )
    sample, agents, _, _, large, larger_outbreak, small = results.values()
    baseline = sample.seconds * ALL_TICKS / SAMPLED_TICKS
    print(f"\n{'':<36}{'seconds':>8}{'MB':>6}{'times as fast':>15}{'infections':>12}")
    print(f"{'tick by tick, scaled':<36}{baseline:>8.0f}{sample.megabytes:>6.0f}")
    for name, m in list(results.items())[1:]:
        faster = f"{baseline / m.seconds:.0f}" if name.startswith("Lecco") else ""
        print(f"{name:<36}{m.seconds:>8.2f}{m.megabytes:>6.0f}{faster:>15}{m.units:>12,}")
    print(f"       time with ten times the first cases too: {larger_outbreak.seconds / agents.seconds:.2f}")
    ratios = [
        ("the baseline's time over ours with agents, at least 60", baseline / agents.seconds, lambda x: x >= 60),
        ("megabytes, at most 600", agents.megabytes, lambda x: x <= 600),
        ("time for ten times the people, at most 12", large.seconds / agents.seconds, lambda x: x <= 12),
        ("memory for ten times the people, at most 12", large.megabytes / agents.megabytes, lambda x: x <= 12),
        ("milliseconds for a classroom day, at most 5", 1000 * small.seconds / CLASSROOM_DAYS, lambda x: x <= 5),
    ]
    return all([report(claim, value, holds(value)) for claim, value, holds in ratios])  # noqa: C419


if __name__ == "__main__":
    sys.exit(not main())
