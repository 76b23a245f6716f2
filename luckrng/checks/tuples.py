"""Overlapping tuples of small symbols with a known law."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from luckrng.checks.base import Counts
from luckrng.checks.tables import CELLS, contrasts
from luckrng.jit import kernel
from luckrng.luck.evidence import Floats


@dataclass(frozen=True)
class Alphabet:
    """Four classes of known chances, and functions of them that are orthonormal under those."""

    chances: Floats
    basis: Floats
    """Row 0 is constant. The others are like a line, a parabola and a cubic."""

    @classmethod
    def of(cls, chances: Floats, means: Floats) -> "Alphabet":
        root = np.sqrt(chances)
        orthonormal, upper = np.linalg.qr(np.vander(means, increasing=True) * root[:, None])
        basis = (orthonormal * np.sign(np.diag(upper))).T / root
        basis[0] = 1.0
        return cls(chances, np.ascontiguousarray(basis))

    @functools.cached_property
    def proxies(self) -> Floats:
        """For each function f, a v with E exp(t·f) ≤ exp(v·t²/2) for all t."""
        t = np.concatenate([-np.geomspace(1e-3, 20, 400), np.geomspace(1e-3, 20, 400)])
        means = np.expm1(t[:, None, None] * self.basis) @ self.chances
        # The margin covers the gaps of the grid, which is fine on the scale of the curve's bends.
        return np.maximum((2 * np.log1p(means[:, 1:]) / t[:, None] ** 2).max(axis=0), 1.0) * 1.001

    def sums(self, table: Counts) -> tuple[Floats, Floats]:
        """The sum of each product of functions along a tuple, and its variance proxy.

        Rows are the functions of the earlier symbols, as base-4 digits; columns are those of the
        newest, less the constant. Given the earlier symbols each term has mean 0.
        """
        totals = contrasts(table, self.basis).reshape(-1, 4)[:, 1:]
        contexts = table[0::4] + table[1::4] + table[2::4] + table[3::4]
        return totals, contrasts(contexts, self.basis**2)[:, None] * self.proxies


@kernel
def count_tuples(
    data: NDArray[Any],
    stride: int,
    symbols: NDArray[np.uint8],
    width: int,
    table: Counts,
    last: int,
) -> int:
    """Count each run of symbols[data[i·stride]] that fills 16 bits, the newest lowest.

    `last` is the run that came before, and the final one is returned.
    """
    run, shift = np.uint64(last), np.uint64(width)
    for i in range((data.size + stride - 1) // stride):
        run = run << shift | np.uint64(symbols[data[np.uint64(i * stride)]])
        table[run & np.uint64(CELLS - 1)] += 1
    return np.int64(run & np.uint64(CELLS - 1))
