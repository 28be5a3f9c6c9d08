"""What is said of learned equations beside fresh runs."""

from types import SimpleNamespace

import pytest

from comparisons.auditing.learning.learned import Check, Closeness, Learned
from comparisons.auditing.learning.outline import Infection, Outline
from comparisons.auditing.learning.section import learned_section, verdict_on


@pytest.mark.parametrize(
    ("equations", "se", "ending"),
    [
        (101, 1, "within 5% of 8 fresh runs that they were not fitted to."),
        (101, 8, "which may be luck: the runs' mean has a standard error of 8.0%."),
        (120, 8, "That may be noise: more runs would tell."),
        (120, 1, "by 20% in the infections."),
    ],
)
def test_noise_is_named_whether_the_equations_are_near_or_far(equations, se, ending):
    fresh = Check({}, {"infections": Closeness(equations, 100, se, equations / 100 - 1)}, 8, 0, None)
    assert verdict_on(SimpleNamespace(fresh=fresh)).endswith(ending)


def section_with(widest_gap=0.0, checks=()):
    metrics = dict.fromkeys(("infections", "peak_infectious"), Closeness(101, 100, 1, 0.01))
    states = {"first": {"S": 99, "I": 1}, "infected": ("I",), "weights": {"I": 1}, "peak_of": ("I",)}
    outline = Outline(subject="", days=9, infections=(Infection("S", "I"),), stays={}, **states)
    fresh, *others = (Check(settings, metrics, 8, widest_gap, None) for settings in ({}, *checks))
    return learned_section(Learned(outline, "βi", {"beta": 1}, fresh, tuple(others)), "")


def test_equations_whose_curve_is_far_off_are_not_said_to_match():
    assert [section_with(gap).title for gap in (0.1, 0.8)] == ["Equations that match", "The closest equations"]


def test_checks_of_several_settings_each_are_kept_apart():
    verdict = section_with(checks=[{"a": 1, "b": 2}, {"a": 3, "b": 4}]).paragraphs[-1]
    assert "At (a = 1, b = 2) and (a = 3, b = 4) they come" in verdict
