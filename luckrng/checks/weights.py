"""Hamming weights of neighbouring words and blocks."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from luckrng.blocks import Block
from luckrng.checks.base import Cause, Check, Setup, Statistic, Telling, faded, of_counts, of_sums
from luckrng.checks.binomial import weight_law
from luckrng.checks.tables import CELLS
from luckrng.checks.tuples import Alphabet, count_tuples
from luckrng.checks.wording import earlier, unit_named
from luckrng.result import Diagnosis

_WIDTHS = (8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096)
_FULL_SYMBOLS = 1 << 24

_MEANING = (
    "The number of ones carries over from word to word, the mark of a step that mixes too "
    "little. Long simulations, such as random walks, can come out wrong."
)


@functools.cache
def weight_classes(bits: int) -> tuple[NDArray[np.uint8], Alphabet]:
    """The class of each weight from 0 to `bits`, near its quartile, and the classes' law."""
    weights, chances = weight_law(bits)
    below = np.cumsum(chances)
    cuts = [weights[np.abs(below - quartile).argmin()] for quartile in (0.2, 0.501, 0.8)]
    classes = np.searchsorted(cuts, np.arange(bits + 1)).astype(np.uint8)
    own = classes[weights.astype(int)]
    shares = np.bincount(own, chances)
    return classes, Alphabet.of(shares, np.bincount(own, chances * (weights - bits / 2)) / shares)


class Weights(Check):
    """Class each unit, from a byte to 512 bytes, by its weight, and count runs of eight classes.

    The classes are independent, with binomial chances. The table is judged whole, and by its most
    extreme product of up to eight weights. It catches weak mixing between neighbours.
    """

    COUNTS = ("tables",)
    STATE = (*COUNTS, "last")
    LOOK_GROWTH = 2.8

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        own = setup.value_bits or 0
        self._widths = (*_WIDTHS, own) if own >= 8 else _WIDTHS
        self.tables = np.zeros((len(self._widths), CELLS), np.int64)
        self.last = np.zeros(len(self._widths), np.int64)

    def feed(self, block: Block) -> None:
        for view, (data, symbols) in enumerate(self._views(block)):
            last = int(self.last[view])
            self.last[view] = count_tuples(data, 1, symbols, 2, self.tables[view], last)

    def _views(self, block: Block) -> Iterator[tuple[NDArray[Any], NDArray[np.uint8]]]:
        def words(per_word: int) -> NDArray[np.uint64]:
            count = faded(block.words, _FULL_SYMBOLS // per_word, 1 / 16 / per_word)
            return block.words.fresh[:count]

        yield words(8).view(np.uint8), _classes_of_all(8)
        yield words(4).view(np.uint16), _classes_of_all(16)
        yield np.bitwise_count(words(2).view(np.uint32)), weight_classes(32)[0]
        weights: NDArray[Any] = np.bitwise_count(words(1))
        for width in _WIDTHS[3:]:
            yield weights, weight_classes(width)[0]
            weights = np.add(weights[:-1:2], weights[1::2], dtype=np.uint16)
        if block.values and len(self._widths) > len(_WIDTHS):
            values = block.values.fresh[: faded(block.values, _FULL_SYMBOLS, 1 / 16)]
            yield np.bitwise_count(values), weight_classes(self._widths[-1])[0]

    def statistics(self) -> list[Statistic]:
        if not self.tables[0].any():
            return []
        return [found for view in range(len(self._widths)) for found in self._statistics(view)]

    def _statistics(self, view: int) -> list[Statistic]:
        width, table = self._widths[view], self.tables[view]
        unit = unit_named(width) if width <= 64 else f"{width // 8}-byte blocks"
        unit = unit if view < len(_WIDTHS) else "values"
        alphabet = weight_classes(width)[1]
        totals, variances = alphabet.sums(table)

        def explain_product(index: int) -> Cause:
            context, newest = divmod(index, 3)
            degrees = [newest + 1] + [context >> 2 * lag & 3 for lag in range(7)]
            lags = [lag for lag, degree in enumerate(degrees) if degree]
            correlation = float(totals.flat[index] / table.sum())
            named = ", ".join(earlier(lag) for lag in lags[1:])
            finding = f"In {unit}, the number of ones in x[n] depends on that in {named}"
            if not named:
                finding = f"In {unit}, the number of ones does not follow the binomial law"
            return Telling.DEPENDENCE if named else Telling.SYMPTOM, Diagnosis(
                f"{finding} (correlation {correlation:+.2g}, where 0 is fair).",
                _MEANING,
                {"word_bits": width, "lags": lags, "correlation": correlation},
            )

        def explain_table(lucky: bool) -> Cause:
            finding = f"In {unit}, the numbers of ones in eight neighbours depend on each other."
            return Telling.SYMPTOM, Diagnosis(finding, _MEANING, {"word_bits": width})

        return [
            of_sums(f"weights of {unit}", totals, variances, explain_product),
            of_counts(f"runs of {unit}", table.reshape(-1, 4), alphabet.chances, explain_table),
        ]


@functools.cache
def _classes_of_all(bits: int) -> NDArray[np.uint8]:
    return weight_classes(bits)[0][np.bitwise_count(np.arange(1 << bits))]
