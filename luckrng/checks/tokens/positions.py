"""Each position of a token, and all of them together."""

import numpy as np

from luckrng.blocks.block import Block
from luckrng.blocks.tokens import HEADER
from luckrng.checks.base import Setup, StreamCheck
from luckrng.checks.statistic import Cause, Statistic, of_counts, of_events
from luckrng.checks.tokens.causes import slot_cause
from luckrng.claims.tokens.base import Slot, Symbols, TokenClaim
from luckrng.evidence.martingales import Counts
from luckrng.system.jit import kernel


class Positions(StreamCheck):
    """Count the characters at each position of a token, and at all positions with one alphabet.

    Under randomness the counts are multinomial, as in the equidistribution test (Knuth, The Art of
    Computer Programming, volume 2, 1997). It catches a stuck or biased position, a clock inside a
    token, and the modulo bias of `byte % 62`.
    """

    STATE = ("counts",)
    LOOK_GROWTH = 1.4

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        assert isinstance(setup.claim, TokenClaim)
        self._slots = setup.claim.slots
        self.counts = np.zeros((setup.claim.width, 256), np.int64)

    def feed(self, block: Block) -> None:
        assert block.records is not None
        count_symbols(block.records, HEADER, self.counts)

    def statistics(self) -> list[Statistic]:
        if not self.counts.any():
            return []
        return [statistic for slot in self._slots for statistic in self._of(slot)]

    def _of(self, slot: Slot) -> tuple[Statistic, Statistic]:
        counts = counts_in(slot, self.counts)

        def explain(_: int) -> Cause:
            return slot_cause(slot, counts)

        extreme = of_events(f"one value of {slot.name}", counts, counts.mean(), explain)
        return of_counts(slot.name, counts, None, explain), extreme


def counts_in(slot: Slot, counts: Counts) -> Counts:
    return counts[list(slot.columns)].sum(axis=0)[list(slot.symbols)]


@kernel
def count_symbols(rows: Symbols, skip: int, counts: Counts) -> None:
    for row in range(rows.shape[0]):
        for column in range(counts.shape[0]):
            counts[column, rows[row, skip + column]] += 1
