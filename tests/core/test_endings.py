import math

import numpy as np
import pytest

from mesa_covid.core.endings import Comeback, Endings

DAYS = np.arange(200)


def wave(day, height, width=10):
    return height * np.exp(-(((DAYS - day) / width) ** 2))


@pytest.mark.parametrize(
    "infected", [wave(50, 100), wave(190, 100, 30), wave(300, 100, 80), wave(20, 100) + wave(150, 0.5), DAYS * 0.0]
)
def test_one_wave_that_ends_or_is_unfinished_is_no_comeback(infected):
    assert Comeback.of(infected) is None


def test_a_second_wave_and_a_level_are_comebacks():
    twice = Comeback.of(wave(20, 100) + wave(120, 100))
    assert (twice.turn, twice.low_day, twice.until, twice.regrows) == (20, 70, 120, True)
    level = Comeback.of(12 * (1 - np.exp(-DAYS / 5)))
    assert (level.until, level.regrows, level.low) == (math.inf, False, pytest.approx(12))


def test_a_run_fades_out_only_if_it_ends_between_the_first_top_and_the_last():
    last_days, sizes = np.array([[5], [60], [170], [500]]), np.array([3, 500, 1000, 2])
    infections = np.outer(sizes, DAYS > 0)
    endings = Endings.of(last_days > DAYS, infections, 500, Comeback.of(wave(20, 100) + wave(120, 100)))
    assert endings.died_early.tolist() == [True, False, False, False]
    assert endings.faded_out.tolist() == [False, True, False, False]
