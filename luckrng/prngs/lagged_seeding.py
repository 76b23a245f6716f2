"""The first values of each lagged generator, oldest first."""

from itertools import islice

import numpy as np

from luckrng.prngs.seeding import congruential, r_scrambled, splitmix64


def fibonacci(seed: int) -> list[int]:
    return [1, seed % 2**31]


def lagged_fibonacci(seed: int) -> list[int]:
    values = [word >> 32 for word in splitmix64(seed, 55)]
    values[0] |= 1  # The full period needs an odd value.
    return values


def _knuth(seed: int, *, revised: bool) -> list[int]:
    """Raise z to a power chosen by the seed, modulo z^100 + z^37 + 1.

    The low bits are the polynomial's coefficients, so different seeds start far apart on the one
    cycle of low bits. The 2002 revision changed what the higher bits do meanwhile.
    """
    even = 2**30 - 2
    x = np.zeros(199, np.int64)
    start = (seed + 2) & even
    # Doubling modulo 2^30 - 2 rotates the top 29 bits.
    x[:100] = [(start << j) % even or start for j in range(100)]
    x[1] += 1

    def reduce(top: int, bottom: int) -> None:
        terms = x[bottom:top] if revised else x[bottom:top] * (x[bottom:top] & 1)
        x[bottom - 63 : top - 63] -= terms
        x[bottom - 100 : top - 100] -= terms

    exponent = seed % 2**30
    for step in range(exponent.bit_length() + 69):
        x[::2] = x[:100].copy()
        if revised:
            x[1::2] = 0
        else:
            x[1:136:2] = x[198:63:-2] & even
        # The upper terms change the lower ones, so they go first.
        reduce(199, 136)
        reduce(136, 100)
        if exponent >> step & 1:
            x[1:101] = x[:100].copy()
            x[0] = x[100]
            if revised or x[100] & 1:
                x[37] -= x[100]
        x %= 2**30
    return list(np.roll(x[:100], -37).tolist())


def knuthran(seed: int) -> list[int]:
    return _knuth(seed, revised=False)


def r_knuth(seed: int) -> list[int]:
    return _knuth(next(r_scrambled(seed)) % 1073741821, revised=True)


def r250(seed: int) -> list[int]:
    values = list(islice(congruential(seed or 1, 69069, 0, 2**32), 250))
    # A triangle of forced bits keeps the 32 columns linearly independent.
    for row in range(32):
        leading = 1 << 31 - row
        values[7 * row + 3] = values[7 * row + 3] % leading + leading
    return values


def ran3(seed: int) -> list[int]:
    # The subtraction is dieharder's, in unsigned 64-bit words.
    sequence = [(161803398 - (seed or 1)) % 2**64 % 10**9, 1]
    while len(sequence) < 55:
        sequence.append((sequence[-2] - sequence[-1]) % 10**9)
    values = [0] * 55
    for index, value in enumerate(sequence):
        values[(21 * index - 1) % 55] = value
    return values


def uni(seed: int) -> list[int]:
    first = min(2 * seed + 1, 32767)
    return list(islice(congruential(first, 9069, 0, 2**15), 17))[::-1]


def _marsaglia_bits(ij: int, kl: int, count: int) -> list[int]:
    """24-bit values, each bit from a multiplicative lagged and a congruential sequence."""
    i, j, k = ij // 177 % 177 + 2, ij % 177 + 2, kl // 169 % 178 + 1
    linear = congruential(kl % 169, 53, 1, 169)
    values = []
    for _ in range(count):
        value = 0
        for factor in islice(linear, 24):
            i, j, k = j, k, i * j * k % 179
            value = 2 * value + (factor * k >> 5 & 1)
        values.append(value)
    return values


def ranmar(seed: int) -> list[int]:
    return _marsaglia_bits(*divmod(seed, 30082), 97)[::-1]


def zuf(seed: int) -> list[int]:
    return _marsaglia_bits(seed or 1802, 9373, 607)
