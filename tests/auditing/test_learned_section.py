"""What is said of learned equations beside fresh runs."""

from types import SimpleNamespace

import pytest

from comparisons.auditing.learning.learned import Check, Closeness
from comparisons.auditing.learning.section import verdict_on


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
