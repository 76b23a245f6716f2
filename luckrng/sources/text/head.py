"""The first lines of a text, from which its form is detected."""

import re

from luckrng.sources.io.streams import Stream
from luckrng.sources.text.encoding import HEAD_BYTES
from luckrng.sources.text.scanning import SEPARATORS

DECIMAL = re.compile(rb"[-+]?(\d++\.?\d*+|\.\d++)([eE][-+]?\d++)?")
NUMBER = re.compile(DECIMAL.pattern + rb"|[-+]?0([xX][0-9a-fA-F]++|b[01]++|o[0-7]++)")
TOKEN = re.compile(b"[^\n" + re.escape(SEPARATORS) + b"]+")
LINE_LIMIT = 1 << 24
SAMPLE_LINES, SAMPLE_BYTES = 400, 1 << 13
"""How much of a text must show a way of spelling values ..."""
FEWEST_LINES = 16
"""... and how often, for it to be no accident."""
_NAMES = re.compile(rb'(?:[,;\t| "]*+(?:[A-Za-z_][\w.]*+|\d{1,2}\b)){16}')
_MOST_LINES = 4200
"""Enough for the most tokens that detection looks at, after the longest header."""


class Line:
    __slots__ = ("_tokens", "number", "offset", "text", "whole")

    def __init__(self, number: int, offset: int, whole: bytes) -> None:
        self.number, self.offset, self.whole = number, offset, whole
        self.text = whole.partition(b"#")[0].strip()
        """Without its comment and the space around it."""
        self._tokens: list[bytes] | None = None

    @property
    def tokens(self) -> list[bytes]:
        if self._tokens is None:
            self._tokens = [self.text] if self.text.isalnum() else TOKEN.findall(self.text)
        return self._tokens


def first_lines(stream: Stream) -> list[Line]:
    """The lines at the start of `stream`, which stay unread. The last may be incomplete."""
    size = HEAD_BYTES
    while True:
        head = stream.peek(size)
        lines, offset, comments = [], 0, 0
        for number, whole in enumerate(head.split(b"\n"), 1):
            if whole.strip():
                lines.append(line := Line(number, offset, whole))
                comments += not line.text
                if len(lines) - comments == _MOST_LINES:
                    return lines
            offset += len(whole) + 1
        uncommented = sum([len(line.text) for line in lines])
        enough = uncommented > HEAD_BYTES // 16 and not _is_mostly_header(lines)
        if len(head) < size or size > LINE_LIMIT or enough:
            return lines
        size *= 4


def _is_mostly_header(lines: list[Line]) -> bool:
    """A line of very many names, or of numbers that count them, with few rows below it."""
    if len(lines) >= 16:
        return False
    starts = (match[0] for line in lines if (match := _NAMES.match(line.whole)))
    return any(len(set(re.findall(rb"[\w.]+", start))) == 16 for start in starts)


def mostly(facts: list[bool], share: float = 0.9) -> bool:
    """Detection goes by the majority, so that a bad line is reported and changes nothing."""
    return bool(facts) and sum(facts) >= share * len(facts)
