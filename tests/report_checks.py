"""What must hold for every report of `compare`. `conftest.py` passes each report that a test makes through `check`.

The sentences are read from the printed page and compared with the numbers in the JSON, as a reader would. Nothing here
calls the code that wrote them.
"""

import math
import re

import pytest
from scipy import stats

NUMBER = r"[-+]?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?"
CHANCE = {"surviving_runs", "fade_out", "agents", "stirred"}


def check(report):
    page, facts = report.page(), report.findings()
    labels = {metric.label: metric.name for metric in report.outcome.ladder.metrics}
    titles = {result.rung.title: result.name for result in report.rungs}
    for name in facts["metrics"]:
        parts_add_up(facts, name)
    headlines = [page.headline, *(section.title for section in page.sections if section.beside)]
    leads = [headline_fits_its_numbers(headline, facts, labels, titles) for headline in headlines]
    why = next(section for section in page.sections if section.title == "Why?")
    for table in why.tables:
        printed_causes_add_up(table)
        if leads[0]:
            a_named_cause_is_not_called_noise(table, facts["metrics"][leads[0]], titles)
    if leads[0]:
        explanation_fits_its_numbers(why.afterword, facts["metrics"][leads[0]])
    advice_fits_the_verdicts(facts, labels)
    endings_fit_the_causes(page, facts)
    advised = set(re.findall(r"About (\S+) runs would do", " ".join([*sentences_of(page), *page.warnings])))
    assert advised == ({f"{report.runs_advised:,}"} if report.runs_advised else set())
    for text in sentences_of(page):
        assert not re.search(r"\b(nan|None|inf)\b|  |\.\.|\ba a\b|\bthe the\b", text), text


def sentences_of(page):
    yield page.headline
    for section in page.sections:
        yield from (section.title, *section.paragraphs, section.afterword, *(chart.caption for chart in section.charts))
        yield from (f"{fact.value} {fact.detail}" for fact in section.facts)


def value_of(text):
    return float(text.replace(",", ""))


def last_digit(text):
    return 10.0 ** -len(text.partition(".")[2])


def parts_add_up(facts, name):
    metric = facts["metrics"][name]
    close = {"abs": 1e-9 * max(abs(metric["equations"] or 0), abs(metric["agents"] or 0), 1), "rel": 1e-6}
    if metric["gap"] is not None and metric["residual"] is not None:
        causes = sum(change or 0 for change in metric["causes"].values())
        assert causes + metric["residual"] == pytest.approx(metric["gap"], **close)
    for rung in facts["rungs"]:
        parts = [part[name]["mean"] for part in rung["parts"].values()]
        if parts and None not in parts:
            assert sum(parts) == pytest.approx(metric["causes"][rung["name"]], **close)
    if (largest := metric["largest_cause"]) is not None:
        assert abs(metric["causes"][largest]) == max(abs(change or 0) for change in metric["causes"].values())


def printed_causes_add_up(table):
    first_numbers = [(row[0], re.match(NUMBER, row[1])) for row in table.rows]
    if not all(found for _, found in first_numbers):
        return
    total, whole, parts = table.totals[0][1], [], []
    for label, found in first_numbers:
        if label.startswith("  of which"):
            parts[-1].append(value_of(found[0]))
        else:
            whole.append(value_of(found[0]))
            parts.append([])
    if "e" not in total:
        assert sum(whole) == pytest.approx(value_of(total), abs=last_digit(total) * len(whole)), table
        for change, its_parts in zip(whole, parts, strict=True):
            assert not its_parts or sum(its_parts) == pytest.approx(change, abs=last_digit(total) * 3), table


def headline_fits_its_numbers(headline, facts, labels, titles):
    """Returns the name of the metric that the headline is about."""
    if "something is wrong with" in headline:
        assert any(each["misses"] for rung in facts["rungs"] for each in rung["checks"])
        return None
    gap_part, _, cause_part = headline.partition(". ")
    named = [name for label, name in labels.items() if label in gap_part]
    name = named[0] if named else "peak_day" if "days too" in gap_part else "growth_rate"
    metric = facts["metrics"][name]
    if "agree on" in headline:
        assert (metric["verdict"], metric["too_few_runs"]) == ("agree", False)
    elif "no known cause" in headline:
        assert abs(metric["residual"]) > metric["residual_tolerance"]
    elif "too few to tell" in headline:
        assert metric["too_few_runs"]
    elif "cannot be compared" in headline or "There is no" in headline:
        assert metric["verdict"] is None or metric["cannot_tell"] == "still_rising"
    else:
        assert abs(metric["gap"]) > metric["tolerance"], headline
        _the_gap_is_as_said(gap_part, metric)
        _the_cause_is_as_said(cause_part, metric, titles)
    return name


