"""The balance of ones over blocks of many sizes."""

from functools import partial

import numpy as np

from luckrng.blocks import Block, Words
from luckrng.checks.base import Cause, Check, Setup, Statistic, Telling, of_sums
from luckrng.checks.binomial import weight_law
from luckrng.jit import kernel
from luckrng.luck.accumulator import Radius
from luckrng.luck.evidence import Floats, square_evidence
from luckrng.result import Diagnosis, Picture
from luckrng.simd import LANES, load, popcount, total

_SMALLEST_BITS = 64 * LANES
_LEVELS = 15
_COUNT, _SQUARES, _PRODUCTS, _EXPOSURE = range(4)

_WANDERS = (
    "The bias changes over time, as with temperature drift, interference or bursts in a device. "
    "Averages over long stretches will be off."
)
_BALANCED = (
    "Something keeps ones and zeros in step, such as a line code or bits with a short period. "
    "Random walks will stray too little."
)


class Drift(Check):
    """Take the excess of ones in blocks of 64 bytes, 128 bytes ... 1 MiB.

    At each size the excesses are independent and binomial. It catches a bias that wanders or comes
    in bursts, and a stream that is kept too well balanced.
    """

    COUNTS = ("sums",)
    STATE = (*COUNTS, "previous")
    LOOK_GROWTH = 1.2

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.sums = np.zeros((_LEVELS, 4))
        self.previous = np.zeros(_LEVELS)

    def feed(self, block: Block) -> None:
        words = block.words.fresh
        # Added afresh for each block, so that rounding does not build up over a long run.
        sums = np.zeros_like(self.sums)
        _add_blocks(words, block.words.start // LANES, self.previous, sums)
        self.sums += sums

    def statistics(self) -> list[Statistic]:
        if not self.sums[0, _COUNT]:
            return []
        products, exposures = self.sums[:, _PRODUCTS], self.sums[:, _EXPOSURE]
        bits = _SMALLEST_BITS << np.arange(_LEVELS)
        follows = of_sums("neighbouring blocks", products / bits, exposures / bits, self._follows)
        return [*map(self._spread, range(_LEVELS)), follows]

    def _spread(self, level: int) -> Statistic:
        bits, count = _SMALLEST_BITS << level, int(self.sums[level, _COUNT])
        radius = Radius(float(self.sums[level, _SQUARES]) / bits, count)

        def evidence() -> float:
            weights, chances = weight_law(bits)
            squares = (2 * weights - bits) ** 2 / bits
            return square_evidence(radius.r_squared, count, squares, chances)

        label = f"blocks of {bits // 8:,} bytes"
        return Statistic(label, radius, evidence, partial(self._varies, level, radius))

    def _varies(self, level: int, radius: Radius) -> Cause:
        size, ratio = _SMALLEST_BITS // 8 << level, radius.r_squared / radius.df
        return Telling.DRIFT, Diagnosis(
            f"The share of ones in blocks of {size:,} bytes varies {ratio:.4g} times as much as "
            "chance allows.",
            _WANDERS if ratio > 1 else _BALANCED,
            {"block_bytes": size, "variance_ratio": ratio},
            self._picture(),
        )

    def _follows(self, level: int) -> Cause:
        size = _SMALLEST_BITS // 8 << level
        correlation = float(self.sums[level, _PRODUCTS] / self.sums[level, _EXPOSURE])
        return Telling.DRIFT, Diagnosis(
            f"The share of ones in each block of {size:,} bytes follows that in the block before "
            f"(correlation {correlation:+.2g}, where 0 is fair).",
            _WANDERS,
            {"block_bytes": size, "correlation": correlation},
            self._picture(),
        )

    def _picture(self) -> Picture:
        levels = np.flatnonzero(self.sums[:, _COUNT] >= 4)
        ratios = (
            self.sums[levels, _SQUARES] / self.sums[levels, _COUNT] / (_SMALLEST_BITS << levels)
        )
        sizes = (levels + 6.0).tolist()
        title = "Variance of the share of ones, by block size"
        return Picture(title, "log2 bytes", "variance / fair", sizes, ratios.tolist(), "bars", 1.0)


@kernel
def _add_blocks(words: Words, done: int, previous: Floats, sums: Floats) -> None:
    """`done` smallest blocks came before. Every second block completes one of the next size."""
    for block in range(words.size // LANES):
        excess = 2.0 * total(popcount(load(words, LANES * block))) - _SMALLEST_BITS
        number = done + block
        for level in range(_LEVELS):
            before = previous[level]
            previous[level] = excess
            sums[level, _COUNT] += 1
            sums[level, _SQUARES] += excess * excess
            sums[level, _PRODUCTS] += excess * before
            sums[level, _EXPOSURE] += before * before
            if not number >> level & 1:
                break
            excess += before
