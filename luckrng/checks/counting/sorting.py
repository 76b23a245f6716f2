"""A radix sort. NumPy's vector sort takes several times as long on some CPUs, such as Zen 4."""

import numpy as np
from numpy.typing import NDArray

from luckrng.blocks.block import Words
from luckrng.evidence.martingales import Counts
from luckrng.system.jit import kernel

_DIGIT_BITS = 11
_DIGITS = 1 << _DIGIT_BITS


def sorted_with_places(items: NDArray[np.uint32]) -> Words:
    """Each item above its index, as item·2^32 + index, in rising order."""
    keys = items.astype(np.uint64) << np.uint64(32) | np.arange(items.size, dtype=np.uint64)
    spare = np.empty_like(keys)
    for shift in range(32, 64, _DIGIT_BITS):
        _deal(keys, np.uint64(shift), np.zeros(_DIGITS, np.int64), spare)
        keys, spare = spare, keys
    return keys


@kernel
def _deal(keys: Words, shift: np.uint64, places: Counts, out: Words) -> None:
    """Order the keys by one digit, and keep the order of those that share it."""
    mask = np.uint64(_DIGITS - 1)
    for at in range(keys.size):
        places[keys[at] >> shift & mask] += 1
    start = 0
    for digit in range(_DIGITS):
        start, places[digit] = start + places[digit], start
    for at in range(keys.size):
        own = keys[at] >> shift & mask
        out[np.uint64(places[own])] = keys[at]
        places[own] += 1
