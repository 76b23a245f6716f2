"""Blocks: the pieces of a stream that checks are fed, cut at fixed positions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint64]

TRIAL_WORDS = 19
TRIAL_BYTES = 8 * TRIAL_WORDS
UNIT_TRIALS = 64
UNIT_WORDS = UNIT_TRIALS * TRIAL_WORDS
"""Every block but the last holds a multiple of this many words."""
LARGEST_BLOCK = 512 * UNIT_WORDS
HISTORY = 1 << 17
"""How many earlier words, and earlier values, a block keeps in reach."""
UNEVEN_DOUBT = 10.0
"""The least doubt of a reading whose cells are uneven."""


def weighed(net: float, *, uneven: bool) -> float:
    """The log evidence that stands, given what is left once the doubt is taken off.

    Let E be evidence against even cells, and D the Rényi divergence of order 8 of uneven ones.
    By Hölder's inequality, (E * exp(-n * D))^(7/8) is evidence against those. UNEVEN_DOUBT pays
    for that exponent on the first 70 nats.
    """
    return min(net, 7 / 8 * (net + UNEVEN_DOUBT)) if uneven else net


@dataclass(frozen=True)
class Stretch:
    """New items of a stream, after up to HISTORY of those that came before."""

    data: Words
    kept: int
    """How many items at the front of `data` were in earlier blocks."""
    start: int
    """How many items the stream had before the new ones."""

    @property
    def fresh(self) -> Words:
        return self.data[self.kept :]

    @property
    def end(self) -> int:
        return self.start + self.data.size - self.kept


@dataclass(frozen=True)
class Block:
    """Two views of the next piece of a stream. Its memory is reused two blocks later."""

    words: Stretch
    """Uniform bits, packed least significant first."""
    values: Stretch | None = None
    """Values that claim to be uniform on [0, modulus). None for raw bytes."""
    final: bool = False
    doubt: float = 0.0
    """Nats to take off all evidence, where the way to read the input is uncertain."""
    doubt_per_value: float = 0.0
    uneven: bool = False

    def discount(self, values_used: int | None = None) -> float:
        """The doubt that applies to evidence from this many values, by default all so far."""
        if values_used is None:
            values_used = self.values.end if self.values else 0
        return self.doubt + self.doubt_per_value * values_used

    def standing(self, log_evidence: float, values_used: int | None = None) -> float:
        """What is left of some evidence once the doubts about the reading are allowed for."""
        return weighed(log_evidence - self.discount(values_used), uneven=self.uneven)

    def needed(self, standing: float) -> float:
        """The least evidence, from all the values so far, of which this much is left."""
        net = max(standing, 8 / 7 * standing - UNEVEN_DOUBT) if self.uneven else standing
        return net + self.discount()
