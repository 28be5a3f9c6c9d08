"""As their step shrinks, the branching agents come within 1% of the growth rate that Tunc et al. give.

Run it with: python examples/steps/steps.py. It takes under a minute.

The model takes one step in each of its "days". To take 24 steps in a real day, count time in hours: each stage lasts 24
times as many steps, and each step has a 24th of the transmission. The lengths of the stages are Poisson numbers of
steps, so they also come closer to the fixed lengths that the paper's corrected equations assume.
"""

import mesa_covid

PAPERS_RATE = 0.1767
DAILY = mesa_covid.load_scenario("branching", initial_exposed=20)
STAGES = ("latent_days", "presymptomatic_days", "undocumented_days", "symptomatic_days")


def in_steps(steps_per_day: int) -> mesa_covid.Scenario:
    """The same outbreak, with its time counted in steps."""
    usual = DAILY.parameters.plain()
    lengths = {stage: usual[stage] * steps_per_day for stage in STAGES}
    rate = usual["transmission_rate"] / steps_per_day
    return DAILY.replace(days=DAILY.days * steps_per_day, transmission_rate=rate, **lengths)


def growth_per_day(steps_per_day: int, runs: int = 80, seed: int = 1) -> tuple[float, float]:
    """The agents' growth rate, and its standard error."""
    per_step = mesa_covid.run(in_steps(steps_per_day), runs=runs, seed=seed).summary["growth_rate"]
    return per_step.mean * steps_per_day, per_step.se * steps_per_day


if __name__ == "__main__":
    print(f"Steps a day   Growth a day      Against the paper's {PAPERS_RATE}")
    for steps in (1, 4, 24):
        growth, error = growth_per_day(steps)
        print(f"{steps:11}   {growth:.4f} ± {error:.4f}   {growth / PAPERS_RATE - 1:+.1%}")
