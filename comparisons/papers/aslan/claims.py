"""What Aslan et al. state."""

from typing import NamedTuple

from comparisons.papers.paper import Claim
from comparisons.papers.printed import about, between, day, formula, worded


class Row(NamedTuple):
    symbol: str
    prcc: str
    range: tuple[float, float]


TABLE_2 = {
    "transmission_rate": Row("β", "0.89", (1, 10)),
    "release_rate": Row("qs", "-0.084", (0.1, 0.9)),
    "quarantine_rate": Row("sq", "-0.45", (0.01, 0.2)),
    "onset_rate": Row("α", "0.23", (0.05, 0.5)),
    "recovery_rate": Row("γi", "-0.25", (0.01, 0.2)),
    "reported_recovery_rate": Row("γq", "-0.075", (0.01, 0.4)),
    "death_rate": Row("μi", "-0.052", (0.001, 0.2)),
    "reported_death_rate": Row("μq", "0.12", (0.001, 0.2)),
    "reporting_rate": Row("iq", "-0.81", (0.5, 4)),
    "quarantine_exposure": Row("r", "0.69", (0.001, 0.9)),
    "births_per_day": Row("Π", "-0.05", (0.01, 0.1)),
    "natural_death_rate": Row("d", "0.067", (0.000001, 0.0001)),
}
SAMPLES = 300
"""Not stated, but the p-values of Table 2 are those of about this many."""
SMALL_TOWN = {"population": 1013, "initial_exposed": 10, "initial_infectious": 3, "initial_reported": 0, "days": 90}
"""Where the sensitivity is measured."""
FITTED_UNTIL = {"hubei": "2020-03-23", "turkey": "2020-04-10"}
TABLE_3 = {
    "transmission_rate": ("β", "9.98"),
    "quarantine_rate": ("sq", "0.088"),
    "reporting_rate": ("iq", "1.8"),
    "quarantine_exposure": ("r", "0.15"),
    "initial_exposed": ("E(0)", "6"),
    "initial_infectious": ("I(0)", "2"),
}

_OTHER_VALUES = (
    "The cause is not known, but the paper's runs seem not to start from its Table 1. With sq changed either way "
    "it has 4.65 deaths per 100 cases, and 4.79 at its baseline. Here sq leaves that figure as it is: "
    "{less_quarantine_fatality:.2f}, {hubei_fatality:.2f} and {more_quarantine_fatality:.2f}."
)
_LOST_DIGIT = (
    "A digit seems lost: the paper says that cases double, and its 6,724 deaths suit about 140,800. "
    "Ours are well below that too, as with the other changes of 10%."
)
_ROUNDED = (
    "Table 3 is rounded too coarsely to fix the forecast. Over the values of iq that round to 1.8, cases run from "
    "{fewest_cases:,.0f} to {most_cases:,.0f} and deaths from {fewest_deaths:,.0f} to {most_deaths:,.0f}."
)
_NOT_PINNED = (
    "A month of totals does not fix six values. Our fit starts from Table 3 and ends elsewhere, with an error of "
    "{turkey_refit:.2f}%, well below the paper's."
)
_STARTED_THERE = "Our fit starts from the published value, and a month of totals does not fix six values."

