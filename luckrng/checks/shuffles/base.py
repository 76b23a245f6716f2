"""What a check on samples is, and the pieces that several of them share."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from luckrng.blocks.samples import FIRST_BLOCK, SampleBlock
from luckrng.checks.base import Check
from luckrng.checks.causes.wording import against
from luckrng.checks.statistic import Statistic
from luckrng.claims.shuffles import Design, Groups
from luckrng.evidence import martingales
from luckrng.result import Picture

_MOST_BARS = 256
_LONGEST_WAIT = 1 << 24

TOO_LITTLE_MIXING = (
    "The items are not mixed enough: sorting by a random comparator, too few swaps and too few "
    "riffles all leave this trace. Use a Fisher-Yates shuffle."
)


class ShuffleCheck(Check[SampleBlock]):
    """A check on shuffles or draws."""

    name: str

    def __init__(self, design: Design) -> None:
        self.design = design
        self.trials = 0

    def feed(self, block: SampleBlock) -> None:
        if len(block.rows):
            self._count(block)
            self.trials += len(block.rows)

    def statistics(self) -> list[Statistic]:
        return self._statistics() if self.trials else []

    def next_look(self, looked_at: int) -> float:
        return min(max(1.4 * looked_at, FIRST_BLOCK), looked_at + _LONGEST_WAIT / self.design.size)

    @abstractmethod
    def _count(self, block: SampleBlock) -> None: ...

    @abstractmethod
    def _statistics(self) -> list[Statistic]: ...

    def _items(self, first: int, last: int) -> str:
        name = self.design.name
        if first == last:
            return f"item {name(first)}"
        return f"an item from {name(first)} to {name(last)}"

    def _often(self, count: float, expected: float) -> str:
        """in 12 of 1,024 shuffles, where chance gives about 20"""
        of = f"{self.trials:,} {self.design.noun}s"
        return f"in {int(count) or 'none':{',' if count else ''}} of {of}, {against(expected)}"


def oddest(observed: NDArray[Any], expected: ArrayLike) -> int:
    """The flat index of the count that is farthest from what was expected."""
    return int(np.abs(martingales.event_deviation(observed, expected)).argmax())


def bars(
    title: str, x_label: str, observed: NDArray[Any], expected: ArrayLike, x: ArrayLike
) -> Picture:
    """Counts as multiples of what chance gives, with neighbours joined if there are many."""
    starts = np.arange(0, observed.size, -(-observed.size // _MOST_BARS))
    means = np.add.reduceat(np.broadcast_to(expected, observed.shape), starts)
    ratios = np.add.reduceat(observed, starts) / np.maximum(means, 1e-300)
    positions = np.asarray(x, dtype=np.float64)[starts].tolist()
    y = ratios.round(4).tolist()
    return Picture(title, x_label, "observed / expected", positions, y, "bars", expected=1.0)


def item_axis(design: Design, groups: Groups) -> NDArray[np.float64]:
    first = design.low if design.labels is None else 1
    return first + np.arange(groups.count) * float(groups.width)
