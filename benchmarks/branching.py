"""The branching agents beside a plain Mesa model of the same rules, and at ten times the size."""

import sys
from functools import partial

from benchmarks.measure import median_of, report
from benchmarks.plain_branching import PlainBranchingModel
from mesa_covid import BranchingModel

DAYS = 40
SETTINGS = {"defaults": (0.14, 0.0, 150), "tracing": (0.7, 0.5, 40)}  # α, γ, first cases: about 110,000 infections


def ours(documented_fraction: float, tracing: float, initial_exposed: int, ask_for_agents: bool = False) -> int:
    model = BranchingModel(
        documented_fraction=documented_fraction,
        trace_exposed=tracing,
        trace_presymptomatic=tracing,
        trace_undocumented=tracing,
        initial_exposed=initial_exposed,
        seed=1,
    ).run(DAYS)
    return len(model.agents) if ask_for_agents else model.counts["infections"]


def plain(documented_fraction: float, tracing: float, initial_exposed: int) -> int:
    model = PlainBranchingModel(
        documented_fraction=documented_fraction, tracing=tracing, initial_exposed=initial_exposed, seed=1
    )
    for _ in range(DAYS):
        model.step()
    return model.counts["infections"]


def main() -> bool:
    met = []
    for name, (alpha, gamma, first_cases) in SETTINGS.items():
        cases = {
            "plain Mesa": partial(plain, alpha, gamma, first_cases),
            "ours": partial(ours, alpha, gamma, first_cases),
            "ours, then model.agents": partial(ours, alpha, gamma, first_cases, ask_for_agents=True),
            "ours, ten times the size": partial(ours, alpha, gamma, 10 * first_cases),
        }
        results = median_of(5, cases)
        baseline, small, _, large = results.values()
        print(f"\n{name:<26}{'infections':>11}{'a second':>10}{'× plain':>9}{'bytes each':>12}")
        for case, m in results.items():
            ratio, size = m.per_second / baseline.per_second, m.megabytes * 2**20 / m.units
            print(f"{case:<26}{m.units:>11,}{m.per_second:>10,.0f}{ratio:>9.2f}{size:>12,.0f}")
        speed, scaling = small.per_second / baseline.per_second, small.per_second / large.per_second
        met.append(report("infections a second over plain Mesa's, at least 2", speed, speed >= 2))
        met.append(report("time per infection at ten times the size, at most 1.25", scaling, scaling <= 1.25))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
