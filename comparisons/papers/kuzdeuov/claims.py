"""What Kuzdeuov et al. state. A policy is the tests a day per thousand, θ, and the share with the app, β."""

from comparisons.papers.paper import Claim
from comparisons.papers.printed import about, at_least, at_most, between, worded

Policy = tuple[float, float]

RUNS = 10
BASELINE: Policy = (0, 0)
LECCO: Policy = (0.5, 0)
"""The policy of Fig. 2."""
RADIUS = {0: 8.6e-5, 154: 6.9e-5}
EVENTS = (55, 71, 82, 154)
"""The days of Table II."""
LOMBARDY = 10_078_012
"""The population by which the authors' program scales the region's deaths to Lecco."""

PEAKS: dict[Policy, tuple[str, str]] = {
    (5, 0): ("3,633", "Fig. 3c"),
    (10, 0): ("2,926", "Fig. 3c"),
    (15, 0): ("2,428", "Fig. 3c"),
    (20, 0): ("1,841", "Fig. 3c"),
    (0, 0.25): ("4,487", "Fig. 3f"),
    (0, 0.5): ("4,019", "Fig. 3f"),
    (0, 0.75): ("3,030", "Fig. 3f"),
    (0, 1): ("2,273", "Fig. 3f"),
    (10, 0.5): ("2,360", "Fig. 4"),
    (10, 1): ("2,071", "Fig. 4"),
    (20, 0.5): ("1,547", "Fig. 4"),
    (20, 1): ("1,004", "Fig. 4"),
}
DEATHS: dict[Policy, tuple[str, str]] = {
    (10, 0): ("440", "30%"),
    (20, 0): ("294", "53%"),
    (10, 0.5): ("374", "40%"),
    (20, 0.5): ("249", "60%"),
    (10, 1): ("323", "48%"),
    (20, 1): ("177", "72%"),
}
"""The deaths, and how many fewer they are than at the baseline."""


def named(policy: Policy) -> str:
    return f"θ {policy[0]}, β {policy[1]}"


def _reason(policy: Policy) -> str:
    if policy[0] and policy[1] == 1:
        return "With tests and an app for everyone, our rules hold the outbreak down more. The cause is not known."
    return ""


CLAIMS = (
    Claim(
        f"peak {named(BASELINE)}",
        "Peak of the infectious, with no tests and no app",
        "Fig. 3c",
        about("4,925", RUNS),
        tuned="Our contact radius, {radius:.2g} in place of 8.6e-05, was tuned to this peak.",
    ),
    Claim(
        "peak_as_printed",
        "The same at the printed radius, on our equations",
        "Table III",
        about("4,925"),
        "The authors' program finds fewer contacts than the paper describes: it measures distance along the axes, "
        "and looks for neighbours among positions up to nine ticks old. At our radius the same equations give "
        "{peak_as_tuned:,.0f}.",
    ),
    *(
        Claim(f"peak {named(policy)}", f"Peak at {named(policy)}", where, about(peak, RUNS), _reason(policy))
        for policy, (peak, where) in PEAKS.items()
    ),
    Claim(f"deaths {named(BASELINE)}", "Deaths with no tests and no app", "§IV", about("630", RUNS)),
    *(
        Claim(f"deaths {named(policy)}", f"Deaths at {named(policy)}", "§IV", about(deaths, RUNS), _reason(policy))
        for policy, (deaths, _) in DEATHS.items()
    ),
    *(
        Claim(
            f"saved {named(policy)}", f"Deaths prevented at {named(policy)}", "§IV", about(saved, RUNS), _reason(policy)
        )
        for policy, (_, saved) in DEATHS.items()
    ),
    Claim("per_reported", "Infections per case reported in Lecco", "Fig. 2", about("5", RUNS)),
    Claim("peak_day", "Day of the peak (mid-March to mid-April)", "Fig. 2", worded(between("74", "105"))),
    Claim("tests_beat_app", "Peak at θ 20 alone, against β 1 alone", "§IV", worded(at_most("100%"))),
    Claim(
        "wave_tests",
        "Second wave at θ 20 alone: the infectious on day 200, minus day 170",
        "Fig. 3c",
        worded(at_least("0")),
    ),
    Claim("wave_app", "The same at β 1 alone", "Fig. 3f", worded(at_least("0"))),
    Claim("wave_both", "The same with both", "Fig. 4", worded(at_most("0"))),
)

LEFT_OUT = "the runs for Geneva and for other speeds, which are in a supplement that we did not have."
