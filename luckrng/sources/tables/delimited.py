"""Tables in text: CSV and its kin, aligned columns, and the lines of a log."""

import re
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from luckrng.errors import LuckError
from luckrng.sources.feeds import quoted
from luckrng.sources.io.streams import PieceStream, Stream
from luckrng.sources.tables.base import Opened, Table, Text, find_name
from luckrng.sources.tables.cells import BLANKS, DELIMITERS, Splitting, find_delimiter
from luckrng.sources.tables.fields import Kind, field_of, own_name
from luckrng.sources.text.head import Line, first_lines, mostly
from luckrng.sources.text.lines import rewritten
from luckrng.sources.text.margins import MOST_TITLE_LINES, title_count, trimmed
from luckrng.sources.text.normalise import has_decimal_commas, is_one_number_a_line
from luckrng.sources.text.scanning import CELL_END, ERROR_CELL
from luckrng.sources.text.shapes import Shape
from luckrng.sources.text.words import ERROR, TIME

_PUNCTUATION = b" \t,;=()[]{}<>|&"
_LOGS = (BLANKS, Splitting(_PUNCTUATION, b"\"'"), Splitting(_PUNCTUATION + b":", b"\"'"))
_NOT_CELLS = re.compile(
    rb"^(?:[-+|:= ]*?(?:---|===)[-+|:= ]*+\r?$|(?=%b)#|(?://|%%|```)(?:[ \t].*|\w*\r?)$)"
    % ERROR_CELL.pattern,
    re.M,
)
"""Rules, other comments, and the mark that would make a comment of a row with an error first."""
_MILLISECONDS = re.compile(rb"(?<=\d:\d\d:\d\d),(?=\d{3}[] ])")
_CAPTION = re.compile(r"[^\W\d][\w.-]{0,19}(?::|=(?!=))")
_DELIMITED = re.compile(r"[\w+/=-]{16,}[,;)\]]|:\w+")
"""A value that would keep a mark that parts or encloses the cells."""
_NO_NUMBERS = re.compile(r"[^\W\d_]|\.\.")
"""A letter, or the dots that a dump prints beside its rows."""
_UNITS = frozenset({"ms", "us", "ns", "sec", "secs", "seconds"})
_WIDEST_PROBE = 32


