"""What a check is."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, Self

from luckrng.blocks.block import LARGEST_BLOCK, UNIT_WORDS, B, Block, Stretch, Words
from luckrng.checks.statistic import Statistic
from luckrng.claims.base import Claim
from luckrng.claims.traits import Trait
from luckrng.evidence.threshold import Threshold
from luckrng.result import Bound, Picture
from luckrng.state import Resumable

_EARLY = 1 << 23
_SHORT_WAIT, _LONGEST_WAIT = 100 << 20, 1 << 30
_RAREST_VISIT = 8
_MOST_FACES = 1 << 12


@dataclass(frozen=True)
class Setup:
    """What a check is told before the first block."""

    modulus: int | None = None
    """The range of the values, or None for raw bytes."""
    low: int = 0
    """The user's number is low + value."""
    threshold: Threshold = Threshold()  # noqa: RUF009
    claim: Claim = Claim(noun="values")  # noqa: RUF009
    sparing: bool = False
    """It sees a view that is seldom the right one, so a learner makes each attempt about once."""
    big_endian: bool = False
    """The likelier order of raw bytes in a word, and the only one that costly searches try."""
    focused: bool = True
    """Most alpha goes to the question that the claim asks. Checkpoints of 0.2.0 lack that."""

    @property
    def placed(self) -> bool:
        """Whether the values are places within a law, whose bits mean nothing to the user."""
        return Trait.PLACED in self.claim.traits

    @property
    def first_bit(self) -> int:
        """The source's number for bit 0 of a value."""
        return self.claim.first_bit

    @property
    def has_faces(self) -> bool:
        """Whether the values are few and are the user's own, as those of a die are."""
        are_own = self.claim.is_plain or bool(self.claim.spelling)
        return are_own and (self.modulus or math.inf) <= _MOST_FACES

    @property
    def value_bits(self) -> int | None:
        """The width of the values, if they have a whole number of bits."""
        if self.modulus is None or self.modulus & (self.modulus - 1):
            return None
        return self.modulus.bit_length() - 1


@dataclass(frozen=True)
class Pace:
    """How much of a stream one part of a costly check examines, until it earns attention."""

    full: int
    """It examines all of the first so many words ..."""
    share: float
    """... and then this share."""
    cost: float
    """In operations for each word."""


class Check(Resumable, ABC, Generic[B]):
    """Eats blocks, and reports its statistics on demand."""

    COUNTS: ClassVar[tuple[str, ...]] = ()
    """The attributes that add up over independent streams, if `statistics` needs no others."""
    SPENT: ClassVar[tuple[str, ...]] = ()
    """The attributes that count alpha spent. A checkpoint never takes them back."""
    cumulative = True
    """Whether its evidence of a flaw grows with the data."""
    paces: Sequence[Pace] = ()
    """One for each of its parts, if it samples the stream."""

    @property
    def core(self) -> "Check[B]":
        """The check that has the state, the paces and the times to look. A view wraps one."""
        return self

    @abstractmethod
    def feed(self, block: B) -> None: ...

    @abstractmethod
    def statistics(self) -> list[Statistic]:
        """The statistics of all the data so far.

        They share the check's alpha by weight, so the list has a fixed length and order.
        The list is empty while the check lacks data.
        """

    def conclude(self, block: B) -> bool:
        """Try the last block again, as another check found only a symptom. True if it did."""
        return False

    def wants(self, block: B) -> bool:
        """False only if `feed` would take nothing from this block, which it may then be spared."""
        return True

    def rests_until(self, block: B) -> float:
        """Unless the stream ends or attention moves, it wants no later block that ends before this
        position. Deep in a stream, merely to ask every check about every block is costly."""
        return 0

    def is_slow_on(self, block: B) -> bool:
        """Whether this block will take it far longer than the last. It is then started first."""
        return False

    def attend(self, shares: Sequence[float]) -> None:
        """Take the share of the next block that each part is to examine."""

    def part_statistics(self, part: int) -> list[Statistic]:
        """Those of `statistics` that come from one part. A check without paces is one part."""
        return self.statistics()

    def next_look(self, looked_at: int) -> float:
        """The position at which to judge it again, unless the run ends first."""
        return 0

    def blind_spot(self) -> str | None:
        """What the data so far was too little to rule out."""
        return None

    def rules_out(self) -> list[Bound]:
        """What the data so far rules out. A battery's checks give at most three between them."""
        return []

    def onset(self, block: B) -> tuple[int, int] | None:
        """The items between which the flaw that it proved at this block began, if it knows."""
        return None

    def unproved(self) -> str | None:
        """A fault that it saw but cannot prove, and that keeps the source from passing."""
        return None

    def overview(self) -> Picture | None:
        """A picture of the data, for a result whose cause has none."""
        return None

    def pictures(self) -> list[Picture]:
        """Pictures of the data that are shown whatever the verdict."""
        return []

    def ones_by_bit(self) -> list[float] | None:
        """The share of ones at each bit position, if it is a check that counts them."""
        return None

    def merge(self, other: Self) -> None:
        """Add the counts of the same check on an independent stream."""
        for name in self.COUNTS:
            setattr(self, name, getattr(self, name) + getattr(other, name))


