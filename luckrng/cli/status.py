"""A line on stderr that is redrawn, where that is a terminal."""

import sys
import threading
import time

from luckrng.cli.writing import write_stderr

REDRAW_SECONDS = 0.2


class StatusLine:
    def __init__(self) -> None:
        self._on_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._lock = threading.RLock()
        self._drawn = time.monotonic()
        self._showing = False

    def draw(self, line: str, pause: float = REDRAW_SECONDS) -> None:
        """Unless the last line was drawn within `pause` seconds."""
        if self._on_terminal and time.monotonic() - self._drawn > pause:
            with self._lock:
                write_stderr(f"\r\x1b[K{line}")
                self._drawn, self._showing = time.monotonic(), True

    def log(self, line: str) -> None:
        """Write a line that stays, in a pipe too."""
        with self._lock:
            self.clear()
            write_stderr(f"{line}\n")

    def clear(self) -> None:
        with self._lock:
            if self._showing:
                write_stderr("\r\x1b[K")
                self._showing = False
