"""One worker uses one core, and the user's own process is left as it was."""

import dataclasses
import threading

import pytest
import scipy.linalg  # noqa: F401 (it has a BLAS of its own)
from threadpoolctl import threadpool_info, threadpool_limits

from comparisons.divergence.ladder import ladder_of
from comparisons.divergence.solving import solve_rung
from mesa_covid import load_scenario
from mesa_covid.core.plumbing.threads import one_blas_thread
from mesa_covid.experiments.runner import Runner


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def _the_user_chose_three_threads():
    with threadpool_limits(3, "blas"):
        if blas_threads() != {3}:
            pytest.skip("the threads of this BLAS cannot be set")
        yield


def test_the_limit_ends_with_the_outer_block_even_after_an_error():
    def fail():
        with one_blas_thread():
            with one_blas_thread():
                pass
            raise KeyError(blas_threads())

    with pytest.raises(KeyError, match=r"\{1\}"):
        fail()
    assert blas_threads() == {3}


def test_blocks_that_overlap_in_two_threads_leave_no_limit_behind():
    entered, may_leave = threading.Event(), threading.Event()

    def other():
        with one_blas_thread():
            entered.set()
            may_leave.wait()

    with one_blas_thread():
        (thread := threading.Thread(target=other)).start()
        entered.wait()
    may_leave.set()
    thread.join()
    assert blas_threads() == {3}


@pytest.mark.usefixtures("forked_workers")
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_runners_work_has_one_thread_and_its_caller_keeps_its_own(jobs):
    with Runner(jobs) as runner:
        assert [(inside, blas_threads()) for inside in runner.map([blas_threads] * 3, 3)] == [({1}, {3})] * 3
    assert blas_threads() == {3}


def test_equations_are_solved_on_one_thread():
    scenario, inside = load_scenario("sir", days=3), []
    rung = ladder_of(scenario).equations[0]

    def solve(scenario):
        inside.append(blas_threads())
        return rung.solve(scenario)

    solve_rung(scenario, dataclasses.replace(rung, solve=solve))
    assert (inside, blas_threads()) == ([{1}], {3})
