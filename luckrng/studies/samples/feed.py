"""Where samples come from, as a run sees it."""

from abc import ABC, abstractmethod
from typing import Literal

from luckrng.errors import LuckError
from luckrng.studies.samples.design import Design, Integers


class Feed(ABC):
    """An open stream of samples of one design."""

    name: str
    design: Design
    format: str
    description: str
    notes: list[str]
    default_trials: float
    doubt: float = 0.0
    """Nats to take off all evidence, for choices that were made by looking at the data."""
    ending: Literal["end", "stalled", "halted"] | None = None
    failure: LuckError | None = None
    """Bad input waits its turn: the samples before it may yet convict."""

    @abstractmethod
    def take(self, count: int) -> Integers:
        """The next samples, a row each. Fewer than `count` only with an ending or a failure."""

    def place(self, trial: int) -> str:
        """Where a user finds a sample of the latest block; trials count from 0."""
        return f"sample {trial + 1:,}"
