"""A claim: what a source should be if it is sound, and what it costs to have guessed that."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from luckrng.claims.ranges import Strays
from luckrng.claims.shortage import Shortage
from luckrng.claims.traits import Trait, traits_that_hold
from luckrng.errors import LuckError
from luckrng.evidence.penalty import UNTENABLE_PENALTY, Penalty, span_penalty
from luckrng.sources.feeds import Feed, Numbers

FIRST_SAMPLE = 1 << 12
FULL_SAMPLE = 1 << 18
"""How many numbers decide a claim: the first sample, or the full one if that leaves it open."""


@dataclass(frozen=True, kw_only=True)
class Claim:
    """The source's values are independent and uniform on [0, modulus), or its bytes are."""

    noun: str
    """What the report calls them: "15-bit integers"."""
    flag: str | None = None
    """The flag that overrides it."""
    modulus: int | None = None
    """None for bytes of unknown word size. Otherwise from 2 to 2**64."""
    low: int = 0
    """The user's number is low + value."""
    first_bit: int = 0
    """The source's number for bit 0 of a value, if only some of its bits were taken."""
    item_name: str = ""
    """What a diagnosis calls one value, if it is no number: "character"."""
    spelling: Sequence[str] = ()
    """How each value is written, if not as a number."""
    penalty: Penalty = Penalty()  # noqa: RUF009
    range_guessed: bool = False
    """Evidence must then also hold against any narrower range that fits the values."""
    inferred: bool = False
    """The data chose it, so a conviction must also hold under its rivals (see `rivals.py`)."""
    format: str = "generator"
    origin: tuple[str, ...] = ()
    """Where the values were found: "gzip", "column 2"."""
    columns: int = 1
    """How many of a table's columns are read in turn."""
    notes: tuple[str, ...] = ()
    """What the report should say of it."""
    shortage: Shortage | None = None

    @property
    def traits(self) -> frozenset[Trait]:
        """What it says beyond uniform values. A check's row names the one that it `needs`."""
        return traits_that_hold({Trait.SHORTAGE: self.shortage, Trait.SEQUENCE: True})

    @property
    def is_plain(self) -> bool:
        """Whether its values are the user's own, and not made from draws or tokens."""
        return not {Trait.DRAWS, Trait.TOKENS} & self.traits

    @property
    def item_range(self) -> int:
        """The items that its source hands on are under this."""
        return self.modulus or 256

    @property
    def item_bits(self) -> float:
        """Two independent items are equal with a chance of at most 2 to the minus this."""
        return math.log2(self.item_range)

    def item_text(self, item: int) -> str:
        return str(self.low + item)

    def about(self, feed: Feed) -> Self:
        columns = feed.stream.account.per_record if feed.stream else 1
        return replace(self, format=feed.format, origin=feed.origin, columns=columns)

    @property
    def description(self) -> str:
        origin = f" ({', '.join(self.origin)})" if self.origin else ""
        return self.noun + origin + (f"; set with {self.flag}" if self.flag else "")

    def described(self) -> dict[str, Any]:
        """The `input` of a result."""
        modulus = self.modulus
        return {
            "format": self.format,
            "description": self.description,
            "bits": modulus.bit_length() - 1 if modulus and modulus.bit_count() == 1 else None,
            "range": [self.low, self.low + modulus - 1] if modulus else None,
        }

    @property
    def lowest(self) -> int:
        """The least number that it allows."""
        return self.low

    def widened(self, ends: list[int], values: NDArray[Any]) -> list[int]:
        """The least and greatest of `ends` and `values` above `lowest`, if the range is a guess."""
        if not (self.range_guessed and values.size):
            return ends
        ends = [*ends, int(values.min()), int(values.max())]
        return [min(ends), max(ends)]

    def penalty_within(self, ends: list[int]) -> Penalty:
        """The penalty, given that all values so far lie between these `widened` ends."""
        return replace(self.penalty, per_value=self.penalty.per_value + self._span_penalty(ends))

    def objection(self, ends: list[int], count: int) -> LuckError | None:
        """The error to give, short of a conviction, if the values do not fill a guessed range."""
        if not self.modulus or count * self._span_penalty(ends) < UNTENABLE_PENALTY:
            return None
        low = self.lowest
        return LuckError(
            f"The range is ambiguous: it looked like {low}..{low + self.modulus - 1}, but "
            f"{count:,} values all lie in {low + ends[0]}..{low + ends[1]}. "
            "Say what it is meant to be with --range LO..HI."
        )

    def _span_penalty(self, ends: list[int]) -> float:
        return span_penalty(self.modulus, *ends) if ends and self.modulus else 0.0


@dataclass(frozen=True, kw_only=True)
class NumberClaim(Claim, ABC):
    """A claim about numbers as they were written, which it turns into values."""

    modulus: int
    flag: str | None = "--bits"

    def values(
        self, numbers: Numbers, before: int = 0, strays: Strays | None = None
    ) -> tuple[NDArray[Any], str | None]:
        """The values up to the first number that does not fit, and what is wrong with that one.

        `before` counts the numbers in earlier batches. Those that `strays` admits are left out.
        """
        with np.errstate(invalid="ignore", over="ignore"):
            values, outside = self.apply(numbers)
        if not outside.any():
            return values, None
        for index in map(int, np.flatnonzero(outside)):
            number = numbers.number(index)
            if numbers.cut and index == len(numbers) - 1 and self.could_be_cut(number):
                break
            if not (strays and strays.admit(number, before + index)):
                problem = f"{numbers.place(index, before)}: {number} {self.complaint(number)}"
                return values[:index][~outside[:index]], problem
        return values[~outside], None

    def strays(self) -> Strays | None:
        """A fresh record of the numbers to leave out, if its range may be a little too narrow."""
        return None

    def roomy(self) -> "NumberClaim":
        """The claim for a reader that cannot leave numbers out."""
        return self

    @abstractmethod
    def apply(self, numbers: Numbers) -> tuple[NDArray[Any], NDArray[Any]]:
        """The values as uint64, and which of the numbers are outside the range."""

    @abstractmethod
    def complaint(self, number: int | float) -> str:
        """What is wrong with a number outside the range, and the remedy."""

    @abstractmethod
    def could_be_cut(self, number: int | float) -> bool:
        """Whether more characters could have brought the number into the range."""
