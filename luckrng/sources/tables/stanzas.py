"""Records that take several lines each, as in YAML, XML or a log with a line for each field."""

import re
from collections.abc import Callable, Iterator

from luckrng.sources.io.streams import PieceStream, Stream
from luckrng.sources.text.head import Line, first_lines, mostly
from luckrng.sources.text.lines import line_blocks

_OPENING = re.compile(rb"""[\s<>/"'{}-]*?(?:[A-Za-z_][\w ]*?(?=["']?\s*[:=>])|[{}]|$)""")
"""A field's name, a tag or a brace."""
_MOST_LINES = 32
_SAMPLE = 400


def one_record_a_line(stream: Stream, lines: list[Line]) -> tuple[Stream, list[Line]]:
    """The text and its first lines, with each record joined on the first of its lines."""
    later = lines[len(lines) // 4 :][:_SAMPLE]
    if len(later) < 32 or not mostly([bool(_opening(line.whole)) for line in later[:32]], 0.4):
        return stream, lines
    # A number in a name may tell the fields apart, as in d4 and d20, or only count the records.
    for opening in _opening, _unnumbered:
        if found := _cycle([opening(line.whole) for line in later]):
            size, once = found
            first = next(name for line in lines if (name := opening(line.whole)) in once)
            pieces = _joined(stream, opening, first, size)
            joined = PieceStream(stream.name, pieces, stream)
            return joined, first_lines(joined)
    return stream, lines


def _cycle(openings: list[bytes]) -> tuple[int, set[bytes]] | None:
    """The lines of a record, if it has several, and the openings that it has only once."""
    for size in range(1, min(_MOST_LINES, len(openings) // 8) + 1):
        if mostly([a == b for a, b in zip(openings, openings[size:], strict=False)], 0.98):
            cycle = openings[:size]
            once = {name for name in cycle if name and cycle.count(name) == 1}
            return (size, once) if size > 1 and once else None
    return None


def _opening(line: bytes) -> bytes:
    match = _OPENING.match(line[:200])
    return match[0].strip() if match else b""


def _unnumbered(line: bytes) -> bytes:
    return re.sub(rb"\d+", b"", _opening(line)).strip()


def _joined(
    stream: Stream, opening: Callable[[bytes], bytes], first: bytes, size: int
) -> Iterator[bytes]:
    """Lines keep their numbers: those that were joined to an earlier one are left empty."""
    record: list[bytes] = []
    owed = 0
    for block in line_blocks(stream, 1):
        done = []
        for line in block.removesuffix(b"\n").split(b"\n"):
            if line.strip() and (len(record) == size or opening(line) == first):
                done.append(b" ".join(record) + b"\n" * owed)
                record, owed = [], 0
            record += [line.strip()] * bool(line.strip())
            owed += 1
        yield b"".join(done)
    yield b" ".join(record) + b"\n" * owed
