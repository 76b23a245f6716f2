"""Attention: the work goes where the evidence is growing.

Each part of a costly check has a slow pace of its own. What it has found so far, its surprise,
raises its share of the next block, within one budget of operations for the whole battery. Shares
depend only on earlier blocks, so they are predictable stakes, which keep every martingale valid
(Ramdas et al., Game-Theoretic Statistics and Safe Anytime-Valid Inference, 2023). Nothing here
reads a clock, so the same bytes always get the same attention.
"""

import math
from collections.abc import Sequence

from luckrng.checks.base import Pace
from luckrng.checks.statistic import Statistic

PROMISING = 25.0
"""From here on a proof may be near, so the judge is asked."""
BUDGET = 100.0
"""Operations for each word of the stream, beyond the parts' own paces. The most surprising
parts are served first."""
_GAIN = 3.0
"""Each nat of surprise multiplies a share by this. The chance of that nat is 1/e."""


def surprise_of(statistics: Sequence[Statistic]) -> float:
    """Of one part, in whole nats, so that rounding on another machine hardly changes a share."""
    if not statistics:
        return 0.0
    most = max(statistic.surprise for statistic in statistics) - math.log(len(statistics))
    return float(math.floor(min(max(0.0, most), 1000.0)))


def shares_for(parts: Sequence[tuple[Pace, float]]) -> list[float]:
    """From each part's pace and surprise, its share of the next block."""
    shares, left = [pace.share for pace, _ in parts], BUDGET
    for index, (pace, surprise) in sorted(enumerate(parts), key=lambda part: -part[1][1]):
        wanted = min(pace.share * _GAIN ** min(surprise, 16), 1.0)
        extra = min(wanted - pace.share, max(left, 0.0) / pace.cost)
        shares[index] += extra
        left -= extra * pace.cost
    return shares


def next_glance(glanced_at: int, surprise: float) -> float:
    """The position at which to ask a part again how surprising it is."""
    return glanced_at * (1 + min(0.5, 1 / surprise)) if surprise > 0 else math.inf
