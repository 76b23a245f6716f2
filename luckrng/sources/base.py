"""What every source offers: bytes, or values that claim to be uniform on [0, modulus)."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Self

from numpy.typing import NDArray

Halted = Callable[[], bool]
"""Polled by a source that waits for data. Once it is true, the source stops waiting."""


@dataclass(frozen=True)
class InputOptions:
    """The user's word on how to read the input. None leaves the choice to detection."""

    format: str = "auto"
    bits: int | None = None
    range: tuple[int, int] | None = None
    endian: str = "little"
    bit_order: str = "msb"
    column: str | None = None
    timeout: float | None = None


@dataclass(frozen=True)
class FileSpec:
    """A file, a device or a named pipe; "-" is standard input."""

    path: str


@dataclass(frozen=True)
class ProgramSpec:
    """A generator program that writes to its standard output."""

    argv: tuple[str, ...]


@dataclass(frozen=True)
class GeneratorSpec:
    """A built-in generator."""

    name: str
    seed: int = 1


Spec = FileSpec | ProgramSpec | GeneratorSpec


@dataclass(frozen=True)
class Reading:
    """How the input is being read."""

    format: str
    description: str
    """For the report, with the flag that overrides it: "15-bit integers; set with --bits"."""
    modulus: int | None = None
    """None for bytes of unknown word size. Otherwise from 2 to 2**64."""
    low: int = 0
    """The user's number is low + value."""
    range_inferred: bool = False
    """The range is a guess, so the evidence must also hold for any narrower one that fits."""
    doubt: float = 0.0
    """Nats to take off all evidence, for choices that were made by looking at the data."""
    doubt_per_value: float = 0.0
    """Nats to take off for each value, since a good source's law may not be quite uniform.

    It bounds ln(modulus * p) for the likeliest value or, if `uneven`, the law's Rényi divergence
    of order 8 from uniform.
    """
    uneven: bool = False
    """The values are cells of rounded floats, whose evidence must go through `blocks.weighed`."""


class Source(ABC):
    """An open stream of bytes or values. Failures are raised as LuckError."""

    name: str
    reading: Reading
    finite: bool
    """True for a regular file or an array, which is read to its end by default."""
    size: int | None = None
    """How many bytes or values a finite source holds, where that is known without reading."""
    ending: Literal["end", "stalled", "halted"] | None = None
    """Why the last read came up short."""

    @abstractmethod
    def read_into(self, out: NDArray[Any]) -> int:
        """Fill `out` and return the count, which falls short only once `ending` is set.

        `out` is uint8 if the modulus is None, and uint64 otherwise. An error in the input is
        raised by the read that needs the bad item and by no earlier one, so that a result never
        depends on how the input arrived.
        """

    def bookmark(self) -> dict[str, Any] | None:
        """JSON data from which `resume` continues after the last read. None for a live stream."""
        return None

    def resume(self, bookmark: dict[str, Any]) -> None:
        """Continue a freshly opened source from where an earlier one made `bookmark`."""
        raise NotImplementedError

    def close(self) -> None:  # noqa: B027
        """Release the source, and end any program that feeds it. Raises if that has failed."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def never() -> bool:
    """The `Halted` of a run that nothing interrupts."""
    return False