class TextTable(Table):
    strict = True
    """Whether its columns were learnt, and not counted by the user."""

    def __init__(self, text: Text, stream: Stream, lines: list[Line], splitting: Splitting) -> None:
        """`lines` begin `stream`, which is the `text` without its rules."""
        self.name, self.notes, self.stream = stream.name, stream.notes, stream
        self._text, self._stream, self._splitting = text, stream, splitting
        lines = _whole_rows(lines, splitting)
        cut = splitting.rows([line.whole for line in lines])
        filled = [(line, row) for line, row in zip(lines, cut, strict=True) if any(row)]
        rows = [row for _, row in filled]
        self.width, self._captions = _usual_shape(rows) if rows else (0, ())
        count = title_count(rows, self.width) if self.width else None
        if count is None or count == len(rows):
            count = min(len(rows), 1) if count is None else count
        self._first = filled[count][0] if count < len(rows) else None
        self._titles = [line for line, _ in filled[:count]]
        usual = [(line, row) for line, row in filled[count:] if self._is_usual(row)]
        self._usual, body = [line.whole for line, _ in usual[:8]], [row for _, row in usual]
        self.head = list(zip(*(body[:-1] or body), strict=True)) or [()] * self.width
        above = [line for line in lines if not self._first or line.number < self._first.number]
        self._headers = self._rows_above(above)
        self.names = self._names()

    def _is_usual(self, row: list[str]) -> bool:
        """Where no captions are usual, they vary as labels do."""
        return len(row) == self.width and self._captions in ((), _captions(row))

    @property
    def has_header(self) -> bool:
        return any(len(names) == self.width for _, names in self._headers)

    def _rows_above(self, above: list[Line]) -> list[tuple[Line, list[str]]]:
        """What may name the columns, the nearest first. NumPy writes it as a comment."""
        lines = above[::-1][:100]
        rows = self._splitting.rows([line.whole.lstrip(b"#% ") for line in lines])
        indexed = bool(self.head and self.head[0]) and self._is_index(self.head[0])
        # A blank cuts a time from its date, under one name.
        starts = [cells[0] if cells else "" for cells in self.head[:_WIDEST_PROBE]]
        times = [at for at in range(1, len(starts)) if _is_time(*starts[at - 1 : at + 1])]
        for row in rows if times and self._splitting.by_runs else ():
            if len(row) == self.width - 1:
                row.insert(times[0], "")
            elif indexed and len(row) == self.width - 2:
                row.insert(times[0] - 1, "")
        # pandas and R put an index before the columns that the header names.
        return [
            (line, [""] * (indexed and len(row) == self.width - 1) + row)
            for line, row in zip(lines, rows, strict=True)
        ]

    @staticmethod
    def _is_index(cells: Sequence[str]) -> bool:
        counting = [cell.strip("[],") for cell in cells]
        return all(map(str.isdecimal, counting)) and field_of(0, "", cells).kind is Kind.COUNTER

    def _names(self) -> list[str]:
        headers = [
            names
            for line, names in self._headers[:3]
            if len(names) == self.width and not line.text.endswith((b"(", b"[", b"{"))
        ]
        # Below the names there may be a row of units or types.
        if headers and not self._captions:
            return max(headers, key=lambda names: len(set(names)))
        names = [own_name(cells) if cells else "" for cells in self.head[:_WIDEST_PROBE]]
        for index in range(1, len(names)):
            before = set(self.head[index - 1])
            if not names[index] and len(before) == 1 and len(set(self.head[index])) > 1:
                word = min(before)
                fused = _CAPTION.fullmatch(word) or (
                    b"=" in self._splitting.marks and word.isidentifier()
                )
                names[index] = word.rstrip(":=") if fused else ""
            if not names[index - 1] and len(before) > 1 and set(self.head[index]) <= _UNITS:
                names[index - 1] = self.head[index][0]
        return names + [""] * (self.width - len(names))

    def index(self, column: str) -> int:
        self.strict = False
        for line, names in [] if column.isdecimal() else self._headers:
            if (index := find_name(self.name, names, column)) is not None:
                if len(names) < self.width and any(self.head[-1]):
                    raise LuckError(
                        f"{self._stream.at(line.number)}: the header names {len(names)} of the "
                        f"{self.width} columns below it. Pass --column with a number, counted "
                        "from 1."
                    )
                return index
        return super().index(column)

    def whole(self) -> Opened:
        """The text as it is, where it needs no cutting."""
        is_plain = self._splitting.marks[:1] not in b"|\x1e" and not any(
            "," in cells[-1] for cells in self.head[:_WIDEST_PROBE] if cells
        )
        if not is_plain or self._text.cells:
            return super().whole()
        stream = self._stream
        if self._first and self._titles and self.has_header:
            stream = trimmed(stream, self._first, self._titles, lambda line: False)
        return Text(stream, tabular=False)

    def select(self, columns: Sequence[int], layer: str) -> Opened:
        if self._first is None:
            raise LuckError(f"{self.name} holds only a header. Check what wrote it.")
        # Where only the first columns are set aside, a row may hold fewer values than the rest.
        ragged = len(columns) > 1 and columns[-1] - columns[0] == len(columns) - 1
        ragged &= columns[-1] == self.width - 1
        stream = self._without_other_lines(self._trimmed(self._first, columns, ragged), columns[0])
        widths = range(columns[0 if ragged else -1] + 1, sys.maxsize)
        if self.strict and self._splitting.by_runs and not ragged:
            widths = range(self.width, self.width + 1)  # Otherwise the cells would shift unseen.
        pieces = self._splitting.pick(stream, columns, widths, rest=ragged)
        if len(columns) == 1:
            pieces = (piece.replace(b"%c" % CELL_END, b"") for piece in pieces)
        cells = self.head[columns[0]] if columns[0] < self.width else ()
        nested = len(columns) == 1 and field_of(0, "", cells).kind is Kind.LIST
        return Text(PieceStream(self.name, pieces, stream, layer), tabular=nested, cells=True)

    def _trimmed(self, first: Line, columns: Sequence[int], ragged: bool) -> Stream:
        ends = [i for i in range(min(self.width, _WIDEST_PROBE)) if self.head[i]]
        shapes = {index: Shape.of(self.head[index]) for index in ends}
        shapes = {i: shape for i, shape in shapes.items() if shape.numeric or i in columns}

        def is_footer(line: bytes) -> bool:
            row = self._splitting.rows([line])[0]
            short = len(row) <= columns[0 if ragged else -1]
            if short or (self._splitting.by_runs and not ragged and len(row) != self.width):
                return True
            return not all(shape.fits(row[i]) for i, shape in shapes.items() if i < len(row))

        return trimmed(self._stream, first, self._titles, is_footer)

    def _without_other_lines(self, stream: Stream, column: int) -> Stream:
        """A log's other messages lack the caption of the values. One of failure stays."""
        cells = [cells[0] for cells in self.head[: column + 1] if cells]
        captions = [m[0] for m in map(_CAPTION.match, cells) if m and m[0] in self._captions]
        if b"=" in self._splitting.marks and not self.has_header and any(self.names[column:][:1]):
            captions = [f"{self.names[column]}="]
        if not (captions and self._splitting.by_runs):
            return stream
        caption = re.escape(captions[-1][:-1].encode()) + rb"""["']?\s*[=:]"""
        if not any(re.search(caption, line) for line in self._usual):
            return stream  # A bracket or a blank follows the name.
        others = rb"^(?!.*?%b)(?!.*?(?i:%b)).++" % (caption, ERROR.pattern.encode())
        self.notes.append(f"Only the lines with {quoted(captions[-1])} are read.")
        return rewritten(stream, re.compile(others, re.M), b"")


