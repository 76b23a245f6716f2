"""A source that can be continued, even if it is live."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from luckrng.sources.base import Source

# Even as single bits, these never match by chance.
HEAD_ITEMS = 256
_SKIP_ITEMS = 1 << 17


class Continued(Source):
    """Remembers how each start of a source began, and how much of it was read.

    A live source goes on with whatever it gives next. But a deterministic generator that is
    restarted gives the same data again, and testing that twice would convict a good one. So if
    the source begins as an earlier start did, what was read of that start is skipped.
    """

    def __init__(self, inner: Source) -> None:
        self._inner = inner
        self.name, self.reading = inner.name, inner.reading
        self.finite, self.size = inner.finite, inner.size
        self.live = inner.bookmark() is None
        self.heads: list[list[int]] = []
        """The first bytes or values of each start. The current one is last."""
        self.skipped = 0
        """How many bytes or values came again."""
        self._counts: list[int] = []
        self._begun = False
        self._unread: NDArray[Any] = np.empty(0, np.uint8)

    def read_into(self, out: NDArray[Any]) -> int:
        if not self._begun:
            self._begin(out.dtype)
        count = min(self._unread.size, out.size)
        out[:count], self._unread = self._unread[:count], self._unread[count:]
        if count < out.size and self._inner.ending is None:
            count += self._inner.read_into(out[count:])
        if count < out.size:
            self.ending = self._inner.ending
        head = self.heads[-1]
        head += out[: min(count, HEAD_ITEMS - len(head))].tolist()
        self._counts[-1] += count
        return count

    def _begin(self, kind: np.dtype[Any]) -> None:
        self._begun = True
        if self.heads:
            first = np.empty(HEAD_ITEMS, kind)
            first = first[: self._inner.read_into(first)]
            for index, head in enumerate(self.heads):
                if first.size and head[: first.size] == first.tolist():
                    self.heads.append(self.heads.pop(index))
                    self._counts.append(self._counts.pop(index))
                    self._skip(first.size, kind)
                    return
            self._unread = first
        self.heads.append([])
        self._counts.append(0)

    def _skip(self, already: int, kind: np.dtype[Any]) -> None:
        self.skipped = already
        scratch = np.empty(_SKIP_ITEMS, kind)
        while self.skipped < self._counts[-1] and self._inner.ending is None:
            self.skipped += self._inner.read_into(scratch[: self._counts[-1] - self.skipped])

    def bookmark(self) -> dict[str, Any]:
        return {
            "place": self._inner.bookmark(),
            "heads": [list(head) for head in self.heads],
            "counts": list(self._counts),
            "doubt": self.reading.doubt,
        }

    def resume(self, bookmark: dict[str, Any]) -> None:
        starts = list(zip(bookmark["heads"], bookmark["counts"], strict=True))
        self.heads = [list(head) for head, _ in starts]
        self._counts = [int(count) for _, count in starts]
        if not self.live and bookmark["place"] is not None:
            self._inner.resume(bookmark["place"])
            self._begun = True
        elif not self.finite:
            # Each start of a live source made its own guesses about how to read it.
            self.reading = replace(self.reading, doubt=self.reading.doubt + bookmark["doubt"])

    def close(self) -> None:
        self._inner.close()
