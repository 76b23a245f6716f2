"""A generator's outputs as the bytes that `luckrng generate` writes."""

import numpy as np

from luckrng.prngs.base import Generator, Words


def word_bytes(generator: Generator) -> int:
    """The smallest of 1, 2, 4 and 8 bytes that holds every output."""
    return next(size for size in (1, 2, 4, 8) if generator.high < 256**size)


def encode(values: Words, generator: Generator, form: str) -> memoryview:
    """Raw little-endian words, or a line for each value: dec, hex or float."""
    size = word_bytes(generator)
    if form == "raw":
        return values.astype(f"<u{size}", copy=False).view(np.uint8).data
    if form == "hex":
        # Without the prefix, a reader would take the lines for a dump of bytes.
        digits = values.astype(f">u{size}").tobytes().hex("\n", size)
        return memoryview(("0x" + digits.replace("\n", "\n0x") + "\n").encode())

    from luckrng.report import digits as kernels  # numba is slow to import

    text = np.empty(values.size * kernels.LONGEST_LINE, np.uint8)
    if form == "dec":
        return text[kernels.write_integers(values, text) :].data
    return text[: kernels.write_fractions(_fractions(values, generator), text)].data


def _fractions(values: Words, generator: Generator) -> np.ndarray:
    """value / (highest + 1), as generators' own libraries give it; of 64 bits, the top 53."""
    if generator.modulus == 2**64:
        return (values >> np.uint64(11)) / 2**53
    fractions = values / (generator.high + 1)
    fractions[fractions >= 1] = 0  # a stray, such as zuf's 2^24
    return fractions
