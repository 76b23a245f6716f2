"""What stands around the data: titles and headers, their repeats, and footers."""

import re
from collections.abc import Callable, Iterator, Sequence

from luckrng.sources.feeds import quoted
from luckrng.sources.io.streams import PieceStream, Stream
from luckrng.sources.text.head import Line, first_lines
from luckrng.sources.text.lines import rewritten
from luckrng.sources.text.shapes import MANY_LINES, MOST_FOOTER_LINES, Shape
from luckrng.sources.text.words import ERROR

MOST_TITLE_LINES = 1000
_REPEATED_TITLES = 4
_LONGEST_FOOTER_LINE = 1 << 12


def title_count(rows: Sequence[Sequence[str]], width: int) -> int | None:
    """How many rows come before the data, or None if no data follows."""
    middle = min(len(rows) // 2, MOST_TITLE_LINES)
    earlier = [row for row in rows[:middle] if len(row) == width]
    later = [row for row in rows[middle:] if len(row) == width]
    if 2 * len(set(map(tuple, later))) > len(later) > MANY_LINES:
        # Files that were joined have their headers among the data.
        later = [row for row in later if row not in earlier[:_REPEATED_TITLES]] or later
    if not later:
        return None
    # In a wide table, the columns at the ends tell enough.
    columns = [*range(width)][:16] + [*range(16, width)][-16:]
    shapes = {
        index: Shape.of([row[index] for row in later]).widened([row[index] for row in earlier])
        for index in columns
    }
    telling = {index: shape for index, shape in shapes.items() if shape.has_digits} or shapes

    def odd_cells(row: Sequence[str]) -> list[str]:
        """Those that are not as their column's others are. Of labels, only a caption counts."""
        odd = [index for index, shape in shapes.items() if not shape.fits(row[index])]
        return [row[index] for index in odd if index in telling or row[index].endswith(":")]

    whole = (at for at, row in enumerate(rows) if len(row) == width and not odd_cells(row))
    count = next(whole, None)
    if count is None or count > MOST_TITLE_LINES:
        return None
    # A row with one bad value is no title, unlike "Seed: 42" or a header with a year in it.
    while count and len(row := rows[count - 1]) == width:
        name = r"[^\W\d][\w ]*:" + "?" * (count == 1)
        named = all(re.fullmatch(name, c) and not ERROR.search(c) for c in odd_cells(row))
        if named or not any(shape.fits(row[index]) for index, shape in telling.items()):
            break
        count -= 1
    return count + numbers_columns(rows[count], rows[count + 1 :])


def numbers_columns(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether the row is a header of numbers, as pandas writes: 0, 1, 2, perhaps after a name."""
    start = next((at for at, cell in enumerate(row[:3]) if cell.isdecimal()), len(row))
    numbered = list(row[start:])
    if not (numbered and below and len(numbered[0]) <= 4 and numbered[0].isdecimal()):
        return False
    first = int(numbered[0])
    if numbered != [str(first + step) for step in range(len(numbered))]:
        return False
    if (
        start
        and first <= 1
        and not any(list(other[:start]) == list(row[:start]) for other in below)
    ):
        return not row[0] or any(other[0].isdecimal() for other in below[:1])
    if len(numbered) > 5:
        return True
    # Dice can fall this way too, but then the same numbers turn up again.
    return first <= 1 and not start and all(row[0] not in other for other in below)


def trimmed(
    stream: Stream, first: Line, titles: Sequence[Line], is_footer: Callable[[bytes], bool]
) -> Stream:
    """The text from the `first` line of data on, without repeated titles or a footer.

    Lines keep their numbers.
    """
    if len(titles) > MANY_LINES:
        stream.notes.append(f"Skipped as titles: all before {stream.unit} {first.number:,}.")
    body = [line for line in first_lines(stream) if line.number >= first.number] if titles else []
    stream.skip(first.offset)
    for title in {title.text: None for title in titles[-_REPEATED_TITLES:]}:
        stream = _without_repeats(stream, title, body)
    return PieceStream(stream.name, _without_footer(stream, first.number, is_footer), stream)


def _without_repeats(stream: Stream, title: bytes, body: Sequence[Line]) -> Stream:
    """A title may come again with other numbers, but a line like those of the `body` is data."""
    word = max(re.findall(rb"[A-Za-z]+|---|===", title[:200]), key=len, default=b"")
    if not word or len(title) >= _LONGEST_FOOTER_LINE or _is_error(title):
        return stream
    parts = [re.sub(rb"\d+", rb"\\d+", re.escape(part)) for part in title.split()]
    if len(parts) > 1 and len(set(parts)) == 1:
        # Numbered names stand over each block of a wide printout, and the last has fewer.
        parts = [rb"%b(?:[ \t]++%b)*+" % (parts[0], parts[0])]
    pattern = re.compile(rb"^[ \t\f]*+%b[ \t\r]*+$" % rb"[ \t]+".join(parts), re.M)
    others = [line.text.decode(errors="replace") for line in body if not pattern.match(line.whole)]
    shape = Shape.of(others) if others else None

    def kept(match: re.Match[bytes]) -> bytes:
        line = match[0].strip()
        is_data = line != title and (not shape or shape.fits(line.decode(errors="replace")))
        return match[0] if is_data else b""

    return rewritten(stream, pattern, kept, (word,))


def _without_footer(
    stream: Stream, line: int, is_footer: Callable[[bytes], bool]
) -> Iterator[bytes]:
    """Lines that may be a footer are held back until data follows them, or the text ends."""
    yield b"\n" * (line - 1)
    held, whole = b"", True
    for piece in stream.pieces():
        text = held + piece
        end = text.rfind(b"\n") + 1
        if len(text) - end > _LONGEST_FOOTER_LINE or not (end or whole):
            held, whole = b"", False
            yield text
            continue
        start = _footer_start(text, end, whole, is_footer)[0]
        held, whole = text[start:], True
        yield text[:start]
    start, count = _footer_start(held + b"\n", len(held) + 1, whole, is_footer)
    footer = [line for line in held[start:].split(b"\n") if line.strip()]
    if stream.broke_off or count > MOST_FOOTER_LINES or any(map(_is_error, footer)):
        yield held
        return
    yield held[:start]
    if worded := [line for line in footer if re.match(rb"[^#]*\w", line)]:
        stream.closing_notes.append(f"Skipped as a footer: {quoted(worded[0])}.")


def _footer_start(
    text: bytes, end: int, whole: bool, is_footer: Callable[[bytes], bool]
) -> tuple[int, int]:
    """Where the lines before `end` stop being data, and how many of them there are."""
    count = 0
    while end and count <= MOST_FOOTER_LINES:
        start = text.rfind(b"\n", 0, end - 1) + 1
        line = text[start : end - 1]
        if not (start or whole) or len(line) > _LONGEST_FOOTER_LINE:
            break
        if line.strip() and not is_footer(line):
            break
        end, count = start, count + 1
    return end, count


def _is_error(line: bytes) -> bool:
    return bool(ERROR.search(line.decode(errors="replace")))
