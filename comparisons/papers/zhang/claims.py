"""What Zhang states."""

from comparisons.papers.paper import Claim
from comparisons.papers.printed import about, at_least, at_most, between, day, exactly, formula, worded

POLICIES = ("none", "promotion", "lockdown")
DELAYS = range(7, 22)
LEVELS = range(1, 6)

_TUNED = "The values that the paper leaves out were chosen so that our repair meets its results under each policy."
_CLOCK = (
    "The assumed values were chosen at our step of one day, and hold only for it: with the same values in continuous "
    "time, a lockdown on day 13 leaves {continuous_lockdown_13:.1f}% dead. "
    "That is a limit of our repair, not of the paper."
)
_REPAIR = "The paper's equations cannot be run, so this tests our repair and not the paper, whether it agrees or not."
_FROM_LEVEL_1 = (
    "The paper's Fig. 4 shows only levels 1 to 5. "
    "Measured from level 1, our repair gives {all_extras_from_level_1:.2f}."
)
_BEDS = "The paper gives no number of beds; our repair assumes {isolation_beds:,.0f}."
_EQUIPMENT = (
    "The paper does not say how well equipment protects; our repair assumes that it leaves "
    "{protected_public_risk:.0%} of the public's risk and {protected_worker_risk:.0%} of the workers'."
)
_TESTS = (
    "The paper does not say what tests do; "
    "our repair assumes that they make confirmation {test_speedup:g} times as fast."
)

CLAIMS = (
    Claim("no_policy", "Deaths with no measure", "Fig. 3", at_least("11%"), tuned=_TUNED),
    Claim("promotion_7", "Deaths with health promotion from day 7", "Fig. 3", at_most("0.052%"), tuned=_TUNED),
    Claim("promotion_13", "The same from day 13", "Fig. 3", about("5%"), tuned=_TUNED),
    Claim(
        "promotion_21",
        "The same from day 21, against no measure",
        "Fig. 3",
        worded(about("100%")),
        cannot_check=_REPAIR,
    ),
    Claim("lockdown_7", "People dead with a lockdown from day 7", "Fig. 3", at_most("100"), tuned=_TUNED),
    Claim("lockdown_13", "Deaths with a lockdown from day 13", "Fig. 3", at_most("0.1%"), tuned=_CLOCK),
    Claim("lockdown_fails", "Day of delay that costs a lockdown the most", "Fig. 3", day(19), tuned=_TUNED),
    Claim(
        "lockdown_wins",
        "Delays, of 15, at which a lockdown beats promotion",
        "Fig. 3",
        worded(exactly(15)),
        tuned="We assume that a lockdown cuts contacts more than promotion does, which settles this.",
    ),
    Claim(
        "all_extras",
        "Most that all extras at level 5 save with no policy, against none",
        "Fig. 4",
        about("1.673"),
        cannot_check=_FROM_LEVEL_1,
    ),
    Claim(
        "contained_promotion",
        "Deaths with promotion and level 5 from day 14",
        "Fig. 5",
        worded(at_most("0.1%")),
        tuned=_TUNED,
    ),
    Claim(
        "contained_lockdown",
        "Deaths with a lockdown and level 5 from day 14",
        "Fig. 6",
        worded(at_most("0.1%")),
        tuned=_TUNED,
    ),
    Claim(
        "extras_fail",
        "Day of delay that costs promotion with level 5 the most",
        "Fig. 5",
        at_least("18"),
        cannot_check=_REPAIR,
    ),
    Claim("isolation_none", "Most that beds save, with no policy", "Fig. 7", about("0.662"), cannot_check=_BEDS),
    Claim("isolation_promotion", "The same with promotion", "Fig. 7", about("0.891"), cannot_check=_BEDS),
    Claim("isolation_lockdown", "The same with a lockdown", "Fig. 7", about("0.570"), cannot_check=_BEDS),
    Claim(
        "isolation_early", "The same with either policy by day 15", "Fig. 7", worded(about("0.0")), cannot_check=_BEDS
    ),
    Claim("workers", "Most that workers save", "Fig. 8", about("1.322"), cannot_check=_REPAIR),
    Claim(
        "workers_win",
        "Cases, of 12 from day 18, in which workers save more than beds",
        "Fig. 8",
        worded(exactly(12)),
        cannot_check=_REPAIR,
    ),
    Claim(
        "workers_matter",
        "First delay at which workers save 0.1 points under a policy",
        "Fig. 8",
        day(17),
        cannot_check=_REPAIR,
    ),
    Claim(
        "beds_overtake",
        "From level 3 to 4, what beds save minus what workers save",
        "§IV-D",
        worded(at_least("0")),
        cannot_check=_BEDS,
    ),
    Claim(
        "tracing",
        "What tracing saves with no policy, median over delays",
        "Fig. 9",
        between("0.1", "0.2"),
        cannot_check=_REPAIR,
    ),
    Claim("tracing_with_policy", "The same under a policy", "Fig. 9", worded(at_most("0.1")), cannot_check=_REPAIR),
    Claim(
        "tests",
        "What tests save with no policy, median over delays",
        "Fig. 10",
        between("0.1", "0.2"),
        cannot_check=_TESTS,
    ),
    Claim("tests_with_policy", "The same under a policy", "Fig. 10", worded(at_most("0.1")), cannot_check=_TESTS),
    Claim(
        "public_equipment", "Most that the public's equipment saves", "Fig. 11", about("3.383"), cannot_check=_EQUIPMENT
    ),
    Claim(
        "equipment_wins",
        "Delays other than 18 and 19 at which that beats workers, with promotion",
        "§IV-D",
        exactly(0),
        cannot_check=_EQUIPMENT,
    ),
    Claim(
        "medical_equipment",
        "What the workers' equipment saves, median over all cases",
        "Fig. 12",
        about("0.3"),
        cannot_check=_EQUIPMENT,
    ),
    Claim(
        "recovery_rate",
        "Recoveries a day without treatment",
        "Table 1",
        formula("0.04"),
        "The paper defines it as 0.8/30, which is not 0.04. We follow the definition.",
    ),
    Claim("death_rate", "Deaths a day without treatment", "Table 1", formula("0.00667")),
)

LEFT_OUT = "its advice on which measure to choose when, which restates the claims above."
