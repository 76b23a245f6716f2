"""Ways to spread one seed over a larger state, which several families share."""

from collections.abc import Iterator
from itertools import islice

GOLDEN_GAMMA = 0x9E3779B97F4A7C15
SPLITMIX_MULTIPLIERS = (0xBF58476D1CE4E5B9, 0x94D049BB133111EB)


def congruential(x: int, a: int, c: int, m: int) -> Iterator[int]:
    """The values that follow x under x -> a·x + c (mod m)."""
    while True:
        x = (a * x + c) % m
        yield x


def r_scrambled(seed: int) -> Iterator[int]:
    """R's seeding: 69069 x + 1 from its 50th step on."""
    return islice(congruential(seed, 69069, 1, 2**32), 49, None)


def splitmix64(seed: int, count: int) -> list[int]:
    """The first outputs of splitmix64. Distinct 64-bit seeds differ in every one of them."""
    words = []
    for z in islice(congruential(seed, 1, GOLDEN_GAMMA, 2**64), count):
        z = (z ^ z >> 30) * SPLITMIX_MULTIPLIERS[0] % 2**64
        z = (z ^ z >> 27) * SPLITMIX_MULTIPLIERS[1] % 2**64
        words.append(z ^ z >> 31)
    return words
