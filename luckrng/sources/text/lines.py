"""Text in whole lines, and its comments."""

import re
from collections.abc import Callable, Iterator

from luckrng.errors import LuckError
from luckrng.sources.io.streams import PieceStream, Stream
from luckrng.sources.text.head import LINE_LIMIT

_LONGEST_HELD = 1 << 16
_OTHER_COMMENTS = re.compile(rb"(?:^|(?<=\s))(?://|%|```)", re.M)
Replacement = bytes | Callable[[re.Match[bytes]], bytes]
Rewrite = tuple[bytes, Replacement]
"""A pattern that the text shows, and its replacement."""
COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")
"""A spreadsheet's #N/A or #DIV/0! is none."""


def numbered_lines(stream: Stream) -> Iterator[tuple[int, str]]:
    """Each line's number and text, without its line end."""
    number = 0
    for block in line_blocks(stream, 1):
        for line in block.decode(errors="replace").removesuffix("\n").split("\n"):
            number += 1
            yield number, line.rstrip("\r\x1a")


def tabbed(cells: list[str]) -> str:
    """A row as a line of tab-separated text. Its cells hold no tab or line break."""
    if len(cells) > 1:
        cells = ['"' + c.replace('"', '""') + '"' if '"' in c else c for c in cells]
    return "\t".join(cells) + "\n" if any(cells) else "\n"


def with_plain_comments(stream: Stream) -> Stream:
    """The text with // and % comments, and code fences, marked by # as the others are."""
    return rewritten(stream, _OTHER_COMMENTS, b"#", (b"/", b"%", b"`"))


def rewritten(
    stream: Stream,
    pattern: re.Pattern[bytes],
    replacement: Replacement,
    hints: tuple[bytes, ...] = (),
) -> Stream:
    """The text with a pattern replaced. It must lie in one line, and in one item of a long list.

    If every match holds one of the `hints`, text without them passes at full speed.
    """

    def replaced(text: bytes) -> bytes:
        # A search for one byte is far quicker than one for several.
        hinted = not hints or any(hint[:1] in text and hint in text for hint in hints)
        return pattern.sub(replacement, text) if hinted else text

    def pieces() -> Iterator[bytes]:
        held = b""
        for piece in stream.pieces():
            held += piece
            end = held.rfind(b"\n") + 1
            if not end and len(held) > _LONGEST_HELD:
                end = held.rfind(b", ") + 1 or held.rfind(b",") + 1 or held.rfind(b" ") + 1
                end = end or len(held)
            yield replaced(held[:end])
            held = held[end:]
        yield replaced(held)

    return PieceStream(stream.name, pieces(), stream)


def line_blocks(stream: Stream, number: int) -> Iterator[bytes]:
    """Runs of whole lines, from line `number` on. Only the text's last line can lack its end."""
    held = b""
    for piece in stream.pieces():
        if len(held) + len(piece.partition(b"\n")[0]) > LINE_LIMIT:
            raise LuckError(
                f"{stream.at(number)}: the line is over the limit of "
                f"{LINE_LIMIT:,} bytes. Check that this is the right file."
            )
        whole, newline, held = (held + piece).rpartition(b"\n")
        if newline:
            yield whole + newline
            number += whole.count(b"\n") + 1
    if held and not stream.broke_off:
        yield held
