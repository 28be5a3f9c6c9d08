import numpy as np
import pytest
from scipy import stats

import comparisons
from comparisons.calibration import effects
from comparisons.papers.aslan.claims import SMALL_TOWN, TABLE_2
from mesa_covid import InputError
from mesa_covid.scenarios.registry import model_names

DERIVATIVES = {
    "documented_fraction": 0.2194, "latent_days": -0.0324, "presymptomatic_days": 0.0058, "undocumented_days": 0.0274,
    "symptomatic_days": 0.0058, "transmission_rate": 0.1638, "undocumented_infectiousness": 0.2388,
    "precautions": -0.1834, "trace_exposed": -0.0213, "trace_presymptomatic": -0.0054, "trace_undocumented": -0.0135,
}  # fmt: skip


def test_the_reference_derivatives_of_growth(cli):
    record = cli("sensitivity", "branching", "--metric", "growth_rate", "--rung", "corrected", "--json").json
    assert (record["method"], record["metric"]) == ("derivative", "growth_rate")
    assert {name: record["effects"][name] for name in DERIVATIVES} == pytest.approx(DERIVATIVES, abs=1e-4)


@pytest.mark.parametrize(
    "samples", [pytest.param(50, marks=pytest.mark.integration), pytest.param(2000, marks=pytest.mark.study)]
)
def test_the_reference_partial_rank_correlations(samples):
    ranges = {name: row.range for name, row in TABLE_2.items() if name != "onset_rate"} | {"latent_days": (2, 20)}
    ranking = comparisons.sensitivity("hubei", "infections", vary=ranges, samples=samples, seed=1, **SMALL_TOWN)
    expected = {
        "transmission_rate": 0.90,
        "reporting_rate": -0.85,
        "quarantine_exposure": 0.70,
        "quarantine_rate": -0.34,
    }
    for name, value in expected.items():
        error = (1 - value**2) * np.sqrt(1 / (samples - len(ranges)) + 1 / 1000)  # the reference was sampled too
        assert ranking.effects[name] == pytest.approx(value, abs=3 * error)
    assert ranking.p_values["transmission_rate"] < 1e-9


def test_the_measures_equal_their_definitions():
    points = effects.latin_hypercube(np.array([(0, 1)] * 3), [False] * 3, 80, seed=1)
    assert (np.arange(80) == np.sort((points * 80).astype(int), axis=0).T).all()
    results = np.exp(3 * points[:, 0]) - 4 * points[:, 1] + np.random.default_rng(1).normal(size=80)
    plain = np.transpose([stats.pearsonr(column, results) for column in points.T])
    assert np.allclose(effects.correlation(points, results), plain)
    precision = np.linalg.inv(stats.spearmanr(points, results).statistic)
    partial = -precision[-1, :-1] / np.sqrt(precision[-1, -1] * np.diag(precision)[:-1])
    assert np.allclose(effects.partial_rank_correlation(points, results)[0], partial)


@pytest.mark.parametrize("name", model_names())
def test_every_model_can_be_ranked(name):
    vary = "contact_radius" if name == "particles" else "precautions"
    effect = comparisons.sensitivity(name, "infections", vary=vary, days=15).effects[vary]
    assert effect > 0 if name == "particles" else effect < 0


def test_the_command_draws_a_tornado_and_a_seed_repeats(cli, tmp_path):
    arguments = ("sensitivity", "sir", "--metric", "attack_rate", "--method", "correlation", "--days", 30, "--seed", 1)
    arguments += ("--vary", "transmission_rate=0.1:0.3", "--vary", "precautions=0:0.5", "--samples", 20, "--json")
    record = cli(*arguments, "--out", "ranked").json
    assert record["effects"]["transmission_rate"] > 0 > record["effects"]["precautions"]
    assert (tmp_path / "ranked/tornado.png").exists()
    assert cli(*arguments).json == record


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metric": "growth"}, "Did you mean 'growth_rate'"),
        ({"method": "sobol"}, "prcc"),
        ({"vary": "precautions=0.5:0.1"}, "low end must be below"),
        ({"samples": 2}, "--samples"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        comparisons.sensitivity("branching", **options)


def test_only_rungs_that_suit_the_scenario_are_advised():
    with pytest.raises(InputError, match=r"Use --rung ode\.$"):
        comparisons.sensitivity("households", "growth_rate", rung="households", days=2)


def test_a_warning_of_the_scenario_is_not_repeated_for_its_samples():
    settings = {"stage_shape": 4, "days": 2, "vary": "latent_days=3:5", "samples": 12, "seed": 1}
    ranking = comparisons.sensitivity("seir", "growth_rate", rung="corrected", **settings)
    assert sum("only while growth is exponential" in warning for warning in ranking.warnings) == 1
