import numpy as np
import pytest

from mesa_covid import Case, load_scenario
from mesa_covid.experiments.ensemble import run_ensemble
from mesa_covid.experiments.paired import PairedRuns
from mesa_covid.experiments.runner import Runner

USUAL = load_scenario("branching", initial_exposed=10, days=15)


@pytest.mark.usefixtures("forked_workers")
@pytest.mark.parametrize(("jobs", "runs"), [(1, 1), (1, 5), (2, 5)])
def test_each_ensemble_is_the_one_that_its_scenario_gives_alone(jobs, runs):
    scenarios = {
        "stops early": USUAL.replace(max_cases=40),
        "usual": USUAL,
        "another model": load_scenario("sir", population=300, days=9),
    }
    with Runner(jobs) as runner:
        together = PairedRuns(7, runner).of_each(scenarios, runs)
    assert together["stops early"].last_day < together["usual"].last_day == 15
    for name, scenario in scenarios.items():
        alone = run_ensemble(scenario, runs, 7, Runner())
        np.testing.assert_equal(dict(together[name].curves), dict(alone.curves))
        assert together[name].warnings == alone.warnings


def test_no_run_is_made_twice_and_other_requests_get_their_own():
    class Quiet(Case):
        infectiousness = 0

    paired, totals = PairedRuns(7, Runner()), []

    def progress(what, done, total):
        totals.extend([total] * (done == total))

    paired.keep(kept := run_ensemble(USUAL, 3, 7, Runner()))
    careful = [USUAL.replace(precautions=0.5) for _ in range(2)]
    found = paired.of_each(dict(enumerate([USUAL, *careful])), 3, progress)
    assert found[0] is kept is paired.of(USUAL, 3, progress, agent_class=Case)
    assert found[1] is found[2]
    assert totals == [3]
    assert paired.of(USUAL, 4).runs == 4
    assert paired.of(USUAL, 3, agent_class=Quiet).curves["infections"].max() == 10
