"""The law of the number of ones among fair bits."""

import functools
import math
from collections.abc import Callable

import numpy as np

from luckrng.checks.statistic import Cause, Statistic
from luckrng.evidence.martingales import Floats, square_evidence
from luckrng.evidence.radius import Radius


@functools.cache
def weight_law(bits: int) -> tuple[Floats, Floats]:
    """The weights within 12 deviations of the mean, and their chances."""
    reach = 6 * math.isqrt(bits) + 6
    weights = np.arange(max(bits // 2 - reach, 0), min(bits // 2 + reach, bits) + 1.0)
    # Ratios of neighbours stay accurate where factorials would not.
    chances = np.cumprod(np.concatenate([[1.0], (bits - weights[:-1]) / weights[1:]]))
    return weights, chances / chances.sum()


def square_statistic(
    label: str, bits: int, count: int, squares: float, explain: Callable[[float], Cause]
) -> Statistic:
    """For the sum of (ones − zeros)² over `count` runs of bits. `explain` gets variance / fair."""
    radius = Radius(squares / bits, count)

    def evidence() -> float:
        weights, chances = weight_law(bits)
        return square_evidence(radius.r_squared, count, (2 * weights - bits) ** 2 / bits, chances)

    return Statistic(label, radius, evidence, lambda: explain(radius.r_squared / count))