def find_table(text: Text, lines: list[Line], column: str | None) -> TextTable | None:
    """The table that `text` is, if its lines fall into the same cells or a column is asked for."""
    body = _later(lines)
    if column is None and (all(line.whole.strip().isalnum() for line in body) or len(lines) < 4):
        return None
    splittings = [] if is_one_number_a_line(body) else _fitting(body, has_decimal_commas(body))
    if not splittings and column is None:
        return None
    stream = text.stream
    if not text.cells:
        stream = rewritten(stream, _NOT_CELLS, b"", (b"#", b"---", b"===", b"//", b"%", b"`"))
    if mostly([bool(_MILLISECONDS.search(line.whole)) for line in body]):
        stream = rewritten(stream, _MILLISECONDS, b".")
        splittings = _fitting(_later(first_lines(stream)), False) or splittings
    lines = first_lines(stream)
    coarse: list[TextTable] = []
    for splitting in splittings:
        if b":" in splitting.marks and coarse and _has_clock(coarse[-1]):
            return coarse[-1]  # Hours and minutes would pass for values.
        table = TextTable(text, stream, lines, splitting)
        if table.has_header or not _is_coarse(table):
            return table
        coarse.append(table)
    if coarse:
        return coarse[0]
    splitting = find_delimiter([line.whole for line in body], 0.5)
    if splitting.marks == b"," and (has_decimal_commas(body) or is_one_number_a_line(body)):
        splitting = BLANKS
    return TextTable(text, stream, lines, splitting)


def _whole_rows(lines: list[Line], splitting: Splitting) -> list[Line]:
    """A quoted cell may hold a line break."""
    if splitting.by_runs or not splitting.quotes:
        return lines
    opening = re.compile(rb'(?:^|%b)"(?:[^"]|"")*+$' % re.escape(splitting.marks))
    rows: list[Line] = []
    for line in lines:
        if rows and rows[-1].whole.count(b'"') % 2 and opening.search(rows[-1].whole):
            first = rows.pop()
            line = Line(first.number, first.offset, first.whole + b" " + line.whole)
        rows.append(line)
    # A mark that is never closed is a character.
    return rows if 2 * len(rows) > len(lines) else lines


