"""Groups hold whole people, and their contacts follow those numbers."""

import numpy as np
import pytest

import comparisons
import mesa_covid
from mesa_covid import SIRModel

pytestmark = pytest.mark.filterwarnings("ignore::mesa_covid.core.errors.RunWarning")
TOWN = {"population": 1000, "initial_infectious": 10, "transmission_rate": 0.4, "infectious_days": 5}
MATRICES = [None, [[8, 3, 1], [2, 5, 1], [1, 1, 2]]]


@pytest.mark.parametrize("matrix", MATRICES)
@pytest.mark.parametrize(
    ("given", "whole"), [([0.4, 0.5999, 0.0001], [0.4, 0.6, 0]), ([0.4, 0.5986, 0.0014], [0.4, 0.599, 0.001])]
)
def test_a_small_share_gives_the_results_of_its_whole_people(given, whole, matrix):
    towns = [TOWN | {"group_shares": shares, "contact_matrix": matrix} for shares in (given, whole)]
    ours, right = (comparisons.solve("sir", rung="time_step", days=80, **town) for town in towns)
    assert ours.summary == pytest.approx(right.summary)
    assert np.isfinite([*ours.summary.values(), *ours.daily_by_group.to_numpy().ravel()]).all()
    assert any("Nobody is in 'group_3'" in warning for warning in ours.warnings) == (whole[2] == 0)
    for form in ("people", "cohorts"):
        ours, right = (SIRModel(seed=1, form=form, **town).run(40).daily for town in towns)
        assert ours.equals(right)


def test_results_name_their_groups():
    town = TOWN | {"group_shares": [0.4, 0.6], "groups": ["young", "old"]}
    results = SIRModel(**town), comparisons.solve("sir", days=5, **town), mesa_covid.run("sir", days=5, seed=1, **town)
    assert [result.group_names for result in results] == [["young", "old"]] * 3
