"""Values from a separate implementation of the same models, to 0.1% or their last digit, and a day for a day."""

import pytest

import comparisons

STEP = {"rung": "time_step"}
OWNED = {"app_ownership": "per_person", **STEP}
NAMES = ("reproduction_number", "attack_rate", "deaths", "peak_day", "peak_infectious")


def summary(scenario, **settings):
    return comparisons.solve(scenario, **settings).summary


@pytest.mark.parametrize(
    ("scenario", "settings", "expected"),
    [
        ("sir", {}, (2.532, 0.8967, None, 112, 20_237_046)),
        ("seir", {}, (2.532, 0.8967, None, 188, 13_947_930)),
        ("seir", STEP, (None, 0.8967, None, 190, 13_852_778)),
        ("seir", {"steps_per_day": 1, **STEP}, (None, 0.8967, None, 196, 13_574_031)),
        ("seir", {"stage_shape": 4, **STEP}, (2.532, 0.8967, None, 164, 18_850_828)),
        ("sei3rd", {}, (2.4144, 0.8723, 13_055_864, 201, 12_760_014)),
        ("sei3q3rd", {"app_users": 0}, (2.4144, 0.8723, 13_055_864, 201, 12_760_014)),
        ("sei3q3rd", {}, (2.2863, 0.8507, 12_695_803, 217, 11_621_089)),
        ("sei3q3rd", STEP, (None, None, 12_693_897, 219, 11_540_447)),
        ("sei3q3rd", {"app_users": 0.4}, (2.0863, 0.8078, 11_985_608, 247, None)),
        ("sei3q3rd", {"app_users": 0.6}, (1.6762, 0.6644, 9_621_137, 353, 5_480_526)),
        ("sei3q3rd", {"app_users": 0.6, **OWNED}, (1.8325, 0.7302, 10_701_891, None, None)),
        ("turkey-app", {}, (1.2610, 0.215, 2_365_000, 736, None)),
        ("turkey-app", STEP, (1.4967, 0.5603, 7_908_700, None, None)),
        ("sei3rd", {"icu_beds": 1e9}, (None, None, 1_284_514, None, None)),
        ("turkey-april", {}, (4.520, None, 11_014_133, 38, None)),
        ("hubei", {}, (5.50, None, 3308, None, None)),
    ],
    ids=str,
)
def test_outcomes(scenario, settings, expected):
    found = summary(scenario, **settings)
    for name, value in zip(NAMES, expected, strict=True):
        if value is not None:
            assert found[name] == (
                pytest.approx(value, abs=1) if name == "peak_day" else pytest.approx(value, rel=1e-3)
            )


@pytest.mark.parametrize(
    ("users", "expected"),
    [([0.3, 0], 2.3326), ([0, 0.7], 2.3185), ([0.1, 0.9], 2.1826), ([0.9, 0.1], 1.6880), ([0.3, 0.9], 1.9564)],
)
def test_the_reproduction_number_with_uneven_app_use(users, expected):
    assert summary("sei3q3rd", app_users=users, days=1)["reproduction_number"] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("days", "expected"), [(30, 0.446), (21, 0.637), (10, 1.338)])
def test_the_reproduction_numbers_that_the_paper_gets_wrong(days, expected):
    rates = {f"transmission_{kind}": 1 / days for kind in ("asymptomatic", "symptomatic", "severe")}
    assert summary("sei3rd", days=1, **rates)["reproduction_number"] == pytest.approx(expected, abs=1e-3)


def test_thresholds():
    assert summary("sei3q3rd", days=1)["threshold_app_users"] == pytest.approx(0.8305, abs=1e-4)
    assert 0.90 < summary("turkey-app", days=1, **STEP)["threshold_app_users"] < 0.905
    assert summary("sei3q3rd", days=1, precautions=0.9)["threshold_app_users"] is None
    below, above = (summary("hubei", days=1, reporting_rate=rate)["reproduction_number"] for rate in (5.15, 5.05))
    assert below < 1 < above


