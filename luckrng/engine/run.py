"""One run: read a source block by block until a check convicts it or the data ends."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import Any

import numpy as np

from luckrng.blocks import Block
from luckrng.engine.battery import Battery, Watch
from luckrng.engine.crew import Crew
from luckrng.engine.settings import Settings
from luckrng.engine.verdict import verdict
from luckrng.errors import LuckError
from luckrng.result import Result, Stopped
from luckrng.sources.base import Halted, InputOptions, Source
from luckrng.sources.cutting import cutter_for
from luckrng.sources.opening import open_source, source_name


class Observer:
    """Hooks into a run, for progress and checkpoints. They are called on the caller's thread."""

    def opened(self, run: "Run") -> None:
        """Before the first read. The run's state may be restored here."""

    def reading(self, run: "Run") -> None:
        """Before each later read: the cutter and the source stand at the end of the last block."""

    def examined(self, run: "Run") -> None:
        """The battery has caught up with the state last shown to `reading`, and goes on."""


class Run:
    """The state of a test of one open source."""

    def __init__(self, source: Source, settings: Settings, convicted: threading.Event) -> None:
        # Once it has freed a chunk this large, glibc recycles the checks' temporary arrays rather
        # than mapping fresh pages for each.
        np.empty(24 << 20, np.uint8)
        self.source = source
        self.settings = settings
        self.cutter = cutter_for(source, settings.budget(finite=source.finite))
        self.battery = Battery(settings, self.cutter.modulus, source.reading.low)
        self.bytes = 0
        """How much the battery has examined."""
        self.block: Block | None = None
        """The last block that it was given."""
        self.closing = False
        """True in the last call of `examined`: no whole block will follow."""
        self.notes: list[str] = []
        self._convicted = convicted
        self._paused = False
        self._work: list[Future[None]] = []
        self._seconds: dict[str, float] = {}

    def finish(self, interrupted: Halted, observers: tuple[Observer, ...] = ()) -> Result:
        for observer in observers:
            observer.opened(self)
        self.bytes = self.cutter.bytes
        with Crew(self.settings.workers()) as crew:
            failure = self._examine_blocks(crew, interrupted, observers)
        stopped = self._why_stopped(failure, interrupted)
        if (block := self.block) and stopped in ("convicted", "interrupted", "error"):
            for watch in self.battery.watches:
                if watch.looked_at < 8 * block.words.end:
                    watch.look(block)
        if stopped == "error" and self.battery.conviction():
            stopped = "convicted"
        return verdict(self, block, stopped, failure)

    def pause(self) -> None:
        """From `examined`: stop here, as if interrupted."""
        self._paused = True

    def settle(self) -> bool:
        """Wait, on any thread, for the checks at work. False if they convicted or failed."""
        wait(self._work)
        return not (self._convicted.is_set() or any(work.exception() for work in self._work))

    def _examine_blocks(
        self, crew: Crew, interrupted: Halted, observers: tuple[Observer, ...]
    ) -> LuckError | None:
        """Read each block while the one before it is examined. Returns what went wrong."""
        ahead = self._read()
        while isinstance(ahead, Block):
            self.block = block = ahead
            self.bytes = self.cutter.bytes
            objection = self.cutter.range_objection(block)
            # The costliest checks start first, so that the threads end together.
            watches = sorted(self.battery.watches, key=lambda w: -self._seconds.get(w.name, 0.0))
            self._work = crew.start(partial(self._examine, watch, block) for watch in watches)
            going_on = not (block.final or objection)
            if going_on:
                for observer in observers:
                    observer.reading(self)
                ahead = self._read()
            crew.help()
            for work in self._work:
                work.result()
            if not going_on or self._convicted.is_set():
                return objection
            halting = interrupted()
            last_ahead = isinstance(ahead, Block) and ahead.final
            self.closing = halting or last_ahead or isinstance(ahead, LuckError)
            for observer in observers:
                observer.examined(self)
            if self._paused or (halting and not last_ahead):
                return None
        return ahead

    def _read(self) -> Block | LuckError:
        """An error waits its turn: the block before it may yet convict."""
        try:
            return self.cutter.next_block()
        except LuckError as error:
            return error

    def _examine(self, watch: Watch, block: Block) -> None:
        began = time.perf_counter()
        watch.examine(block)
        self._seconds[watch.name] = time.perf_counter() - began
        if watch.conviction:
            self._convicted.set()

    def _why_stopped(self, failure: LuckError | None, interrupted: Halted) -> Stopped:
        if self._convicted.is_set():
            return "convicted"
        if self._paused or interrupted():
            return "interrupted"
        if failure:
            return "error"
        if self.source.ending == "stalled":
            return "stalled"
        return "end" if self.source.ending and self.bytes < self.cutter.budget else "budget"


def run_test(
    target: Any,
    reading: InputOptions,
    settings: Settings,
    interrupted: Halted = lambda: False,
    observers: tuple[Observer, ...] = (),
    opener: Callable[[Any, InputOptions, Halted], Source] = open_source,
) -> Result:
    """Open `target` and test it. Bad input gives a result whose outcome is error."""
    convicted = threading.Event()
    try:
        with opener(target, reading, lambda: convicted.is_set() or interrupted()) as source:
            return Run(source, settings, convicted).finish(interrupted, observers)
    except LuckError as error:
        if interrupted():
            return Result(source_name(target), "insufficient", stopped="interrupted")
        return Result.failure(source_name(target), str(error))
