"""Remainders modulo 3 of neighbouring words."""

import functools

import numpy as np

from luckrng.blocks.block import Block
from luckrng.checks.base import Pace
from luckrng.checks.causes.wording import unit_named
from luckrng.checks.counting.histograms import CELLS
from luckrng.checks.counting.tuples import Classes, SymbolClasses
from luckrng.checks.statistical.weights import Symbols, TupleCheck

_WIDTHS = (8, 16, 32, 64)


class Residues(TupleCheck):
    """Count runs of eight remainders modulo 3, of words from 8 to 64 bits.

    A rotation keeps or negates the remainder and an addition nearly adds it, so it catches small
    add-rotate states that weights miss.
    After Kelsey, Schneier and Wagner, Mod n Cryptanalysis (1999).
    """

    paces = tuple(Pace(width << 17, width / 4096, 384 / width) for width in _WIDTHS)

    def alphabets(self) -> dict[str, SymbolClasses]:
        return {unit_named(width): _alphabet(width) for width in _WIDTHS}

    def symbols(self, block: Block) -> Symbols:
        for part, width in enumerate(_WIDTHS):
            data = self.sample(block.words, part).view(f"u{width // 8}")
            if width > 16:
                # Bits at even places count 1 (mod 3), and those at odd places 2.
                odd = data.dtype.type(0xAAAA_AAAA_AAAA_AAAA >> 64 - width)
                data = np.bitwise_count(data) + np.bitwise_count(data & odd)
            yield data, _remainders()


@functools.cache
def _remainders() -> Classes:
    return (np.arange(CELLS) % 3).astype(np.uint8)


@functools.cache
def _alphabet(width: int) -> SymbolClasses:
    third = (1 << width) // 3
    chances = np.array([(third + 1) / 2**width, third / 2**width, third / 2**width])
    return SymbolClasses.of("the remainder mod 3", chances, np.array([0.0, 1.0, -1.0]))
