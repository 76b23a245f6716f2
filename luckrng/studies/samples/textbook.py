"""The tests of Ottoboni, Stark and Rivest, for designs whose samples are few enough to count.

They treat a draw as a set. Their error rates are the textbook's, so they report and never gate.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from luckrng.blocks.samples import SampleBlock
from luckrng.checks.shuffles import kernels
from luckrng.checks.shuffles.base import ShuffleCheck
from luckrng.checks.shuffles.whole import Outcomes, countable
from luckrng.checks.statistic import Statistic
from luckrng.claims.shuffles import Design
from luckrng.errors import LuckError

if TYPE_CHECKING:
    from luckrng.studies.classic.textbook import ClassicTest

ERROR_RATE = 0.05
"""Wald's alpha and beta."""
EXCESS = 1.1
"""The alternative: the most frequent samples are this much likelier than they should be."""


@dataclass(frozen=True)
class SequentialTest:
    """Wald's test of how often a sample is among the `top` most frequent ones before it."""

    top: int
    p0: float
    p1: float
    trials: int = 0
    hits: int = 0
    log_likelihood_ratio: float = 0.0
    decision: Literal["reject", "accept", "undecided"] = "undecided"


class Textbook(ShuffleCheck):
    """Counts every sample, and follows the most frequent until the sequential test decides."""

    name = "textbook"

    def __init__(self, design: Design, top: int | None) -> None:
        super().__init__(design)
        self._outcomes = Outcomes(design)
        cells = self._outcomes.counts.size
        top = max(cells // 10, 1) if top is None else top
        if not 1 <= top < cells / EXCESS:
            raise LuckError(
                f"--top must be from 1 to {math.ceil(cells / EXCESS) - 1:,} where there are "
                f"{cells:,} possible samples, not {top:,}."
            )
        self.sequential = SequentialTest(top, top / cells, EXCESS * top / cells)
        self._counts = np.zeros(cells, np.int64)
        self._ranking = np.tile(np.arange(cells), (2, 1))

    @classmethod
    def of(cls, design: Design, top: int | None) -> "Textbook | None":
        design = replace(design, sets=not design.shuffle)
        return cls(design, top) if countable(design) else None

    def _count(self, block: SampleBlock) -> None:
        self._outcomes.feed(block)
        test = self.sequential
        if test.decision != "undecided":
            return
        ranks = self._outcomes.ranks(block)
        marks = np.empty_like(ranks)
        kernels.follow_leaders(ranks, test.top, self._counts, self._ranking, marks)
        hits = test.hits + np.cumsum(marks)
        misses = test.trials + np.arange(1, len(marks) + 1) - hits
        path = hits * math.log(EXCESS) + misses * (math.log1p(-test.p1) - math.log1p(-test.p0))
        crossed = np.flatnonzero(np.abs(path) >= math.log((1 - ERROR_RATE) / ERROR_RATE))
        last = int(crossed[0]) if crossed.size else len(marks) - 1
        self.sequential = replace(
            test,
            trials=test.trials + last + 1,
            hits=int(hits[last]),
            log_likelihood_ratio=float(path[last]),
            decision=("reject" if path[last] > 0 else "accept") if crossed.size else "undecided",
        )

    def _statistics(self) -> list[Statistic]:
        return []

    def tests(self) -> "dict[str, ClassicTest | SequentialTest]":
        from luckrng.studies.classic.textbook import (  # SciPy is slow to load
            chi_squared,
            count_range,
        )

        counts = self._outcomes.counts
        return {
            "chi2": chi_squared(counts),
            "range": count_range(counts),
            "sequential": self.sequential,
        }