CLAIMS = (
    Claim("hubei_r0", "Hubei: R₀", "Table 1", formula("5.49")),
    Claim("threshold", "Reporting rate iq at which R₀ falls to 1", "§5.3", formula("5.1")),
    Claim("r0_low", "Lower quartile of R₀, for β from 1 to 10", "Fig. 7", about("3")),
    Claim("r0_high", "Upper quartile of the same", "Fig. 7", about("8")),
    Claim(
        "hubei_error",
        "Hubei: error of the fit",
        "Eq. 3",
        about("0.06"),
        "Eq. 3 as printed has no root, but the paper seems to report one: the square root of ours is {hubei_root:.3f}.",
    ),
    Claim("hubei_reported_cases", "Hubei: cases reported by 30 March", "§5.2", formula("67,801")),
    Claim("hubei_reported_deaths", "Hubei: deaths reported by 30 March", "§5.2", formula("3,187")),
    Claim("hubei_cases", "Hubei: forecast of cases", "§5.2", about("67,994")),
    Claim("hubei_deaths", "Hubei: forecast of deaths", "§5.2", about("3,254")),
    Claim("hubei_fatality", "Hubei: deaths per case", "§5.2", about("4.8%")),
    Claim("hubei_peak", "Hubei: day of the peak of the infectious (9 February)", "Fig. 4", day(20)),
    Claim(
        "sheltering",
        "Hubei: share in shelter on day 25",
        "Fig. 3",
        worded(about("100%")),
        "The paper says nearly everyone, but at its sq of 0.096 a day, 25 days can take no more than "
        "{most_sheltering:.1f}% into shelter.",
    ),
    Claim("hubei_protection", "Hubei: contacts prevented in shelter", "§5.1", formula("98.9%")),
    Claim("less_quarantine_cases", "Cases with sq 10% lower", "§5.1", about("141,090"), _OTHER_VALUES),
    Claim("less_quarantine_deaths", "Deaths with sq 10% lower", "§5.1", about("6,562"), _OTHER_VALUES),
    Claim("more_quarantine_cases", "Cases with sq 10% higher", "§5.1", about("39,334"), _OTHER_VALUES),
    Claim("more_quarantine_deaths", "Deaths with sq 10% higher", "§5.1", about("1,829"), _OTHER_VALUES),
    Claim("less_reporting_cases", "Cases with iq 10% lower", "§5.3", about("14,084"), _LOST_DIGIT),
    Claim("less_reporting_deaths", "Deaths with iq 10% lower", "§5.3", about("6,724"), _OTHER_VALUES),
    Claim("more_reporting_cases", "Cases with iq 10% higher", "§5.3", about("36,040"), _OTHER_VALUES),
    Claim("more_reporting_deaths", "Deaths with iq 10% higher", "§5.3", about("1,639"), _OTHER_VALUES),
    *(
        Claim(
            f"prcc_{name}",
            f"Partial rank correlation of {row.symbol} with infections",
            "Table 2",
            about(row.prcc, SAMPLES),
        )
        for name, row in TABLE_2.items()
    ),
    Claim("turkey_r0", "Turkey: R₀", "Table 3", formula("5.2")),
    Claim(
        "turkey_error",
        "Turkey: error of the fit",
        "§6",
        about("5.9%"),
        "Ours is for Table 3, which is rounded too coarsely: with iq 1.75 in place of 1.8 it is "
        "{turkey_error_unrounded:.1f}%, whose root is {turkey_root_unrounded:.0f}%. Fitted afresh it is "
        "{turkey_refit:.2f}%, whose root is {turkey_refit_root:.1f}%.",
    ),
    *(
        Claim(f"fitted_{name}", f"Turkey: fitted {symbol}", "Table 3", about(value), _NOT_PINNED, _STARTED_THERE)
        for name, (symbol, value) in TABLE_3.items()
    ),
    Claim("turkey_cases", "Turkey: forecast of cases", "§6", about("203,700"), _ROUNDED),
    Claim("turkey_deaths", "Turkey: forecast of deaths", "§6", about("8,269"), _ROUNDED),
    Claim("turkey_fatality", "Turkey: deaths per case", "§7", about("4.1%")),
    Claim("turkey_peak", "Turkey: day of the peak of the reported", "Fig. 11", between("42", "48")),
    Claim("turkey_over", "Turkey: cases by day 150, against those of a year", "Fig. 11", worded(about("100%"))),
    Claim("turkey_protection", "Turkey: contacts prevented in shelter", "§6", formula("85%")),
)

LEFT_OUT = (
    "Turkey's best and worst cases (148,100 and 281,500 cases; 6,005 and 11,430 deaths), whose rates the text does "
    "not give; the p-values of Table 2, which follow from its correlations; and the eleven fitted values of Table 1, "
    "which we take as given."
)
