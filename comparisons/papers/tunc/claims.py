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
"""The ranges from which Fig. 3a draws its samples."""
SAMPLES = 10_000
OUTBREAKS = {"low": (0.25, 1.17), "high": (0.75, 0.93)}
"""α and β in Fig. 4a and 4b, where precautions and tracing start on day 40."""
FIRST_GROWTH, DECLINE, MEASURES_DAY = 0.2, -0.2, 40
CHINA_GROWTH = 0.1769

OUTBREAKS_AS_READ = {"low": 0.25, "high": 0.5}
GROWTH_AS_READ = 0.2079
"""α in Fig. 4a and 4b, and their growth rate, in the reading below."""

_READING = (
    "We make three changes together. First, the growth and the decline are ±0.2079 a day, which the text rounds to "
    "0.2, and β is whatever gives that growth. The 0.2079 is the one number that we fitted to these claims. Second, "
    "the higher α is 0.5, though it is labelled 0.75. Third, γ₃ is multiplied by μ, as in the paper's Eq. 2, 3 and 21 "
    "but not in its Eq. 20. Claim 26 keeps its own α and γ."
)
_DAILY_CLOCK = (
    "The paper's agents transmit once a day, and it does not give the order of events within a day. Our order "
    "lengthens every generation. With it our equations give {daily_clock:.4f} a day and our agents {agents:.4f}, "
    "against the paper's {growth:.4f}. If the day of infection counts as latent, so that the mean wait is a day "
    "shorter, our equations give {a_day_sooner:.4f}: the gap changes sign, and is still over 1%. "
    "The paper also says that "
    "its two models agree if the agents run in continuous time, and that holds. With the same stage lengths, "
    "our equations for the agents give a gap of {tenths_gap:.1f}% at a step of 0.1 day, and {continuous_gap:.1f}% in "
    "continuous time."
)
_SAME_THRESHOLD = (
    "Open. The reading that meets the other thresholds does not meet these two, for which the paper prints the same "
    "0.6282 although α and β differ."
)


def _of_figure_4(key: str, text: str, figure: str, printed: str, reason: str = "") -> Claim:
    return Claim(key, text, f"Methods, Fig. {figure}", formula(printed), reason, reading=_READING)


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
        "Open. It stays almost level, at {beta_at_low:.3f} and {beta_at_high:.3f}. β does come to lead, as the paper "
        "says, but because the derivative by μ falls, from {mu_at_low:.3f} to {mu_at_high:.3f}.",
    ),
    Claim("mu_fall", "Change in the derivative by μ, from α 0.14 to 0.7", "Fig. 3c", worded(at_most("0"))),
    Claim("alpha_traced", "Derivative by α at γ 1 and α 0.5", "Fig. 3d", worded(at_most("0"))),
    Claim(
        "tracing_leads",
        "How many of γ₁ and γ₂ have one of the four largest derivatives there",
        "Fig. 3d",
        worded(exactly(2)),
        "Open. The derivative by γ₁ is {first_traced:.3f}, but that by γ₂ only {second_traced:.3f}. We cannot try a "
        "higher α: at γ 1, Eq. 20 removes more contacts than exist once α passes {highest_alpha:.2f}.",
    ),
    _of_figure_4("low_beta", "β for a growth rate of 0.2, at α 0.25", "4a", "1.17"),
    _of_figure_4("high_beta", "β for a growth rate of 0.2, at α 0.75", "4b", "0.93"),
    _of_figure_4("low_stalemate", "Precautions Q for a stalemate, at α 0.25", "4a", "0.6942"),
    _of_figure_4("low_stalemate_traced", "The same with γ 0.5", "4a", "0.6282", _SAME_THRESHOLD),
    _of_figure_4("high_stalemate", "Q for a stalemate, at α 0.75", "4b", "0.7073"),
    _of_figure_4("high_stalemate_traced", "The same with γ 0.5", "4b", "0.6282", _SAME_THRESHOLD),
    _of_figure_4("low_decline", "Q for a decline of 0.2 a day, at α 0.25", "S4a", "0.9139"),
    _of_figure_4("low_decline_traced", "The same with γ 0.5", "S4a", "0.8668"),
    _of_figure_4("high_decline", "Q for that decline, at α 0.75", "S4b", "0.9221"),
    _of_figure_4("high_decline_traced", "The same with γ 0.5", "S4b", "0.8379"),
    Claim("settling_days", "Days from the precautions until daily admissions stop rising", "Fig. 4a", day(9)),
    Claim("half_documented", "Q for a stalemate, at α 0.5 and γ 0.75", "Discussion", about("40%"), reading=_READING),
    Claim("day_error", "Days by which a fit of textbook equations misses China's latent time", "Fig. 6", about("1")),
)

LEFT_OUT = (
    "the growth rates of China (0.1769) and of five countries (0.2), for which it gives no dates; "
    "and the known ratios of Fig. 5, for which the text has no number."
)
