"""How a claim is judged, and what `reproduce` gives."""

import json
import re
from collections import Counter

import pytest

import comparisons
from comparisons.papers.entries import VERDICTS, Entry, in_words
from comparisons.papers.paper import Claim, Findings, as_read
from comparisons.papers.printed import about, at_most, between, day, exactly, formula
from comparisons.papers.reproduce import PAPERS
from mesa_covid.experiments.estimates import Estimate
from tests.test_docs import PAGES

MANUAL = PAGES["papers.md"].read_text("utf-8")


def entry(published, ours, read=None, **details):
    findings = Findings({"x": ours, "y": 7} | as_read({"x": read}))
    return Entry("paper", 1, Claim("x", "A claim", "Fig. 1", published, **details), findings)


def missing_from_the_manual(ledger):
    """The rows and notes of the claims that involve no chance, as far as the manual lacks them."""
    (account,) = ledger.accounts
    section = MANUAL.split(f"### {account.paper.authors}\n")[1].split("\n### ")[0]
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in section.splitlines() if line.startswith("|")]
    filled = [[cell for cell in row if cell] for row in rows]
    missing = []
    for one in account.entries:
        if one.ours.se == 0:
            row = [cell for cell in one.cells().values() if cell]
            missing += [row] * (row not in filled)
            missing += [note for note in (one.reason, one.reading) if note and note not in section]
    return missing


@pytest.mark.parametrize(
    ("published", "inside", "outside"),
    [
        (formula("2,000"), 2019, 2021),
        (formula("0.8"), 0.84, 0.86),
        (about("40%"), 38.1, 37.9),
        (day(20), 19, 18),
        (exactly(4), 4, 3),
        (at_most("1%"), 1, 1.01),
        (between("42", "48"), 48, 49),
        (about("100"), Estimate(112.0, 4.0, 400), Estimate(113.0, 4.0, 400)),
        (about("100", runs=400), Estimate(117.0, 4.0, 400), Estimate(118.0, 4.0, 400)),
    ],
)
def test_the_kind_of_a_value_sets_its_tolerance(published, inside, outside):
    assert (entry(published, inside).verdict, entry(published, outside).verdict) == ("reproduced", "differs")


def test_a_tuned_claim_is_never_reproduced_and_reasons_quote_computed_numbers():
    details = {"tuned": "Tuned to {y:.0f}.", "reason": "It is {y:.1f}."}
    met, missed = (entry(about("100"), ours, **details) for ours in (100, 50))
    assert (met.verdict, met.reason) == ("calibrated", "Tuned to 7.")
    assert (missed.verdict, missed.reason) == ("differs", "It is 7.0.")
    assert entry(about("100"), None).reason == "Open: we know of no cause."


@pytest.mark.parametrize(
    ("ours", "read", "verdict", "shown"),
    [
        (100, 102, "reproduced", "102"),
        (100, 50, "reproduced", "50 (outside)"),
        (50, 102, "reproduced_as_read", "102"),
        (50, 60, "differs", "60 (outside)"),
    ],
)
def test_another_reading_counts_only_where_the_printed_one_fails_and_both_are_shown(ours, read, verdict, shown):
    judged = entry(about("100"), ours, read, reading="Take {y:.0f}.")
    record, cells = judged.to_dict(), judged.cells()
    assert [record[key] for key in ("ours", "as_read", "verdict", "reading")] == [ours, read, verdict, "Take 7."]
    assert (cells["Ours"], cells["Ours as read"]) == (str(ours), shown)
    assert (record["reason"] == "Take 7.") == (verdict == "reproduced_as_read")


@pytest.mark.parametrize("ours", [100, 50])
def test_a_claim_that_cannot_be_checked_neither_agrees_nor_differs(ours):
    judged = entry(about("100"), ours, cannot_check="It gives no number.")
    assert (judged.verdict, judged.reason) == ("cannot_check", "It gives no number.")


