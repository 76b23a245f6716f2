"""One run: read a source block by block until a check convicts it or the data ends."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

from luckrng.blocks import Block
from luckrng.engine.battery import Battery, Watch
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
        self.source = source
        self.settings = settings
        self.cutter = cutter_for(source, settings.budget(finite=source.finite))
        self.battery = Battery(settings, self.cutter.modulus, source.reading.low)
        self.bytes = 0
        """How much the battery has examined."""
        self.notes: list[str] = []
        self._convicted = convicted

    def finish(self, interrupted: Halted, observers: tuple[Observer, ...] = ()) -> Result:
        block: Block | None = None
        failure: LuckError | None = None
        for observer in observers:
            observer.opened(self)
        self.bytes = self.cutter.bytes
        with ThreadPoolExecutor(self.settings.workers()) as pool:
            ahead = self._read()
            while isinstance(ahead, Block):
                block, self.bytes = ahead, self.cutter.bytes
                failure = self.cutter.range_objection(block)
                work = [pool.submit(self._examine, watch, block) for watch in self.battery.watches]
                going_on = not (block.final or failure)
                if going_on:
                    for observer in observers:
                        observer.reading(self)
                    ahead = self._read()
                _complete(work)
                if not going_on or self._convicted.is_set():
                    break
                for observer in observers:
                    observer.examined(self)
                if interrupted() and not (isinstance(ahead, Block) and ahead.final):
                    break
            else:
                failure = ahead
        stopped = self._why_stopped(block, failure, interrupted)
        if block and stopped in ("convicted", "interrupted"):
            for watch in self.battery.watches:
                if watch.looked_at < 8 * block.words.end:
                    watch.look(block)
        return verdict(self, block, stopped, failure)

    def _read(self) -> Block | LuckError:
        """An error waits its turn: the block before it may yet convict."""
        try:
            return self.cutter.next_block()
        except LuckError as error:
            return error

    def _examine(self, watch: Watch, block: Block) -> None:
        watch.examine(block)
        if watch.conviction:
            self._convicted.set()

    def _why_stopped(
        self, block: Block | None, failure: LuckError | None, interrupted: Halted
    ) -> Stopped:
        if self._convicted.is_set():
            return "convicted"
        if interrupted():
            return "interrupted"
        if failure:
            return "error"
        if self.source.ending == "stalled":
            return "stalled"
        return "end" if self.source.ending and self.bytes < self.cutter.budget else "budget"


def _complete(work: list[Future[None]]) -> None:
    wait(work)
    for future in work:
        future.result()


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
