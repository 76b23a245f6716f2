"""What turns numbers into values on [0, modulus)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from luckrng.sources.feeds import Numbers

FIRST_SAMPLE = 1 << 12
FULL_SAMPLE = 1 << 18
"""How many numbers decide the scale: the first sample, or the full one if that leaves doubt."""


@dataclass(frozen=True, kw_only=True)
class Scale(ABC):
    """The fields that it shares with Reading mean the same."""

    modulus: int
    low: int = 0
    noun: str
    flag: str = "--bits"
    range_inferred: bool = False
    doubt: float = 0.0
    doubt_per_value: float = 0.0
    uneven: bool = False

    @abstractmethod
    def apply(self, numbers: Numbers) -> tuple[NDArray[Any], NDArray[Any]]:
        """The values as uint64, and which of the numbers are outside the range."""

    @abstractmethod
    def complaint(self, number: int | float) -> str:
        """What is wrong with a number outside the range, and the remedy."""

    @abstractmethod
    def could_be_cut(self, number: int | float) -> bool:
        """Whether more characters could have brought the number into the range."""
