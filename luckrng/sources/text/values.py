"""Text that spells bytes or numbers: detecting how, and opening it that way."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from luckrng.errors import LuckError
from luckrng.sources.base import InputOptions
from luckrng.sources.feeds import ByteFeed, Feed, NumberFeed, Numbers, quoted
from luckrng.sources.io.streams import PieceStream, Stream
from luckrng.sources.text import digits
from luckrng.sources.text.detect import (
    HEX_TOKEN,
    Listed,
    Packed,
    Scanned,
    base64_form,
    hex_form,
    number_form,
)
from luckrng.sources.text.head import NUMBER, SAMPLE_LINES, Line, mostly
from luckrng.sources.text.margins import MOST_TITLE_LINES, numbers_columns, trimmed
from luckrng.sources.text.normalise import plain_spelling
from luckrng.sources.text.scanning import EACH_DIGIT, ERROR_CELL, scan
from luckrng.sources.text.tokens import open_tokens

_MOST_TOKENS = 4000
_MISSING = re.compile(r"[-+]?(nan|inf|infinity|n/?a|null|none|[\d.．]+)", re.IGNORECASE)
_BASE64_TOKEN = re.compile(rb"[\w+/=-]+")


class NoNumbers(LuckError):
    """The text is in no known form."""


@dataclass(frozen=True)
class _Family:
    token: re.Pattern[bytes]
    form: Callable[[list[Line], list[bytes], InputOptions], Packed | Scanned | Listed | None]


_NUMBERS = _Family(NUMBER, number_form)
_HEX = _Family(HEX_TOKEN, hex_form)
_BASE64 = _Family(_BASE64_TOKEN, base64_form)
_DECLARED = {"dec": _NUMBERS, "float": _NUMBERS, "bits": _NUMBERS, "hex": _HEX, "base64": _BASE64}


def open_values(
    stream: Stream,
    lines: list[Line],
    options: InputOptions,
    *,
    cells: bool,
    series: bool,
    tokens: bool,
) -> Feed:
    """`lines` begin the stream, and `cells` come from a table.

    A `series` is any real numbers, as they are written. Without `tokens`, a list of them in hex or
    base64 is only the bytes that it spells.
    """
    if options.format != "base64":
        stream, lines = plain_spelling(stream, lines, cells=cells)
    commented, lines = lines, [line for line in lines if line.tokens]
    family = _NUMBERS if series else _DECLARED.get(options.format) or _family(lines)
    header = 0 if cells and lines else _header_length(lines, family)
    if header is None or not mostly([_fits(line, family) for line in lines[header:][:2000]], 0.4):
        raise no_numbers(stream, lines, options)
    _refuse_bad_start(stream, lines[:header], family)
    body = lines[header:]
    _refuse_error_cells(stream, commented[: commented.index(body[0])])
    _refuse_debits(stream, body[:1000], series)
    form = Scanned("float", real=True) if series else family.form(body, _tokens(body), options)

    def is_footer(text: bytes) -> bool:
        line = Line(0, 0, text)
        worded = re.search(rb"[A-Za-z]{3}|[-=*]{3}", line.text)
        return not line.tokens or (bool(worded) and not _fits(line, family))

    packed = isinstance(form, Packed) and form.listed
    if tokens and (packed or isinstance(form, Listed)):
        footer = is_footer if packed else None
        if feed := open_tokens(stream, body, cells=cells, is_footer=footer, titles=lines[:header]):
            return feed
    if form is None or isinstance(form, Listed):
        raise no_numbers(stream, body, options)
    if not cells:
        stream = trimmed(stream, body[0], lines[:header], is_footer)
    if isinstance(form, Packed):
        return _packed_feed(stream, form, options)
    if not (options.bits or options.range or series):
        stream.notes += _padding_notes(_tokens(body)[:-1])
    batches = scan(stream, form.radix, form.real, 1, debits=_lacks_brackets(body))
    if options.format == "auto" and form.radix != EACH_DIGIT:
        lone = [len(line.tokens) == 1 for line in body[:-1][:1000]]
        if (
            mostly(lone, 0.5)
            if series and not options.has_law
            else len(lone) >= 100 and mostly(lone)
        ):
            batches = _one_a_line(stream, batches)
    return NumberFeed(stream.name, form.format, batches, stream, stream.finite, note=form.note)


def _padding_notes(tokens: list[bytes]) -> list[str]:
    """A format such as %08x says how wide the values were meant to be."""
    digits = [token.lower().removeprefix(b"0x") for token in tokens]
    widths = set(map(len, digits))
    if len(digits) < 200 or len(widths) > 1 or not all(map(bytes.isalnum, digits)):
        return []
    width, used = widths.pop(), max(len(run.lstrip(b"0")) for run in digits)
    note = (
        f"The numbers are padded with zeros to {width} digits, but the first {len(digits):,} need "
        f"only {used}. If they should fill that width, the source is too narrow."
    )
    return [note] * (used < width)


def _one_a_line(stream: Stream, batches: Iterator[Numbers]) -> Iterator[Numbers]:
    """Among lines of one number, "1 234.5" or "0,5" is a bad line and not two numbers."""
    last = 0
    for batch in batches:
        lines = batch.lines
        if lines is None or not len(lines):
            continue
        if lines[0] == last or (lines[1:] == lines[:-1]).any():
            index = int((np.diff(lines, prepend=last) == 0).argmax())
            yield batch[:index]
            raise LuckError(
                f"{stream.at(lines[index])}: there are several numbers, where other lines have "
                "one. Correct the line, or pass --format dec or float to read them all."
            )
        last = lines[-1]
        yield batch


def _packed_feed(stream: Stream, form: Packed, options: InputOptions) -> ByteFeed:
    pieces, noun = digits.pack(stream, form.alphabet, form.at_gap, 1), form.alphabet.noun
    if form.alphabet is digits.BITS:
        least = options.bit_order == "lsb"
        pieces = digits.reverse_bits(pieces) if least else pieces
        noun += f", {'least' if least else 'most'} significant bit first"
    return ByteFeed(PieceStream(stream.name, pieces, stream), form.format, noun)


def _tokens(lines: list[Line]) -> list[bytes]:
    tokens: list[bytes] = []
    for line in lines:
        tokens += line.tokens
        if len(tokens) > _MOST_TOKENS:
            break
    return tokens[:_MOST_TOKENS]


def _family(lines: list[Line]) -> _Family:
    tokens = _tokens(lines[min(len(lines) // 2, MOST_TITLE_LINES) :])
    if all(map(bytes.isdigit, tokens)):
        return _NUMBERS
    hexes = list(filter(HEX_TOKEN.fullmatch, tokens))
    numbers = len(list(filter(NUMBER.fullmatch, tokens)))
    if 2 * len(hexes) > len(tokens) and len(hexes) >= numbers and not _are_codes(tokens, hexes):
        spelt = b"".join(hexes)
        letters = len(spelt.translate(None, b"0123456789-"))
        lettered = sum(not NUMBER.fullmatch(token) for token in hexes)
        binary = all(token.startswith(b"0b") for token in hexes) and len(hexes) > 1
        if (letters > 0.05 * len(spelt) or lettered > 2 + len(hexes) / 10) and not binary:
            return _HEX
    return _NUMBERS if 2 * numbers >= len(tokens) else _HEX if hexes == tokens else _BASE64


def _are_codes(tokens: list[bytes], hexes: list[bytes]) -> bool:
    """Codes of one length, such as the squares a1 to h8, many of which only happen to be hex."""
    alike = all(token.isalnum() and len(token) == len(tokens[0]) for token in tokens[:-1])
    return alike and len(tokens) - len(hexes) > 2 + len(tokens) / 10


def _fits(line: Line, family: _Family) -> bool:
    fits = [bool(family.token.fullmatch(token)) for token in line.tokens[:_MOST_TOKENS]]
    # A bad token deep in a long line is an error to report, and makes no title of it.
    return all(fits) or (len(fits) > 16 and mostly(fits))


def _header_length(lines: list[Line], family: _Family) -> int | None:
    """How many lines come before the data, or None if no data follows."""
    for index, line in enumerate(lines[: MOST_TITLE_LINES + 1]):
        following = lines[index + 1 :][:SAMPLE_LINES]
        if not _fits(line, family):
            continue
        if family is not _NUMBERS and following and _is_wording(line, following):
            continue
        if line.text == b"0" and len(lines) > index + 64:
            index += numbers_columns(
                ["0"], [[below.text.decode(errors="replace")] for below in lines[index + 1 :]]
            )
        elif following and len(line.tokens) > 16 and family is _NUMBERS:
            names = [token.decode(errors="replace") for token in line.tokens[:_MOST_TOKENS]]
            index += numbers_columns(names, [[""]])
        return index if index <= max(8, len(lines) - index) else None
    return None


def _refuse_bad_start(stream: Stream, skipped: list[Line], family: _Family) -> None:
    """A missing first value is no title."""
    for line in skipped:
        if _MISSING.fullmatch(line.text.decode(errors="replace")) and not _fits(line, family):
            raise LuckError(
                f"{stream.at(line.number)}: {quoted(line.text)} is not a number. "
                "Correct or remove the line."
            )


def _refuse_error_cells(stream: Stream, skipped: list[Line]) -> None:
    for line in skipped:
        if ERROR_CELL.match(line.whole.strip(b' "')):
            raise LuckError(
                f"{stream.at(line.number)}: {quoted(line.whole)} is not a number. "
                "Correct or remove the line."
            )


def _lacks_brackets(body: list[Line]) -> bool:
    return len(body) > 2 and not any(b"(" in line.text for line in body[:1000])


def _refuse_debits(stream: Stream, body: list[Line], series: bool) -> None:
    """Brackets separate numbers, except where accountants use them for a minus sign."""
    bracketed = (line for line in body if b"(" in line.text)
    debits = [line for line in bracketed if re.fullmatch(rb'"?\([\d.,]*\d\)"?', line.text)]
    if debits and (series or len(debits) < len(body) - 1):
        raise LuckError(
            f"{stream.at(debits[0].number)}: {quoted(debits[0].text)} may be negative. "
            "Write it with a minus sign, or without the brackets."
        )


def _is_wording(line: Line, following: list[Line]) -> bool:
    """A title can happen to be spelt in the letters of hex or base64."""
    words = all(re.fullmatch(rb"[A-Za-z][a-z_]{0,15}|[A-Z_]{1,12}|[-=\d]+", t) for t in line.tokens)
    if not words or not re.search(rb"[A-Za-z=]|--", line.text):
        return False
    lengths = {len(below.tokens[0]) for below in following if below.text != line.text}
    return len(line.tokens[0]) not in lengths or not HEX_TOKEN.fullmatch(line.tokens[0])


def no_numbers(stream: Stream, lines: list[Line], options: InputOptions) -> NoNumbers:
    if not lines:
        return NoNumbers(
            f"{stream.name} holds no numbers, only a header or comments. Check what wrote it."
        )
    wanted = "numbers or tokens" if options.format == "auto" else f"--format {options.format}"
    if options.has_law and not options.labels and options.format == "auto":
        wanted = "numbers, and words need labels, as in --weights common=90,rare=10"
    return NoNumbers(
        f"{stream.at(lines[0].number)}: {quoted(lines[0].text)} is text that cannot be read as "
        f"{wanted}. Check that this is the right input, or pick a column of a table with --column."
    )
