"""What the checks on seeds find, and which finding leads."""

import enum
from dataclasses import dataclass, field

from luckrng.luck.accumulator import Radius
from luckrng.luck.verdict import Rule
from luckrng.result import CheckResult, Diagnosis, Outcome


class Rank(enum.IntEnum):
    """How much a finding says about the seeding. The lowest leads."""

    SAME = enum.auto()
    FOLLOWS = enum.auto()
    OVERLAP = enum.auto()
    SHARED_STRETCH = enum.auto()
    CORRELATED = enum.auto()
    FIRST_OUTPUTS = enum.auto()
    INTERLEAVED = enum.auto()
    ALONE = enum.auto()
    UNCLEAR = enum.auto()
    """Found across seeds, but a generator that fails on its own would show it too."""


@dataclass(frozen=True)
class Finding:
    check: str
    rank: Rank
    radius: Radius
    log10_false_alarm: float
    diagnosis: Diagnosis

    @property
    def outcome(self) -> Outcome:
        return "lucky" if self.radius.z_l > 0 else "unlucky"


@dataclass
class Record:
    """Every check's most extreme statistic, and every conviction."""

    findings: list[Finding] = field(default_factory=list)
    _extremes: dict[str, CheckResult] = field(default_factory=dict)

    def saw(self, check: str, statistic: str, radius: Radius) -> None:
        known = self._extremes.get(check)
        if known is None or abs(radius.z_l) > abs(known.z_l or 0.0):
            self._extremes[check] = CheckResult(check, "normal", radius.z_l, radius.df, statistic)

    def lacked_data(self, check: str) -> None:
        self._extremes.setdefault(check, CheckResult(check, "insufficient"))

    def judge(
        self,
        check: str,
        rule: Rule,
        radius: Radius,
        log_evidence: float,
        rank: Rank,
        diagnosis: Diagnosis,
    ) -> bool:
        """Keep the finding, and say so, if the rule convicts."""
        bound = rule.log10_false_alarm(radius, lambda: log_evidence)
        if bound is not None:
            self.findings.append(Finding(check, rank, radius, bound, diagnosis))
        return bound is not None

    def ranked(self) -> list[Finding]:
        """Each check's most telling finding, the most telling first. Ties go to the earlier."""
        best: dict[str, Finding] = {}
        for finding in sorted(self.findings, key=lambda finding: finding.rank):
            best.setdefault(finding.check, finding)
        return list(best.values())

    def holds(self, rank: Rank) -> bool:
        """Whether something at least this telling was found."""
        return any(finding.rank <= rank for finding in self.findings)

    def checks(self) -> list[CheckResult]:
        results = dict(self._extremes)
        for found in self.ranked():
            results[found.check] = CheckResult(
                found.check,
                found.outcome,
                found.radius.z_l,
                found.radius.df,
                log10_false_alarm=found.log10_false_alarm,
                diagnosis=found.diagnosis.finding,
            )
        return list(results.values())


def ordinal(number: int) -> str:
    if number <= 3:
        return ("first", "second", "third")[number - 1]
    suffixes = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number:,}{suffixes.get(number % 10, 'th')}"


def pair_named(first: int, second: int) -> str:
    """Two seeds, and how they differ where that is not plain to see."""
    gap = abs(second - first)
    named = f"{first} and {second}"
    if gap >= 1 << 10:
        for offset in (0, 1, 2):
            if (gap + offset).bit_count() == 1:
                less = f" - {offset}" if offset else ""
                return f"{named}, which differ by 2^{(gap + offset).bit_length() - 1}{less},"
    return named
