"""The compiled turn against its plain twin, a search of all pairs."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mesa_covid import ParticleModel
from mesa_covid.particles.kernel import mark_and_sweep, roll
from mesa_covid.particles.motion import Motion
from mesa_covid.particles.parameters import ParticleParameters
from mesa_covid.particles.scattered import kick_and_meet

SEEKER, SOUGHT = 0x10, 0x01


def today(**values):
    return ParticleParameters.parse({"population": 10, "turns_per_day": 1, **values}).on(0)


def all_pairs(before, after, roles, radius):
    """Each time that a pair comes within the radius of each other, in any copy of the square."""
    steps = (after - before + 1) % 2 - 1
    apart, closing = before[None] - before[:, None], steps[None] - steps[:, None]
    wanted = ((roles[:, None] >> 4) & roles[None] & 15 > 0) & ~np.eye(len(roles), dtype=bool)
    met = Counter()
    for shift in product((-4, -2, 0, 2, 4), repeat=2):
        start = apart + shift
        speed = (closing**2).sum(axis=2)
        when = np.divide(-(start * closing).sum(axis=2), speed, out=np.zeros_like(speed), where=speed > 0).clip(0, 1)
        nearest = np.linalg.norm(start + when[..., None] * closing, axis=2)
        entered = wanted & (np.linalg.norm(start, axis=2) > radius) & (nearest <= radius)
        met.update(map(tuple, np.argwhere(entered).tolist()))
    return met


def encounters(motion, values, *threads):
    found = motion.turn(values, *threads)
    return Counter(zip(found[::2], found[1::2], strict=True))


@settings(max_examples=80)
@given(
    people=st.integers(1, 70),
    radius=st.sampled_from([0.003, 0.03, 0.1, 0.5, 0.97, 1.0]) | st.floats(0.001, 1),
    speed=st.sampled_from([0.002, 0.05, 0.3, 0.98]),
    huddled=st.booleans(),
    seed=st.integers(0, 2**32),
)
def test_it_finds_exactly_the_encounters_of_a_search_of_all_pairs(people, radius, speed, huddled, seed):
    rng = np.random.default_rng(seed)
    motion = Motion(people, speed, rng)
    roles = motion.bodies.role[:people]
    roles[:] = rng.integers(0, 8, people) << 4 | rng.integers(0, 8, people)
    for person in range(people):
        motion.set_pace(person, rng.choice([0, 0.5, 1]))
        if huddled:  # around the corner, where all four edges meet
            motion.place(person, *(1 + rng.uniform(-1, 1, 2) * (radius + speed)))
    values = today(contact_radius=radius, max_speed=speed, turn_strength=1)
    for _ in range(3):
        before = motion.positions
        found = encounters(motion, values)
        assert found == all_pairs(before, motion.positions, roles, radius)


def test_the_same_holds_over_several_blocks_and_threads():
    people, radius, rng = 27_000, 0.004, np.random.default_rng(1)
    motion = Motion(people, 0.03, rng)
    motion.bodies.role[:people] = SOUGHT
    motion.bodies.role[:people:300] = SEEKER
    before = motion.positions
    with ThreadPoolExecutor(2) as helpers:
        found = encounters(motion, today(contact_radius=radius, max_speed=0.03), helpers, 3)
    expected = Counter()
    for seeker in range(0, people, 300):
        near = np.flatnonzero(np.abs((before - before[seeker] + 1) % 2 - 1).max(axis=1) < 0.045)
        roles = np.where(near == seeker, SEEKER, motion.bodies.role[near] & SOUGHT)
        for _, other in all_pairs(before[near], motion.positions[near], roles, radius):
            expected[seeker, near[other]] += 1
    assert len(expected) > 20
    assert found == expected


def pair(first, second, velocity):
    motion = Motion(2, 0, np.random.default_rng(0))
    motion.place(0, *first)
    motion.place(1, *second)
    motion.bodies.role[:2] = SEEKER, SOUGHT
    motion.bodies.vx[1], motion.bodies.vy[1] = velocity
    return motion


def test_a_pair_meets_once_across_a_corner():
    motion = pair((0.99, 0.99), (-0.95, -0.95), (-0.02, -0.02))
    values = today(contact_radius=0.03, turn_strength=0, max_speed=0.1)
    assert [encounters(motion, values).total() for _ in range(6)] == [0, 1, 0, 0, 0, 0]


def test_a_pair_that_starts_within_the_radius_does_not_meet():
    motion = pair((0, 0), (0.01, 0), (-0.01, 0))
    values = today(contact_radius=0.03, turn_strength=0, max_speed=0.1)
    assert sum(encounters(motion, values).total() for _ in range(10)) == 0


def test_kicks_are_uniform_and_independent_and_the_too_fast_stop():
    people = 40_000
    motion = Motion(people, 0, np.random.default_rng(0))
    kicks = []
    for _ in range(2):
        motion.bodies.vx[:] = motion.bodies.vy[:] = 0
        motion.turn(today(max_speed=0.1, turn_strength=0.5))
        kicks += [motion.bodies.vx / 0.05, motion.bodies.vy / 0.05]
    kicks.append(np.roll(kicks[0], 1))
    for kick in kicks:
        assert np.abs(np.histogram(kick, 10, (-0.5, 0.5))[0] - people / 10).max() < 4 * np.sqrt(people / 10)
    assert np.abs(np.corrcoef(kicks) - np.eye(5)).max() < 4 / np.sqrt(people)

    motion.bodies.vx[:] = 0.1
    motion.turn(today(max_speed=0.1, turn_strength=0.5))
    assert (motion.bodies.vx == 0).mean() == pytest.approx(0.5, abs=2 / np.sqrt(people))
    assert motion.bodies.vx.max() <= np.float32(0.1)


@pytest.mark.parametrize("threads", [2, 5])
def test_a_run_does_not_depend_on_the_number_of_threads(threads):
    settings = {"population": 9000, "contact_radius": 0.01, "initial_exposed": 40, "app_users": 0.7, "seed": 4}
    one, many = (ParticleModel(threads=n, tests_per_thousand=30, **settings).run(20) for n in (1, threads))
    pd.testing.assert_frame_equal(one.daily, many.daily)
    assert np.array_equal(one.positions, many.positions)
    assert one.daily["falsely_quarantined"].any()


@given(st.integers(1, 40), st.data())
def test_velocities_are_passed_on_as_numpy_rolls_them(people, data):
    values, places = np.arange(people, dtype=np.float32), data.draw(st.integers(0, people - 1))
    roll(values, places)
    assert np.array_equal(values, np.roll(np.arange(people), places))


@pytest.mark.parametrize(
    ("radius", "speed", "seekers"),
    [(0.02, 0.02, 500), (0.003, 0.2, 1100), (0.6, 0.05, 4), (1, 0.98, 1), (0.05, 0.9, 9)],
)
def test_drawing_only_the_near_pairs_gives_as_many_encounters_as_placing_everyone(radius, speed, seekers):
    people, turns, rng = 1500, 400, np.random.default_rng(1)
    motion, values = Motion(people, speed, rng), today(contact_radius=radius, max_speed=speed)
    motion.bodies.role[:people], motion.bodies.role[:seekers] = SOUGHT, SEEKER
    motion.bodies.pace[::3], motion.bodies.role[people - 20 :] = 0, 0
    twin, differences, total = motion.twin(), [], 0
    for keys in (rng.integers(0, 2**32, (turns, 2)) | 1).tolist():
        turn = motion.turn_with(values, *keys)
        motion.redraw_positions()
        placed, drawn = mark_and_sweep(motion.bodies, turn), kick_and_meet(twin.bodies, turn, rng)
        assert all(both % 2**32 < seekers <= both >> 32 < people - 20 for both in drawn)
        differences.append(len(drawn) - len(placed))
        total += len(placed)
    assert np.array_equal(motion.bodies.vx, twin.bodies.vx)
    assert total > 10_000  # so the mean is known to about 1%
    assert abs(np.mean(differences)) < 3.5 * np.std(differences) / np.sqrt(turns)
