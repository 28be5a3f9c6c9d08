"""Shorthand for the branching model's settings, the table of reference values, and waiting."""

import json
import re
import time

from hypothesis import strategies as st

from mesa_covid import SEIRModel

DURATIONS = ("poisson", "fixed", "exponential", "gamma")
ALL_TRACING = ("trace_exposed", "trace_presymptomatic", "trace_undocumented")


class Cautious(SEIRModel):
    """The rule of docs/live-runs.md."""

    def step(self):
        if self.counts["cases"] >= 100:
            self.set(precautions=0.7)
        super().step()


def given_as(alpha=0.14, beta=1.12, gamma=0.0, q=0.0, **others):
    """Settings in the paper's symbols, where gamma stands for all three chances of isolation."""
    settings = {"documented_fraction": alpha, "transmission_rate": beta, "precautions": q}
    return settings | dict.fromkeys(ALL_TRACING, gamma) | others


LONG_RUN_RUNGS = ("textbook", "corrected", "exact_tracing", "stage_spread", "daily_clock")
# Growth rates on those rungs, good to 0.0005, from a separate implementation of the same rules.
REFERENCE_GROWTH = {
    "defaults": (given_as(), (0.1719, 0.1767, 0.1767, 0.1750, 0.1592)),
    "alpha .25": (given_as(0.25, 1.17), (0.2117, 0.2069, 0.2069, 0.2078, 0.1885)),
    "alpha .75": (given_as(0.75, 0.93), (0.2620, 0.2390, 0.2390, 0.2430, 0.2196)),
    "gamma .5": (given_as(gamma=0.5), (0.1381, 0.1545, 0.1522, 0.1557, 0.1399)),
    "gamma 1": (given_as(gamma=1), (0.0999, 0.1263, 0.1239, 0.1344, 0.1180)),
    "alpha .7, gamma .5": (given_as(0.7, gamma=0.5), (0.1701, 0.1991, 0.1897, 0.2199, 0.1909)),
    "alpha .7, gamma 1": (given_as(0.7, gamma=1), (-0.0592, -0.2489, 0.0761, 0.1537, 0.1155)),
    "decline": (given_as(0.25, 1.17, 0.5, 0.8), (-0.0814, -0.1359, -0.1183, -0.0993, -0.0942)),
}


def any_settings(schedules=True):
    share, length = st.sampled_from([0, 1]) | st.floats(0.01, 1), st.sampled_from([1, 2]) | st.floats(0.1, 6)

    def scheduled(values):
        return values | st.dictionaries(st.integers(0, 15), values, min_size=1, max_size=3) if schedules else values

    return st.fixed_dictionaries(
        {
            "documented_fraction": share,
            **dict.fromkeys(("latent_days", "presymptomatic_days", "undocumented_days", "symptomatic_days"), length),
            "transmission_rate": scheduled(st.floats(0.2, 1.5)),
            **dict.fromkeys(("undocumented_infectiousness", "presymptomatic_infectiousness"), st.floats(0.1, 1.5)),
            "precautions": scheduled(st.floats(0, 0.6)),
            **dict.fromkeys(ALL_TRACING, scheduled(share)),
            "initial_exposed": st.integers(1, 10),
            "durations": st.sampled_from(DURATIONS),
        }
    )


def until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


def shown_every_way(result, folder):
    """Render a result as text, full text, HTML, JSON and a folder. Returns the full text on one line."""
    result.save_folder(folder)
    record = json.loads((folder / "result.json").read_text())
    assert record["warnings"] == list(result.warnings)
    assert "</html>" in (folder / "report.html").read_text()
    text = " ".join(" ".join([result.text(), result.text(full=True), *result.warnings]).split())
    assert not re.search(r"\b(nan|inf)\b", text), text
    return text
