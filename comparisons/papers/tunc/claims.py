"""What Tunc et al. state."""

from comparisons.papers.paper import Claim
from comparisons.papers.printed import about, at_least, at_most, day, exactly, formula, worded

SYMBOLS = {
    "transmission_rate": "β",
    "undocumented_infectiousness": "μ",
    "documented_fraction": "α",
    "latent_days": "d₁",
    "presymptomatic_days": "d₂",
    "undocumented_days": "d₃",
    "symptomatic_days": "p",
    "trace_exposed": "γ₁",
    "trace_presymptomatic": "γ₂",
    "trace_undocumented": "γ₃",
}
RANGES = dict(zip(SYMBOLS, [(0, 5), (0, 1), (0, 1), *[(0.5, 5)] * 3, (0, 5), *[(0, 1)] * 3], strict=True))
"""Of the samples behind Fig. 3a."""
SAMPLES = 10_000
OUTBREAKS = {"low": (0.25, 1.17), "high": (0.75, 0.93)}
"""α and β in Fig. 4a and 4b, where precautions and tracing start on day 40."""
FIRST_GROWTH, DECLINE, MEASURES_DAY = 0.2, -0.2, 40
CHINA_GROWTH = 0.1769

_DAILY_CLOCK = (
    "The paper's agents transmit once a day, which lengthens every generation. For those rules our equations give "
    "{daily_clock:.4f} a day and our agents {agents:.4f}, against {growth:.4f} in continuous time."
)
_OTHER_BETA = (
    "The printed β, 0.93, seems not to be the one used: it gives a growth rate of {high_growth:.3f}, not 0.2. "
    "The published Q of 0.7073 implies β = {implied_beta:.3f}. That gives growth of {implied_growth:.3f}, "
    "and Q = {implied_decline:.4f} for the decline."
)
_TRACING_TERMS = (
    "The cause is not known. The paper took these from its Eq. 2 and 3, whose tracing terms, as printed, are not "
    "those of its Eq. 20. It gives the same 0.6282 for α 0.25 and for α 0.75."
)

CLAIMS = (
    Claim("growth", "Growth rate at the defaults, a day", "Methods, Fig. 3b", formula("0.1767")),
    Claim("gap", "Gap in growth between agents and equations, at the defaults", "Fig. 2", at_most("1%"), _DAILY_CLOCK),
    Claim("mean_gap", "The same, averaged over the sweeps of ten parameters", "Fig. 2", at_most("1%"), _DAILY_CLOCK),
    Claim(
        "positive_lead",
        "Correlation with growth: the least of β, μ and α, minus the greatest of the rest",
        "Fig. 3a",
        worded(at_least("0")),
    ),
    Claim("latent_correlation", "Correlation of the latent time with growth", "Fig. 3a", worded(at_most("0"))),
    Claim("infectious_correlation", "Least correlation of d₂, d₃ and p with growth", "Fig. 3a", worded(at_least("0"))),
    Claim(
        "early_lead",
        "Correlation with growth: γ₁, minus the lower of γ₂ and γ₃",
        "Fig. 3a",
        worded(at_most("0")),
    ),
    Claim("mu_rank", "Rank of μ by the size of growth's derivative", "Fig. 3b", exactly(1)),
    Claim("top_four", "How many of β, α, μ and d₁ have the four largest derivatives", "Fig. 3b", exactly(4)),
    Claim("beta_rank", "Rank of β at α 0.7, with no tracing", "Fig. 3c", worded(exactly(1))),
    Claim(
        "beta_rise",
        "Change in the derivative by β, from α 0.14 to 0.7",
        "Fig. 3c",
        worded(at_least("0")),
        "It stays almost level, at {beta_at_low:.3f} and {beta_at_high:.3f}. β comes to lead because the derivative "
        "by μ falls, from {mu_at_low:.3f} to {mu_at_high:.3f}.",
    ),
    Claim("mu_fall", "Change in the derivative by μ, from α 0.14 to 0.7", "Fig. 3c", worded(at_most("0"))),
    Claim("alpha_traced", "Derivative by α at γ 1 and α 0.5", "Fig. 3d", worded(at_most("0"))),
    Claim(
        "tracing_leads",
        "How many of γ₁ and γ₂ have one of the four largest derivatives there",
        "Fig. 3d",
        worded(exactly(2)),
        "The derivative by γ₁ is {first_traced:.3f}, but that by γ₂ only {second_traced:.3f}. A higher α cannot be "
        "tried: at γ 1, Eq. 20 removes more contacts than exist once α passes {last_sound_alpha:.2f}.",
    ),
    Claim(
        "low_beta",
        "β for a growth rate of 0.2, at α 0.25",
        "Methods, Fig. 4a",
        formula("1.17"),
        "The cause is not known. With β 1.17, the equations that give the paper's 0.1767 give {low_growth:.4f}.",
    ),
    Claim("high_beta", "β for a growth rate of 0.2, at α 0.75", "Methods, Fig. 4b", formula("0.93"), _OTHER_BETA),
    Claim("low_stalemate", "Precautions Q for a stalemate, at α 0.25", "Methods, Fig. 4a", formula("0.6942")),
    Claim("low_stalemate_traced", "The same with γ 0.5", "Methods, Fig. 4a", formula("0.6282"), _TRACING_TERMS),
    Claim("high_stalemate", "Q for a stalemate, at α 0.75", "Methods, Fig. 4b", formula("0.7073"), _OTHER_BETA),
    Claim("high_stalemate_traced", "The same with γ 0.5", "Methods, Fig. 4b", formula("0.6282"), _TRACING_TERMS),
    Claim("low_decline", "Q for a decline of 0.2 a day, at α 0.25", "Methods, Fig. S4a", formula("0.9139")),
    Claim("low_decline_traced", "The same with γ 0.5", "Methods, Fig. S4a", formula("0.8668"), _TRACING_TERMS),
    Claim("high_decline", "Q for that decline, at α 0.75", "Methods, Fig. S4b", formula("0.9221"), _OTHER_BETA),
    Claim("high_decline_traced", "The same with γ 0.5", "Methods, Fig. S4b", formula("0.8379"), _TRACING_TERMS),
    Claim("settling_days", "Days from the precautions until daily admissions stop rising", "Fig. 4a", day(9)),
    Claim(
        "half_documented",
        "Q for a stalemate, at α 0.5 and γ 0.75",
        "Discussion",
        about("40%"),
        "The paper does not say which β it used. Ours is for its default, 1.12; the β that gives growth of 0.2 "
        "needs {half_documented_slower:.0f}%.",
    ),
    Claim("day_error", "Days by which a fit of textbook equations misses China's latent time", "Fig. 6", about("1")),
)

LEFT_OUT = (
    "the growth rates of China (0.1769) and of five countries (0.2), for which it gives no dates; "
    "and the known ratios of Fig. 5, for which the text has no number."
)
