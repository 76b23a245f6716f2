"""What stands around the data: titles and headers, their repeats, and footers."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from luckrng.sources.feeds import quoted
from luckrng.sources.io.streams import PieceStream, Stream
from luckrng.sources.text.head import Line, mostly
from luckrng.sources.text.lines import rewritten
from luckrng.sources.text.words import ERROR, shared_start

MOST_TITLE_LINES = 1000
MOST_FOOTER_LINES = 50
_LONGEST_FOOTER_LINE = 1 << 12
_NUMBER = re.compile(
    r"[\[({\"' ]*+[-+]?(0[xX][\da-fA-F]++|[\d.,]*\d\.?([eE][-+]?\d++)?)[])}\"',;: ]*+"
)
_DIGITS = re.compile(r"[0-9]+")
_CLASSES = ("0123456789", "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ")


@dataclass(frozen=True)
class Shape:
    """What the cells of a column look like, and a header or a footer does not."""

    numeric: bool
    lengths: range
    characters: frozenset[str]
    words: frozenset[str] | None
    """All that there are, if they are few."""
    caption: str = ""
    """What all begin with before a number. The first are shorter if that number counts."""
    template: str | None = None
    """What all are, apart from their numbers, which may have any length."""

    @classmethod
    def of(cls, cells: Sequence[str]) -> Self:
        numeric = mostly([bool(_NUMBER.fullmatch(cell)) for cell in cells[:200]])
        # The last few may be the footer.
        cells = cells[: max(len(cells) - MOST_FOOTER_LINES, (len(cells) + 1) // 2)]
        characters, words = set("".join(cells)), frozenset(cells)
        for group in _CLASSES:
            if len(characters.intersection(group)) > len(group) * 0.4:
                characters.update(group)
        lengths = sorted(map(len, cells))
        spare = 2 * (lengths[0] < lengths[-1])
        few = words if 8 * len(words) <= len(cells) else None
        usual = range(lengths[0] - spare, lengths[-1] + spare + 1)
        caption = shared_start(cells).rstrip(_CLASSES[0])
        numbered = len(caption) > 3 and all(cell[len(caption) :][:1].isdigit() for cell in cells)
        templates = {_DIGITS.sub("0", cell) for cell in cells[:200]}
        template = templates.pop() if len(templates) == 1 else None
        return cls(numeric, usual, frozenset(characters), few, caption * numbered, template)

    @property
    def has_digits(self) -> bool:
        return self.numeric or (self.words is None and "1" in self.characters)

    def fits(self, cell: str) -> bool:
        if self.numeric:
            return bool(_NUMBER.fullmatch(cell))
        if self.words is not None:
            return cell in self.words
        if _DIGITS.sub("0", cell) == self.template:
            return True
        numbered = self.caption and re.match(re.escape(self.caption) + r"\d", cell)
        return bool(numbered or len(cell) in self.lengths) and self.characters.issuperset(cell)


def title_count(rows: Sequence[Sequence[str]], width: int) -> int | None:
    """How many rows come before the data, or None if no data follows."""
    later = [row for row in rows[min(len(rows) // 2, MOST_TITLE_LINES) :] if len(row) == width]
    if not later:
        return None
    # In a wide table, the columns at the ends tell enough.
    columns = [*range(width)][:16] + [*range(16, width)][-16:]
    shapes = {index: Shape.of([row[index] for row in later]) for index in columns}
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
    stream.skip(first.offset)
    for title in {title.text: None for title in titles[-4:]}:
        word = max(re.findall(rb"[A-Za-z]+|---|===", title[:200]), key=len, default=b"")
        if word and len(title) < _LONGEST_FOOTER_LINE and not _is_error(title):
            parts = [re.sub(rb"\d+", rb"\\d+", re.escape(part)) for part in title.split()]
            if len(parts) > 1 and len(set(parts)) == 1:
                # Numbered names stand over each block of a wide printout, and the last has fewer.
                parts = [rb"%b(?:[ \t]++%b)*+" % (parts[0], parts[0])]
            pattern = re.compile(rb"^[ \t\f]*+%b[ \t\r]*+$" % rb"[ \t]+".join(parts), re.M)
            stream = rewritten(stream, pattern, b"", (word,))
    return PieceStream(stream.name, _without_footer(stream, first.number, is_footer), stream)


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
