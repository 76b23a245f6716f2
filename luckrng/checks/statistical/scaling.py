"""The bias left by squeezing k random bits into a range that does not divide 2**k."""

import math

import numpy as np

from luckrng.blocks.block import Block, Words
from luckrng.checks.base import Setup, StreamCheck
from luckrng.checks.causes.terms import Terms
from luckrng.checks.causes.wording import percent
from luckrng.checks.statistic import Cause, CausePriority, Statistic
from luckrng.evidence.martingales import Counts, count_evidence, pearson
from luckrng.result import Diagnosis
from luckrng.system.jit import kernel
from luckrng.system.simd import LANES, at_most, load, minimum, popcount, splat

# With more spare bits than this, the bias is under 1 in 8,192.
_WIDTHS = 13


class Scaling(StreamCheck):
    """Count the values that floor(m·u) and x mod m would favour, for each width k of u or x.

    Either way, 2**k mod m of the values get one input more than the rest. Under randomness they
    take just their share of the range.
    After Ottoboni and Stark, Random Problems with R (2018).
    """

    STATE = COUNTS = ("count", "favoured")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        modulus = self._modulus = int(setup.modulus or 0)
        self._first = modulus.bit_length()
        widths = range(self._first, min(self._first + _WIDTHS, 65))
        self._extras = np.array([(1 << width) % modulus for width in widths], np.uint64)
        self.count = 0
        self.favoured = np.zeros((self._extras.size, 2), np.int64)

    def feed(self, block: Block) -> None:
        assert block.values is not None
        values = block.values.fresh
        self.count += values.size // LANES * LANES
        _count_favoured(values, np.uint64(self._modulus), self._first, self._extras, self.favoured)

    def statistics(self) -> list[Statistic]:
        if not self.count:
            return []
        return [self._statistic(row, way) for row in range(self._extras.size) for way in (0, 1)]

    def _statistic(self, row: int, way: int) -> Statistic:
        width, extra, modulus = self._first + row, int(self._extras[row]), self._modulus
        hits, fair = int(self.favoured[row, way]), extra / modulus
        counts, chances = [hits, self.count - hits], [fair, (modulus - extra) / modulus]
        method = "modulo" if way else "floor"

        def explain() -> Cause:
            inputs = (1 << width) // modulus
            share, predicted = hits / self.count, extra * (inputs + 1) / (1 << width)
            error = math.sqrt(predicted * (1 - predicted) / self.count)
            strongest = max(statistic.radius.r_squared for statistic in self.statistics())
            best = pearson(counts, chances).r_squared > 0.7 * strongest
            if abs(share - predicted) > 4 * error or not best:
                seen = _seen(self.setup, method, width, share)
                figures = {"share": share, "expected": fair}
                return CausePriority.SYMPTOM, Diagnosis(seen, "Some values are likelier.", figures)
            return CausePriority.MECHANISM, reduction_diagnosis(self.setup, method, width, share)

        return Statistic(
            f"{_formula(method, modulus)} from {width} bits",
            pearson(counts, chances),
            lambda: count_evidence(counts, chances),
            explain,
        )


def _formula(method: str, modulus: int) -> str:
    return f"x mod {modulus}" if method == "modulo" else f"floor({modulus}·u)"


def _seen(setup: Setup, method: str, width: int, share: float) -> str:
    terms, modulus = Terms(setup), setup.modulus or 0
    extra = (1 << width) % modulus
    which = f"the {terms.units if extra > 1 else terms.unit} {terms.span(0, extra - 1)}"
    if method == "floor":
        which = f"a regular comb of {extra:,} of the {modulus:,} {terms.units}"
    fair = extra / modulus
    return f"{percent(share, fair)} of draws fall on {which}, where {percent(fair, share)} is fair."


def reduction_diagnosis(setup: Setup, method: str, width: int, share: float) -> Diagnosis:
    """`share` of the draws fell on the values that `method` favours, given `width` bits."""
    modulus = setup.modulus or 0
    inputs, extra = divmod(1 << width, modulus)
    return Diagnosis(
        f"{method.capitalize()} bias: {_seen(setup, method, width, share)} That is what "
        f"{_formula(method, modulus)} does to {width} random bits: those {Terms(setup).units} get "
        f"{inputs + 1} inputs each, the rest {inputs}.",
        "The generator may be innocent: the fault is in how its output is brought into range. "
        "Reject and redraw the excess, or use a library's bounded integers.",
        {"share": share, "expected": extra / modulus, "method": method, "source_bits": width},
    )


@kernel
def _count_favoured(
    values: Words, modulus: np.uint64, first: int, extras: Words, favoured: Counts
) -> None:
    m = splat(modulus)
    for at in range(0, values.size - LANES + 1, LANES):
        value = load(values, at)
        # floor favours v where −v·2**k mod m is below 2**k mod m. Each turn doubles it, mod m.
        residue = minimum(m - value, splat(0) - value)
        for width in range(1, first + extras.size):
            residue = minimum(residue + residue, residue + residue - m)
            if width >= first:
                row = np.uint64(width - first)
                last = splat(extras[row] - np.uint64(1))
                favoured[row, 0] += np.int64(popcount(at_most(residue, last)))
                favoured[row, 1] += np.int64(popcount(at_most(value, last)))
