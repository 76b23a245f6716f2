"""The first lines of a text, from which its form is detected."""

import re
from dataclasses import dataclass
from functools import cached_property

from luckrng.sources.encoding import HEAD_BYTES
from luckrng.sources.scanning import SEPARATORS
from luckrng.sources.streams import Stream

DECIMAL = re.compile(rb"[-+]?(\d++\.?\d*+|\.\d++)([eE][-+]?\d++)?")
NUMBER = re.compile(DECIMAL.pattern + rb"|[-+]?0([xX][0-9a-fA-F]++|b[01]++|o[0-7]++)")
TOKEN = re.compile(b"[^\n" + re.escape(SEPARATORS) + b"]+")
_LONGEST_HEAD = 1 << 20


@dataclass(frozen=True)
class Line:
    number: int
    offset: int
    whole: bytes

    @cached_property
    def text(self) -> bytes:
        """Without its comment and the space around it."""
        return self.whole.partition(b"#")[0].strip()

    @cached_property
    def tokens(self) -> list[bytes]:
        return TOKEN.findall(self.text)


def first_lines(stream: Stream) -> list[Line]:
    """The lines at the start of `stream`, which stay unread. The last may be incomplete."""
    size = HEAD_BYTES
    while True:
        head = stream.peek(size)
        lines, offset = [], 0
        for number, whole in enumerate(head.split(b"\n"), 1):
            if whole.strip():
                lines.append(Line(number, offset, whole))
            offset += len(whole) + 1
        uncommented = sum(len(line.text) for line in lines)
        if len(head) < size or size >= _LONGEST_HEAD or uncommented > HEAD_BYTES // 16:
            return lines
        size *= 4


def mostly(facts: list[bool], share: float = 0.9) -> bool:
    """Detection goes by the majority, so that a bad line is reported and changes nothing."""
    return bool(facts) and sum(facts) >= share * len(facts)