def _later(lines: list[Line]) -> list[Line]:
    """Lines that are past any titles. The very last may be cut."""
    if len(lines) < 8:
        return lines[1:] or lines
    return lines[min(len(lines) // 2, MOST_TITLE_LINES) : -1][:200]


def _fitting(body: list[Line], decimal_commas: bool) -> list[Splitting]:
    """The ways to cut the lines into the same two or more cells, the coarsest first."""
    texts = [line.whole for line in body]
    sample = b"\n".join(texts)
    hashed = sum(text.lstrip().startswith(b"#") for text in texts) > len(texts) / 2
    found = []
    for splitting in (*DELIMITERS, *_LOGS):
        marks = splitting.marks.replace(b",", b"") if decimal_commas else splitting.marks
        if not any(mark in sample for mark in marks):
            continue
        splitting = replace(splitting, marks=marks, comments=not hashed)
        has_quotes = b'"' in sample or b"'" in sample
        ways = [splitting] + [replace(splitting, quotes=b"")] * has_quotes
        if len(ways) > 1 and _has_stray_quotes(ways[1], texts):
            ways = ways[::-1]
        share, best = max(((_agreement(way, texts), way) for way in ways), key=lambda pair: pair[0])
        if share < 0.99 and (capped := _capped(best, texts)):
            found.append(capped)
        elif share >= 0.9:
            found.append(_with_hashes(best, texts))
    return found


def _has_stray_quotes(plain: Splitting, texts: list[bytes]) -> bool:
    """A writer that quotes would have quoted these cells, so its marks are only characters."""
    cells = [cell for row in plain.rows(texts) for cell in row if '"' in cell]
    return sum(cell[0] != '"' != cell[-1] for cell in cells) > len(cells) / 2


def _agreement(splitting: Splitting, texts: list[bytes]) -> float:
    rows = [
        row for row in splitting.rows(texts) if any(row) and not set("".join(row)) <= set("-+=")
    ]
    width, captions = _usual_shape(rows, 0) if rows else (0, ())
    if width < 2:
        return 0.0
    # In a log, other messages may stand between the lines with a caption.
    return 1.0 if captions else sum(len(row) == width for row in rows) / len(rows)


def _capped(splitting: Splitting, texts: list[bytes]) -> Splitting | None:
    """The last cell may hold the delimiter, as a password or a message does."""
    plain = replace(splitting, quotes=b"", comments=False)
    widths = sorted(map(len, plain.rows(texts)))
    capped = replace(plain, most=widths[len(widths) // 20])
    if capped.most < 2 or splitting in _LOGS[1:]:
        return None
    rows = [row for row in capped.rows(texts) if len(row) == capped.most]
    first, last = (field_of(0, "", [row[at] for row in rows]) for at in (-2, -1))
    tidy = first.numbers is not None or first.kind in (Kind.CONSTANT, Kind.TIME, Kind.LABEL)
    wordy = mostly([bool(_NO_NUMBERS.search(cell)) for cell in last.cells])
    if (
        tidy
        and wordy
        and last.kind in (Kind.TOKEN, Kind.TEXT, Kind.LABEL)
        and widths[-1] > capped.most
    ):
        return _with_hashes(replace(capped, comments=splitting.comments), texts)
    return None


def _with_hashes(splitting: Splitting, texts: list[bytes]) -> Splitting:
    """Where the first cell is a password, # begins no comment."""
    firsts = [row[0] for row in splitting.rows(texts) if row]
    return replace(splitting, comments=False) if "#" in "".join(firsts) else splitting


def _usual_shape(rows: list[list[str]], skip: int | None = None) -> tuple[int, tuple[str, ...]]:
    """How many cells most rows have, and their captions if those tell them from other lines."""
    later = rows[min(len(rows) // 2, MOST_TITLE_LINES) if skip is None else skip :]
    later = later[:-1] or later
    (width, captions), count = Counter((len(r), _captions(r)) for r in later).most_common(1)[0]
    if count >= 0.7 * len(later):
        return width, captions
    return Counter(map(len, later)).most_common(1)[0][0], ()


def _is_time(date: str, clock: str) -> bool:
    return ":" not in date and ":" in clock and bool(TIME.fullmatch(f"{date} {clock}"))


def _captions(row: list[str]) -> tuple[str, ...]:
    return tuple(match[0] for match in map(_CAPTION.match, row[:_WIDEST_PROBE]) if match)


def _is_coarse(table: TextTable) -> bool:
    """Whether its cells hold lists, their own names or a delimiter, and should be cut further."""
    probes = [cells[:200] for cells in table.head[:_WIDEST_PROBE] if cells]
    named = sum(bool(own_name(cells)) for cells in probes)
    delimited = any(
        all(map(_DELIMITED.fullmatch, cells)) and len(set(cells)) > 1 for cells in probes
    )
    return named > 1 or delimited or any(field_of(0, "", c).kind is Kind.LIST for c in probes)


def _has_clock(table: TextTable) -> bool:
    probes = (cells[:200] for cells in table.head[:_WIDEST_PROBE] if cells and ":" in cells[-1])
    return any(field_of(0, "", cells).kind is Kind.TIME for cells in probes)