def _the_gap_is_as_said(text, metric):
    equations, agents = metric["equations"], metric["agents"]
    if "but the agents show" in text:
        assert equations * agents < 0
        return
    assert bool(re.search("too (low|early)", text)) == (equations < agents), text
    size, unit = re.search(rf"({NUMBER})(%| times|)[a-z ]*$", text).groups()
    true = abs(equations - agents)
    if unit:
        true = 100 * true / agents if unit == "%" else equations / agents
    assert value_of(size) == pytest.approx(true, abs=last_digit(size), rel=0.01), text


def _the_cause_is_as_said(text, metric, titles):
    sizes = {name: abs(change or 0) for name, change in metric["causes"].items()}
    found = re.fullmatch(r"The largest cause is (.+?)(, which works against the gap)?\.", text)
    if found is None:
        assert text.startswith("The runs cannot tell"), text
    elif metric["chance_leads"]:
        together = abs(sum(change or 0 for name, change in metric["causes"].items() if name in CHANCE))
        assert all(together > size for name, size in sizes.items() if name not in CHANCE), text
    else:
        assert sizes[titles[found[1]]] == max(sizes.values()), text
        assert bool(found[2]) == (metric["causes"][titles[found[1]]] * metric["gap"] < 0), text


def a_named_cause_is_not_called_noise(table, metric, titles):
    for title, name in titles.items():
        if name == metric["largest_cause"]:
            assert f"{title.removeprefix('the ')} (may be noise)".lower() not in [row[0].lower() for row in table.rows]


def explanation_fits_its_numbers(text, metric):
    if "happen to cancel" in text:
        assert (metric["verdict"], metric["too_few_runs"]) == ("agree", False)
    if "within its tolerance" in text:
        assert abs(metric["gap"]) <= metric["tolerance"]
    if found := re.search(rf"The gap is ({NUMBER}): .+? accounts for ({NUMBER})(?:, and .+? for ({NUMBER}))?\.", text):
        gap, share, rest = (value_of(each or "0") for each in found.groups())
        assert gap == pytest.approx(metric["gap"], abs=last_digit(found[1]), rel=0.01)
        assert share + rest == pytest.approx(gap, abs=last_digit(found[1]) / 2, rel=0.01)


def advice_fits_the_verdicts(facts, labels):
    advice, metrics = facts["advice"], facts["metrics"]
    predicted = {rung["name"]: rung["predicted"] for rung in facts["rungs"]}
    if "To include your code" in advice:
        assert "%" not in advice
        return
    chosen = predicted[re.search(r"solve --rung (\w+)", advice)[1]]
    telling = {name: metric for name, metric in metrics.items() if metric["verdict"] and not metric["cannot_tell"]}
    telling = {name: metric for name, metric in telling.items() if metric["agents"] or metric["equations"]}

    def miss(values, name):
        metric = metrics[name]
        if values[name] is None:
            return math.inf
        distance = abs(values[name] - metric["agents"])
        noise = stats.t.ppf(stats.norm.cdf(3), facts["runs"] - 1) * metric["se"]
        allowed = max(noise, 0.005 * abs(values[name]), name == "peak_day", 1e-9)
        allowed = metric["tolerance"] if values[name] == metric["equations"] else allowed
        return 0 if distance <= allowed else distance / abs(metric["agents"] or 1e-300)

    if advice.startswith("The most complete are"):
        assert all(metric["verdict"] == "agree" for metric in telling.values()), advice
        assert len(telling) < len(metrics)
        return
    assert advice.startswith("Use") == all(miss(chosen, name) <= 0.1 for name in telling), advice
    if advice.startswith("No equations"):
        assert all(any(miss(values, name) > 0.1 for name in telling) for values in predicted.values() if values), advice
    label, value, share = re.search(
        rf"They put the (.+?) at ({NUMBER}|none)[^\d.]*(?:({NUMBER})% from)?", advice
    ).groups()
    name = labels[label]
    metric = telling[name]
    if value != "none":
        assert value_of(value) == pytest.approx(chosen[name], abs=last_digit(value), rel=0.01)
        assert not miss(chosen, name) or abs(chosen[name] - metric["agents"]) <= abs(metric["gap"]) * (1 + 1e-9), advice
    if share and metric["agents"]:
        assert value_of(share) == pytest.approx(100 * abs(chosen[name] / metric["agents"] - 1), abs=last_digit(share))
    if all(metric["verdict"] == "agree" for metric in telling.values()):
        assert chosen is facts["rungs"][0]["predicted"], advice


def endings_fit_the_causes(page, facts):
    rungs, ended = [rung["name"] for rung in facts["rungs"]], facts["died_out"]
    if "large_population" not in rungs or rungs[-1] != "agents":
        return
    text = " ".join(sentences_of(page))
    assert ("fade_out" in rungs) == bool(ended["faded_out"])
    if facts["metrics"]["infections"]["causes"]["agents"]:
        assert ended["early"]
        assert "died out early, " in text
        if not ended["faded_out"]:
            assert facts["metrics"]["infections"]["causes"]["agents"] < 0
