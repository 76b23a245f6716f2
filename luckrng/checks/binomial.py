"""The law of the number of ones among fair bits."""

import functools
import math

import numpy as np

from luckrng.luck.evidence import Floats


@functools.cache
def weight_law(bits: int) -> tuple[Floats, Floats]:
    """The weights within 12 deviations of the mean, and their chances."""
    reach = 6 * math.isqrt(bits) + 6
    weights = np.arange(max(bits // 2 - reach, 0), min(bits // 2 + reach, bits) + 1.0)
    # Ratios of neighbours stay accurate where factorials would not.
    chances = np.cumprod(np.concatenate([[1.0], (bits - weights[:-1]) / weights[1:]]))
    return weights, chances / chances.sum()
