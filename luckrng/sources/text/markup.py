"""The tables of an HTML page, as tab-separated text."""

import codecs
import re
from collections.abc import Iterator
from html.parser import HTMLParser

from luckrng.errors import LuckError
from luckrng.sources.io.streams import PieceStream, Stream
from luckrng.sources.text.encoding import HEAD_BYTES
from luckrng.sources.text.head import LINE_LIMIT
from luckrng.sources.text.lines import tabbed

_CELL = re.compile(rb"<td[\s>]", re.IGNORECASE)
_FEWEST_CELLS = 16


def table_rows(stream: Stream) -> Stream | None:
    """A line for each row, if the text is HTML that holds a table."""
    head = stream.peek(HEAD_BYTES)
    if not head.lstrip().startswith(b"<") or len(_CELL.findall(head)) < _FEWEST_CELLS:
        return None
    rows = PieceStream(stream.name, _rows(stream), stream, "HTML")
    rows.unit = "row"
    return rows


def _rows(stream: Stream) -> Iterator[bytes]:
    parser, decoder = _RowParser(), codecs.getincrementaldecoder("utf-8")("replace")
    held = 0
    for piece in stream.pieces():
        parser.feed(decoder.decode(piece))
        held = 0 if parser.lines else held + len(piece)
        if held > LINE_LIMIT:
            raise LuckError(
                f"{stream.name} goes on for over {LINE_LIMIT:,} bytes without a row of a table. "
                "Export the table as CSV."
            )
        yield parser.take()
    if not stream.broke_off:
        parser.end_row()
        yield parser.take()


class _RowParser(HTMLParser):
    """Closing tags are optional in HTML, so the next opening tag also ends a cell or a row."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []
        self._cells: list[list[str]] = []
        self._inside = False

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag == "tr":
            self.end_row()
        elif tag in ("td", "th"):
            self._cells.append([])
            self._inside = True
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("tr", "table"):
            self.end_row()
        elif tag in ("td", "th"):
            self._inside = False

    def handle_data(self, data: str) -> None:
        if self._inside:
            self._cells[-1].append(data)

    def end_row(self) -> None:
        if self._cells:
            self.lines.append(tabbed([" ".join("".join(cell).split()) for cell in self._cells]))
        self._cells, self._inside = [], False

    def take(self) -> bytes:
        text, self.lines = "".join(self.lines), []
        return text.encode()
