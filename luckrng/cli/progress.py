"""Progress on stderr."""

import math
import sys
import time

from luckrng.engine.run import Observer, Run
from luckrng.report.text import printable, size_text

_REDRAW_SECONDS = 0.2
_FIRST_MILESTONE = 1 << 24


class Progress(Observer):
    """A line that is redrawn on a terminal. An endless run also logs each doubling."""

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._showing = False

    def opened(self, run: Run) -> None:
        self.clear()
        self._began = self._drawn = time.monotonic()
        self._milestone = _FIRST_MILESTONE

    def examined(self, run: Run) -> None:
        now = time.monotonic()
        if run.settings.max_bytes == math.inf and run.bytes >= self._milestone:
            self._milestone = 1 << run.bytes.bit_length()
            self.clear()
            plain = run.battery.plain_max64()
            z_l = plain.z_l if plain else 0.0
            _say(
                f"{printable(run.source.name)}: normal after {size_text(run.bytes)} "
                f"(z_L {z_l:.2f}, {now - self._began:,.0f} s)\n"
            )
        if self._on_terminal and now - self._drawn > _REDRAW_SECONDS:
            budget = run.cutter.budget
            of = f" of {size_text(int(budget))}" if budget < math.inf else ""
            _say(f"\r\x1b[K{printable(run.source.name)[-40:]}: {size_text(run.bytes)}{of}")
            self._drawn, self._showing = now, True

    def clear(self) -> None:
        if self._showing:
            _say("\r\x1b[K")
            self._showing = False


def _say(text: str) -> None:
    try:
        sys.stderr.write(text)
        sys.stderr.flush()
    except OSError:
        pass  # A run of days outlives its terminal.
