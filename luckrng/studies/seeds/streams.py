"""The streams of several seeds, side by side in memory."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from luckrng.blocks import weighed
from luckrng.sources.base import Reading
from luckrng.sources.cutting import span_doubt

RAW_OUTPUT_BYTES = 8


@dataclass(frozen=True)
class Streams:
    """An item is a byte of raw input, and otherwise a value."""

    seeds: range | list[int]
    rows: NDArray[Any]
    """The first items of each seed."""
    reading: Reading
    long: tuple[NDArray[Any], ...] = ()
    """All that was read of the first few seeds."""

    @property
    def raw(self) -> bool:
        return self.reading.modulus is None

    @property
    def modulus(self) -> int:
        return self.reading.modulus or 256

    @property
    def width(self) -> int:
        return int(self.rows.shape[1])

    @property
    def items(self) -> int:
        return int(self.rows.size + sum(stream.size - self.width for stream in self.long))

    @property
    def bytes(self) -> int:
        return int(self.items * math.log2(self.modulus)) // 8

    @cached_property
    def range_doubt(self) -> float:
        if not self.reading.range_inferred:
            return 0.0
        return span_doubt(self.modulus, *self.extremes())

    def extremes(self) -> tuple[int, int]:
        parts = (self.rows, *self.long)
        return min(int(part.min()) for part in parts), max(int(part.max()) for part in parts)

    def standing(self, log_evidence: float, items: float) -> float:
        """What is left of evidence from this many items, after the doubts about the reading."""
        reading = self.reading
        doubt = reading.doubt + items * (reading.doubt_per_value + self.range_doubt)
        return weighed(log_evidence - doubt, uneven=reading.uneven)

    def whole(self, index: int) -> NDArray[Any]:
        """All that was read of one seed."""
        return self.long[index] if index < len(self.long) else self.rows[index]

    def amount(self, items: int) -> str:
        return amount(items, raw=self.raw)

    @property
    def span(self) -> str:
        return f"{self.seeds[0]}..{self.seeds[-1]}"


def amount(items: int, *, raw: bool) -> str:
    return f"{items:,} {'byte' if raw else 'output'}{'s' * (items != 1)}"


def as_words(items: NDArray[np.uint8], dtype: str) -> NDArray[Any]:
    """The whole words along the last axis."""
    size = np.dtype(dtype).itemsize
    return items[..., : items.shape[-1] // size * size].view(dtype)
