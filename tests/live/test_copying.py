"""Copies, pickles and other futures."""

import copy
import pickle
import subprocess
import sys

import mesa
import numpy as np
import pytest

from mesa_covid import BranchingModel, InputError
from tests.live.forms import BRANCHING, COHORTS, NETWORK, PARTICLES, PEOPLE, assert_same_rows, every_form, with_people

_GO_ON = """
import pickle, sys
sys.stdout.buffer.write(pickle.dumps([model.run(8).daily for model in pickle.load(sys.stdin.buffer)]))
"""


@pytest.mark.integration
def test_a_pickled_run_goes_on_in_a_new_process():
    models = [form.create().run(10) for form in (BRANCHING, PEOPLE, COHORTS, NETWORK)]
    models.append(PARTICLES.create(app_users=0.8, tests_per_thousand=80, test_specificity=0.8).run(10))
    assert models[3].agents[0].neighbors
    assert models[4].agents[0].get_neighbors_in_radius(0.5)[0]
    done = subprocess.run([sys.executable, "-c", _GO_ON], input=pickle.dumps(models), capture_output=True, check=True)
    for model, daily in zip(models, pickle.loads(done.stdout), strict=True):
        assert daily.equals(model.run(8).daily)


def _with_new_generator(model, seed):
    model.rng = np.random.default_rng(seed)


@every_form
@pytest.mark.parametrize(
    "reseed",
    [
        lambda model, seed: model.copy(seed=seed),
        lambda model, seed: model.reset_rng(seed),
        lambda model, seed: model.reset_randomizer(seed),
        _with_new_generator,
    ],
    ids=["copy", "reset_rng", "reset_randomizer", "assigned"],
)
def test_reseeded_copies_share_their_past_and_no_future(form, reseed):
    base = form.create().run(6)
    twins = [base.copy() for _ in range(4)]
    runs = [(reseed(twin, seed) or twin).run(10).daily for twin, seed in zip(twins, (2, 3, 4, 2), strict=True)]
    assert all(daily[:7].equals(base.daily) for daily in runs)
    assert len({daily.to_csv() for daily in (*runs[:3], base.run(10).daily)}) == 4
    assert runs[0].equals(runs[3])


@pytest.mark.filterwarnings("error::FutureWarning")
def test_reseeding_gives_no_warning_and_needs_neither_method_that_mesa_4_lacks(monkeypatch):
    def futures():
        base = BRANCHING.create().run(3)
        twins = [base.copy(seed=2), base.copy(), base.copy()]
        twins[1].reset_rng(3)
        twins[2].reset_randomizer(4)
        return [twin.run(5).daily.to_csv() for twin in twins]

    expected = futures()
    for name in ("reset_rng", "reset_randomizer"):
        monkeypatch.delattr(mesa.Model, name, raising=False)
    assert futures() == expected


@with_people
def test_a_copy_shares_nobody_with_the_original(form):
    class Diarist(form.agent):
        def setup(self):
            self.diary = []

        def step(self):
            self.diary.append(self.random.random())

    base = form.create(agent_class=Diarist).run(3)
    twin = copy.deepcopy(base).run(4)
    assert all(agent.model is twin for agent in twin.agents)
    assert (base.day, len(base.agents[0].diary)) == (3, 3)
    assert base.run(4).agents[0].diary == twin.agents[0].diary
    assert_same_rows(base, twin)


def test_a_long_chain_of_infectors_is_copied():
    model = BranchingModel(seed=1, initial_exposed=1)
    case = model.agents[0]
    for _ in range(3000):
        case.infect(1)
        case = case.contacts[0]
    assert pickle.loads(pickle.dumps(model)).tree.number_of_edges() == 3000


def test_a_reporter_of_the_model_reads_the_copy():
    class Reporting(PEOPLE.model):
        def __init__(self, **settings):
            super().__init__(model_reporters={"today": lambda model: self.day}, **settings)

    assert PEOPLE.create(Reporting).run(2).copy().run(2).daily["today"].tolist() == [0, 1, 2, 3, 4]


def test_what_cannot_be_copied_is_named():
    model = PEOPLE.create()
    model.numbers = (number for number in range(3))
    with pytest.raises(InputError, match=r"cannot be copied.*generator"):
        model.copy()
