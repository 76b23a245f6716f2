"""Tables of 65,536 counts: filling them, and splitting them into independent contrasts."""

import numpy as np
from numpy.typing import NDArray

from luckrng.checks.base import Counts
from luckrng.jit import kernel
from luckrng.luck.evidence import Floats

CELLS = 1 << 16
WALSH = np.array([[1.0, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]])
"""The parities of two bits. With it, contrast k of a table is the parity of the bits in k."""


@kernel
def count_fields(fields: NDArray[np.uint16], table: Counts) -> None:
    """Count the fields, which take the rows of the table in turn."""
    rows = table.shape[0]
    # A row at a time: four together would not fit in the second-level cache.
    for row in range(rows):
        for turn in range(fields.size // rows):
            table[row, fields[np.uint64(rows * turn + row)]] += 1


def byte_counts(table: Counts) -> Counts:
    """From counts of the four 16-bit fields, those of the eight bytes."""
    grid = table.reshape(4, 256, 256)
    return np.stack([grid.sum(axis=1), grid.sum(axis=2)], axis=1).reshape(8, 256)


def ones_of(counts_by_byte: Counts) -> Counts:
    """From counts of the eight bytes, the number of ones at each of the 64 bits."""
    return (counts_by_byte @ (np.arange(256)[:, None] >> np.arange(8) & 1)).ravel()


def contrasts(counts: Counts, basis: Floats) -> Floats:
    """Apply a 4 × 4 basis along every base-4 digit of the index."""
    data, spare = counts.astype(np.float64), np.empty(counts.size)
    for _ in range(counts.size.bit_length() // 2):
        _turn_digit(data, basis, spare)
        data, spare = spare, data
    return data


@kernel
def _turn_digit(data: Floats, basis: Floats, out: Floats) -> None:
    """Transform the lowest digit and make it the highest."""
    quarter = data.size // 4
    for row in range(4):
        a, b, c, d = basis[row, 0], basis[row, 1], basis[row, 2], basis[row, 3]
        for i in range(quarter):
            near = a * data[np.uint64(4 * i)] + b * data[np.uint64(4 * i + 1)]
            far = c * data[np.uint64(4 * i + 2)] + d * data[np.uint64(4 * i + 3)]
            out[np.uint64(row * quarter + i)] = near + far
