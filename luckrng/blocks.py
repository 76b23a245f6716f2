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

    def discount(self, values_used: int | None = None) -> float:
        """The doubt that applies to evidence from this many values, by default all so far."""
        if values_used is None:
            values_used = self.values.end if self.values else 0
        return self.doubt + self.doubt_per_value * values_used