def test_agreement_within_much_noise_is_marked():
    assert [entry(about("100"), Estimate(101.0, se, 400)).loose for se in (2.0, 20.0)] == [False, True]


@pytest.mark.parametrize("name", PAPERS)
def test_every_claim_has_its_place_in_the_paper_and_in_the_manual(name):
    claims = PAPERS[name].claims
    assert len(claims) >= 12
    for number, claim in enumerate(claims, start=1):
        assert claim.where
        assert f"| {number}. {claim.text} | {claim.where} | {claim.published.text}" in MANUAL


@pytest.mark.parametrize(
    ("name", "claims"),
    [
        ("tunc", 21),
        pytest.param("saruhan", 48, marks=pytest.mark.integration),
        ("aslan", 33),
        ("zhang", 14),
        ("kuzdeuov", 1),
    ],
)
@pytest.mark.integration
def test_the_claims_that_follow_from_equations_are_as_in_the_manual(name, claims):
    ledger = comparisons.reproduce(name, quick=True)
    assert [claim["se"] for claim in ledger.claims] == [0] * claims
    assert missing_from_the_manual(ledger) == []


def test_the_totals_in_the_manual_and_the_readme_are_those_of_the_rows():
    verdicts = Counter(re.findall(r"^\| \d+\. .*\| ([a-z ]+)\*? \|$", MANUAL, re.MULTILINE))
    counts = [verdicts.total(), *(verdicts[in_words(verdict)] for verdict in VERDICTS)]
    assert counts[0] == sum(len(paper.claims) for paper in PAPERS.values())
    assert f"| **All** | {' | '.join(f'**{count}**' for count in counts)} |" in MANUAL
    assert f"{counts[0]} of their claims" in " ".join(PAGES["README.md"].read_text("utf-8").split())


def test_the_quick_claims_can_be_saved_and_have_no_figures(cli, tmp_path):
    record = cli("reproduce", "kuzdeuov", "--quick", "--out", "ledger", "--json").json
    assert (record["quick"], [claim["number"] for claim in record["claims"]]) == (True, [2])
    assert "<img" not in (tmp_path / "ledger/kuzdeuov.html").read_text("utf-8")
    assert "Choose one of them" in cli("reproduce", "--quick", "--full").err


@pytest.mark.integration
def test_the_command_judges_a_paper_and_draws_its_page(cli, tmp_path):
    record = cli("reproduce", "Saruhan", "--jobs", 1, "--out", "ledger", "--json").json
    claims = {claim["claim"]: claim for claim in record["claims"]}
    threshold = claims["App use that stops the epidemic"]
    assert (threshold["published"], round(threshold["ours"]), threshold["verdict"]) == (75, 83, "differs")
    assert all((claim["verdict"] == "reproduced") == (claim["reason"] is None) for claim in record["claims"])
    assert (tmp_path / "ledger/saruhan.html").read_text("utf-8").count("<img") >= 6
    assert json.loads((tmp_path / "ledger/result.json").read_text("utf-8"))["claims"] == record["claims"]


def test_an_unknown_paper_is_refused(cli):
    finished = cli("reproduce", "tunk")
    assert (finished.status, "Did you mean 'tunc'" in finished.err) == (2, True)


@pytest.mark.study
@pytest.mark.parametrize("name", ["tunc", "aslan", "zhang", "kuzdeuov"])
def test_every_paper_is_recomputed_and_drawn(name, tmp_path):
    ledger = comparisons.reproduce(name, seed=1, jobs=None)
    assert len(ledger.claims) == len(PAPERS[name].claims)
    assert all(claim["ours"] is not None for claim in ledger.claims)
    assert missing_from_the_manual(ledger) == []
    assert {"reproduced", "differs"} <= {claim["verdict"] for claim in ledger.claims}
    ledger.save_folder(tmp_path)
    assert len(list(tmp_path.glob(f"{name}-*.png"))) >= 4
