"""Reading many seeds, all in the same way."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from luckrng.errors import LuckError
from luckrng.formats import FORMATS
from luckrng.result import Stopped
from luckrng.sources.base import Halted, InputOptions, Reading, Source
from luckrng.sources.opening import open_source
from luckrng.studies.seeds.plan import LONG_SEEDS, Plan
from luckrng.studies.seeds.streams import RAW_OUTPUT_BYTES, Streams, amount

Progress = Callable[[int], None]
"""Told how many seeds have been read."""


@dataclass(frozen=True)
class Seeded:
    """A generator that can be started from any seed."""

    name: str
    start: Callable[[int], Any]
    """From a seed to anything that `open_source` accepts."""
    workers: int = 1
    """A user's function may reseed a global generator, so only programs run side by side."""


class SeedFailure(LuckError):
    def __init__(self, seed: int, reason: str) -> None:
        super().__init__(f"Seed {seed}: {reason}")
        self.seed = seed


class Shortfall(Exception):
    """A seed gave too little, for a reason that is no error."""

    def __init__(self, seed: int, stopped: Stopped, message: str) -> None:
        super().__init__(message)
        self.seed = seed
        self.stopped: Stopped = stopped


class Reader:
    """The first seed settles how every seed is read, and how much each must give."""

    def __init__(
        self, seeded: Seeded, plan: Plan, options: InputOptions, halted: Halted, progress: Progress
    ) -> None:
        self._seeded, self._plan, self._options = seeded, plan, options
        self._interrupted, self._progress = halted, progress
        self._abandoned = threading.Event()
        self._seeds_read = 0
        self._first: NDArray[Any] | None = None

    def read_first(self) -> Reading:
        seed = self._plan.low
        with self._open(seed) as source:
            self.reading = source.reading
            scale = RAW_OUTPUT_BYTES if self._raw else 1
            self._long_width = scale * self._plan.long_outputs
            self._first = self._take(seed, source, self._long_width)
        wanted = scale * self._plan.outputs
        self._width = min(wanted, self._first.size)
        # Where the output is short, its end is read too: the program may yet fail there.
        self._lookahead = int(self._first.size == self._width)
        if not self._first.size:
            raise Shortfall(seed, "end", f"Seed {seed} gave no output.")
        if self._plan.outputs_asked and self._width < wanted:
            raise self._too_little(seed, self._width, wanted, "that --outputs asks for")
        self._options = _pinned(self._options, self.reading)
        return self.reading

    def read(self, seeds: range | list[int]) -> Streams:
        rows = np.empty((len(seeds), self._width), np.uint8 if self._raw else np.uint64)
        # Only the range's own start is read at length, and its first seed has been already.
        long = [] if self._first is None else [self._first]
        long_count, self._first = LONG_SEEDS * len(long), None
        done = len(long)
        rows[:done] = [stream[: self._width] for stream in long] or 0
        with closing(self._in_order(seeds[done:], long_count - done)) as streams:
            for index, stream in enumerate(streams, done):
                rows[index] = stream[: self._width]
                if index < long_count:
                    long.append(stream)
                self._seeds_read += 1
                self._progress(self._seeds_read)
        return Streams(seeds, rows, self.reading, tuple(long))

    @property
    def _raw(self) -> bool:
        return self.reading.modulus is None

    def _in_order(self, seeds: Sequence[int], long_count: int) -> Any:
        """Whichever program ends first, the lowest seed's failure is the one that is raised."""
        jobs: Iterator[tuple[int, int]] = (
            (seed, self._long_width if index < long_count else self._width + self._lookahead)
            for index, seed in enumerate(seeds)
        )
        if self._seeded.workers == 1:
            yield from (self._read_one(*job) for job in jobs)
            return
        waiting: deque[Future[NDArray[Any]]] = deque()
        with ThreadPoolExecutor(self._seeded.workers) as pool:
            try:
                for job in jobs:
                    waiting.append(pool.submit(self._read_one, *job))
                    if len(waiting) > 8 * self._seeded.workers:
                        yield waiting.popleft().result()
                while waiting:
                    yield waiting.popleft().result()
            finally:
                self._abandoned.set()
                pool.shutdown(cancel_futures=True)
                self._abandoned.clear()

    def _read_one(self, seed: int, count: int) -> NDArray[Any]:
        with self._open(seed) as source:
            reading = source.reading
            stream = self._take(seed, source, count)
        if stream.size and (reading.modulus, reading.low) != (
            self.reading.modulus,
            self.reading.low,
        ):
            raise SeedFailure(
                seed,
                f"its output reads as {reading.description}, but that of seed {self._plan.low} as "
                f"{self.reading.description}. Say how to read them all with --format and --range.",
            )
        if stream.size < self._width:
            raise self._too_little(seed, stream.size, self._width, "that each seed must give")
        return stream

    def _halted(self) -> bool:
        return self._abandoned.is_set() or self._interrupted()

    def _open(self, seed: int) -> Source:
        self._stop_if_halted(seed)
        try:
            return open_source(self._seeded.start(seed), self._options, self._halted)
        except Exception as error:
            raise self._failure(seed, error) from error

    def _take(self, seed: int, source: Source, count: int) -> NDArray[Any]:
        items = np.empty(count, np.uint8 if source.reading.modulus is None else np.uint64)
        try:
            got = source.read_into(items)
        except Exception as error:
            raise self._failure(seed, error) from error
        self._stop_if_halted(seed)
        if got < count and source.ending == "stalled":
            given = amount(got, raw=source.reading.modulus is None)
            message = f"Seed {seed} stalled after {given}. Check the source, or raise --timeout."
            raise Shortfall(seed, "stalled", message)
        return items[:got]

    def _failure(self, seed: int, error: Exception) -> SeedFailure:
        # Ctrl-C reaches the programs too, and their end is then no failure.
        self._stop_if_halted(seed)
        known = isinstance(error, LuckError)
        return SeedFailure(seed, str(error) if known else f"{type(error).__name__}: {error}")

    def _stop_if_halted(self, seed: int) -> None:
        if self._halted():
            raise Shortfall(seed, "interrupted", f"Interrupted at seed {seed}.")

    def _too_little(self, seed: int, got: int, wanted: int, why: str) -> Shortfall:
        return Shortfall(
            seed,
            "end",
            f"Seed {seed} gave {got:,} of the {amount(wanted, raw=self._raw)} {why}. "
            "Supply more, or lower --outputs.",
        )


def _pinned(options: InputOptions, reading: Reading) -> InputOptions:
    """The options that leave nothing to detection."""
    if options.format == "auto" and reading.format in FORMATS:
        options = replace(options, format=reading.format)
    if reading.range_inferred and reading.modulus:
        options = replace(options, range=(reading.low, reading.low + reading.modulus - 1))
    return options
