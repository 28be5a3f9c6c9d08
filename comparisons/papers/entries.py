"""A claim beside our value, with the verdict that follows."""

from dataclasses import dataclass
from string import Formatter
from typing import Any, Self

from comparisons.papers.paper import Claim, Findings, Paper
from mesa_covid.experiments.estimates import Estimate
from mesa_covid.output.numbers import MISSING, Format, significant

VERDICTS = REPRODUCED, CALIBRATED, DIFFERS = "reproduced", "calibrated", "differs"
LOOSE, IN_WORDS = "*", "†"


@dataclass(frozen=True)
class Entry:
    paper: str
    number: int
    """Its place among the paper's claims, from 1."""
    claim: Claim
    ours: Estimate
    verdict: str
    reason: str | None

    @classmethod
    def of(cls, paper: str, number: int, claim: Claim, findings: Findings) -> Self:
        ours = findings.estimate(claim.key)
        if not claim.published.admits(ours):
            reason = _filled(claim.reason, findings) or _no_reason(ours)
            return cls(paper, number, claim, ours, DIFFERS, reason)
        if claim.tuned:
            return cls(paper, number, claim, ours, CALIBRATED, _filled(claim.tuned, findings))
        return cls(paper, number, claim, ours, REPRODUCED, None)

    @property
    def tolerance(self) -> float:
        return self.claim.published.tolerance(self.ours)

    @property
    def loose(self) -> bool:
        """Whether it agrees, but within so much noise that this says little."""
        return self.verdict != DIFFERS and self.claim.published.is_loose(self.ours)

    def to_dict(self) -> dict[str, Any]:
        claim = self.claim
        return {
            "paper": self.paper,
            "number": self.number,
            "key": claim.key,
            "claim": claim.text,
            "where": claim.where,
            "published": claim.published.value,
            "printed": claim.published.text,
            "in_words": claim.published.in_words,
            "ours": self.ours.mean,
            "se": self.ours.se,
            "tolerance": self.tolerance,
            "verdict": self.verdict,
            "loose": self.loose,
            "reason": self.reason,
        }

    def cells(self) -> tuple[str, ...]:
        """A row under `HEADER`."""
        claim, mean = self.claim, self.ours.mean
        ours = MISSING if mean is None else Format.fitting(mean).estimate(mean, self.ours.se) + claim.published.unit
        tolerance = significant(self.tolerance, 3)
        verdict = self.verdict + LOOSE * self.loose
        published = claim.published.text + IN_WORDS * claim.published.in_words
        return f"{self.number}. {claim.text}", claim.where, published, ours, tolerance, verdict


HEADER = ("Claim", "Where", "Published", "Ours", "Tolerance", "Verdict")


def judged(paper: Paper, findings: Findings) -> list[Entry]:
    return [Entry.of(paper.name, number, claim, findings) for number, claim in enumerate(paper.claims, start=1)]


def _filled(template: str, findings: Findings) -> str:
    parts = []
    for words, key, spec, _ in Formatter().parse(template):
        value = findings.estimate(key).mean if key else ""
        parts += [words, MISSING if value is None else format(value, spec or "")]
    return "".join(parts)


def _no_reason(ours: Estimate) -> str:
    if ours.se:
        return "The cause is not known. If another seed agrees with the paper, it was chance."
    return "The cause is not known."