class StreamCheck(Check[Block]):
    """A check on one stream of bytes or values."""

    LOOK_GROWTH: ClassVar[float] = 1.0
    """Where looking is costly, it waits until the stream is this many times as long."""
    FIRST_LOOK: ClassVar[int] = 0
    """It also waits for this many bytes."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup

    def rests_until(self, block: Block) -> float:
        # Values say little of the position, and cost far more to read than to ask about.
        return 0 if block.values else 8 * self.next_wanted(block)

    def next_wanted(self, block: Block) -> float:
        """As `rests_until`, in values if the block has them and otherwise in words."""
        return 0

    def next_look(self, looked_at: int) -> float:
        # Early blocks pass in no time, so costly looks at them are thinned further.
        growth = self.LOOK_GROWTH ** (2 if looked_at < _EARLY else 1)
        wait = min(looked_at * (growth - 1), max(looked_at, _SHORT_WAIT), _LONGEST_WAIT)
        return max(looked_at + wait, self.FIRST_LOOK)


class SampledCheck(StreamCheck):
    """A costly check, in parts that each examine as much of the stream as attention gives them.

    What a part examines is settled by earlier blocks alone, so its evidence stays a martingale.
    """

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._shares: Sequence[float] = ()

    @abstractmethod
    def part_statistics(self, part: int) -> list[Statistic]:
        """The statistics of one part. Either every part's list is empty, or none is."""

    def statistics(self) -> list[Statistic]:
        return [found for part in range(len(self.paces)) for found in self.part_statistics(part)]

    def attend(self, shares: Sequence[float]) -> None:
        self._shares = shares

    def wants(self, block: Block) -> bool:
        stretches = filter(None, (block.words, block.values))
        return any(self._units(own, part) for own in stretches for part in range(len(self.paces)))

    def next_wanted(self, block: Block) -> float:
        if block.values or block.words.end < max(pace.full for pace in self.paces):
            return 0
        following = block.words.end // LARGEST_BLOCK
        gaps = (self._every(part) for part in range(len(self.paces)))
        return (following + min(-following % every for every in gaps)) * LARGEST_BLOCK + 1

    def sample(self, stretch: Stretch, part: int = 0) -> Words:
        """The new items that a part examines: the first of the block."""
        return stretch.fresh[: self._units(stretch, part) * UNIT_WORDS]

    def _units(self, stretch: Stretch, part: int) -> int:
        pace, start = self.paces[part], stretch.start
        share, every = self._share(part), self._every(part)
        wanted = 0 if start // LARGEST_BLOCK % every else (stretch.end - start) * share * every
        return math.ceil(max(pace.full - start, wanted) / UNIT_WORDS)

    def _share(self, part: int) -> float:
        return self._shares[part] if self._shares else self.paces[part].share

    def _every(self, part: int) -> int:
        """Of how many blocks a part visits one.

        A small share is taken from every few blocks: each visit starts with cold caches.
        """
        return min(int(1 / self._share(part)), _RAREST_VISIT)
