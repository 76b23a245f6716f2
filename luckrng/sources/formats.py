"""The table of text formats. The first that takes a text opens it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from luckrng.sources.base import InputOptions
from luckrng.sources.feeds import ByteFeed
from luckrng.sources.io.streams import PieceStream
from luckrng.sources.tables.base import Opened, Text
from luckrng.sources.tables.delimited import find_table
from luckrng.sources.tables.stanzas import one_record_a_line
from luckrng.sources.text.decorations import without_decoration
from luckrng.sources.text.dumps import find_dump, undump
from luckrng.sources.text.head import Line, first_lines
from luckrng.sources.text.normalise import refuse_pairs
from luckrng.sources.text.respelling import are_string_literals
from luckrng.sources.text.tokens import open_labels, open_tokens
from luckrng.sources.text.values import NoNumbers, no_numbers, open_values


@dataclass
class Reading:
    """A text on its way through the formats, each of which may simplify it for the rest."""

    text: Text
    lines: list[Line]
    options: InputOptions
    series: bool
    """Any real numbers will do, as they are written."""
    tokens: bool
    """The command can test tokens."""


def _html(reading: Reading) -> Opened | None:
    if reading.text.cells or not (reading.lines and reading.lines[0].text.startswith(b"<")):
        return None
    from luckrng.sources.text.markup import table_rows

    rows = None if "HTML" in reading.text.stream.layers else table_rows(reading.text.stream)
    return rows and Text(rows)


def _json(reading: Reading) -> Opened | None:
    start = reading.lines[0].text[:1] if reading.lines else b""
    if reading.text.cells or not reading.text.tabular or start not in (b"[", b"{"):
        return None
    if are_string_literals(reading.lines):
        return None
    from luckrng.sources.tables.json_records import open_json

    return open_json(reading.text, reading.options)


def _labels(reading: Reading) -> Opened | None:
    text, labels = reading.text, reading.options.labels
    if not labels or reading.options.column is not None:
        return None
    return open_labels(text.stream, reading.lines, frozenset(labels), cells=text.cells)


def _dump(reading: Reading) -> Opened | None:
    stream, options = reading.text.stream, reading.options
    if options.column or options.format not in ("auto", "hex", "dec") or reading.text.cells:
        return None
    if not (dump := find_dump(stream.name, reading.lines)):
        return None
    stream.skip(dump.start.offset)
    return ByteFeed(PieceStream(stream.name, undump(stream, dump), stream), "dump", "dumped bytes")


def _table(reading: Reading) -> Opened | None:
    stream, reading.lines = without_decoration(reading.text.stream, reading.lines)
    if reading.text.tabular and not reading.text.cells:
        stream, reading.lines = one_record_a_line(stream, reading.lines)
    reading.text = replace(reading.text, stream=stream)
    if not reading.text.tabular:
        return None
    if reading.series and reading.options.column is None:
        refuse_pairs(stream, reading.lines)
    return find_table(reading.text, reading.lines, reading.options.column)


def _values(reading: Reading) -> Opened | None:
    stream, options = reading.text.stream, reading.options
    if (options.alphabet or options.labels) and reading.tokens:
        return None
    stream.mark()
    try:
        return open_values(
            stream,
            reading.lines,
            options,
            cells=reading.text.cells,
            series=reading.series,
            tokens=reading.tokens,
        )
    except NoNumbers:
        if reading.series or not (reading.tokens and options.format == "auto" and stream.rewind()):
            raise
        return None
    finally:
        stream.unmark()


def _tokens(reading: Reading) -> Opened | None:
    text, lines = reading.text, reading.lines
    return (
        open_tokens(text.stream, lines, cells=text.cells)
        if any(line.text for line in lines)
        else None
    )


FORMATS: tuple[Callable[[Reading], Opened | None], ...] = (
    _html,
    _json,
    _labels,
    _dump,
    _table,
    _values,
    _tokens,
)


def open_text(text: Text, options: InputOptions, *, series: bool, tokens: bool) -> Opened:
    reading = Reading(text, first_lines(text.stream), options, series, tokens)
    for read in FORMATS:
        if (opened := read(reading)) is not None:
            return opened
    raise no_numbers(text.stream, [line for line in reading.lines if line.text], options)