@pytest.mark.parametrize(
    ("scenario", "settings", "cases", "deaths"),
    [
        ("hubei", {}, 69_390, 3308),
        ("hubei", STEP, 67_350, 3210),
        ("hubei", {"steps_per_day": 4, **STEP}, 58_695, 2797),
        ("hubei", {"steps_per_day": 1, **STEP}, 40_160, 1913),
        ("hubei", {"quarantine_rate": 0.096 * 0.9}, 117_798, None),
        ("hubei", {"quarantine_rate": 0.096 * 1.1}, 44_805, None),
        ("turkey-2020", {}, 146_190, 6057),
    ],
    ids=str,
)
def test_seiqr(scenario, settings, cases, deaths):
    found = summary(scenario, **settings)
    assert found["cases"] == pytest.approx(cases, rel=1e-3)
    assert deaths is None or found["deaths"] == pytest.approx(deaths, rel=1e-3)


def test_the_reported_peak_in_turkey():
    assert comparisons.solve("turkey-2020").daily["reported"].idxmax() == 44


@pytest.mark.parametrize(
    ("settings", "daily_clock", "ode"),
    [
        ({}, 987_167, 1_095_800),
        ({"policy": "promotion"}, 3957, 521_600),
        ({"policy": "promotion", "delay": 13}, 415_876, None),
        ({"policy": "promotion", "delay": 18}, 750_951, None),
        ({"policy": "lockdown"}, 31, 284),
        ({"policy": "lockdown", "delay": 13}, 1440, 621_400),
        ({"policy": "lockdown", "delay": 18}, 60_591, None),
        ({"policy": "lockdown", "delay": 19}, 321_983, None),
        ({"policy": "lockdown", "delay": 21}, 700_386, None),
        ({"level": 5}, 623_419, None),
        ({"level": 5, "policy": "promotion", "delay": 13}, 3635, None),
    ],
    ids=str,
)
def test_deaths_in_wuhan(settings, daily_clock, ode):
    assert summary("wuhan", **STEP, **settings)["deaths"] == pytest.approx(daily_clock, rel=1e-3, abs=0.5)
    assert ode is None or summary("wuhan", **settings)["deaths"] == pytest.approx(ode, rel=1e-3, abs=0.5)


def test_when_wuhans_resources_ran_out():
    found = summary("wuhan", **STEP)
    assert [found[f"{name}_out_day"] for name in ("staff", "beds", "tracing")] == [24, 24, 11]


def test_extra_workers_are_the_strongest_single_extra():
    extras = {"isolation": 2.5, "workers": 2, "tracing": 0.05, "tests": 0.05}
    extras |= {"public_equipment_days": 15, "medical_equipment_days": 35}
    without = summary("wuhan", **STEP)["deaths"]
    saved = {name: without - summary("wuhan", **STEP, **{f"extra_{name}": x})["deaths"] for name, x in extras.items()}
    assert max(saved, key=saved.get) == "workers"
    assert 100 * saved["workers"] / 8_364_000 == pytest.approx(2.36, abs=0.005)


@pytest.mark.parametrize(
    "settings",
    [
        {"policy": "promotion", "delay": 23, "level": 3, "detection_day": 4},
        {"policy": "lockdown", "delay": 10, "level": 5, "detection_day": 3, "scale_to": 300},
        {"delay": 23, "level": 1, "detection_day": 2, "equipment_days": 9.5},
    ],
    ids=str,
)
@pytest.mark.integration
def test_the_ode_crosses_jumps_and_is_the_limit_of_short_steps(settings):
    """Stocks run out and measures begin in mid-outbreak. The error of a step halves with its length."""
    coarse, fine = (summary("wuhan", steps_per_day=steps, **STEP, **settings)["deaths"] for steps in (50, 100))
    assert summary("wuhan", **settings)["deaths"] == pytest.approx(2 * fine - coarse, rel=1e-3)
