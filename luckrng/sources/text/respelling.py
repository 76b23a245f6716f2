"""Values that are escaped, joined or otherwise spelt so that they must be written anew."""

import ast
import contextlib
import re
import warnings
from binascii import unhexlify
from collections import defaultdict
from collections.abc import Iterator
from urllib.parse import unquote_to_bytes

from luckrng.sources.text.head import FEWEST_LINES, SAMPLE_BYTES, SAMPLE_LINES, Line, mostly
from luckrng.sources.text.lines import Rewrite

_STRING = rb"""(?:'(?:[^'\\\n]|\\.)++'|"(?:[^"\\\n]|\\.)++")"""
_BYTES = rb"\bb" + _STRING
_LISTED_STRING = rb"\[? *+(%b|`(?:[^`\\\n]|\\.)++`)(?:,( )?|\])?" % _STRING
_PERCENT = rb"%[2-7][\dA-F]"

_JOINED = (
    rb"\d{1,3}(?:\.\d{1,3}){3}",
    rb"\d{1,2}(?:-\d{1,2}){3,}+",
    rb"[\da-f]{1,4}(?::[\da-f]{1,4}){7}",
)
"""Numbers that a mark joins: IPv4 addresses, a lottery's balls, and unpadded IPv6 addresses."""
_INTEL_HEX = rb"^:[\dA-F]{6}(?:00((?:[\dA-F]{2})+)|0[1-5](?:[\dA-F]{2})*)[\dA-F]{2}(?=\r?$)"
_PSQL_RECORD = rb"^-\[ RECORD \d++ \][-+]*+"
_INSERT = rb"^INSERT INTO [^\n]{1,999}? VALUES ?\((.*)\);(?=\r?$)"
_FORTRAN_DOUBLE = rb"((?<![\w.])\d?\.\d++)D([-+]\d{2,3}\b)"
_HEX_FLOAT = rb"-?0[xX][\da-fA-F](?:\.[\da-fA-F]{,32}+)?[pP][-+]?\d{1,4}+"
_CAPTIONED = re.compile(
    rb"(?<!\S)([^\s\d]{,19}(?:[^\s\d[(+-]|[\[(](?= *+[\d.]++[])])))( *+)([-+]?\d[\d.]*+)"
)
"""A caption or a bracket, any padding, and a number."""


def respellings(lines: list[Line]) -> Iterator[Rewrite]:
    wholes = [line.whole[:SAMPLE_BYTES] for line in lines[:SAMPLE_LINES]]
    text = b"\n".join(wholes)
    if text.count(b"\\x") > len(wholes) and mostly([bool(re.search(_BYTES, w)) for w in wholes]):
        yield _BYTES, _in_hex
    elif are_string_literals(lines):
        yield _LISTED_STRING, _unescaped
    elif 8 <= text.count(b"%") == len(re.findall(_PERCENT, text)):
        yield _PERCENT, lambda escape: unquote_to_bytes(escape[0])
    # Colours are no comments.
    if _fill_lines(rb"#[\da-fA-F]{4,}", wholes):
        yield rb"^#(?=[\da-fA-F]++\s*$)", b""
    if _fill_lines(_INTEL_HEX, wholes) and mostly(list(map(_sums_to_zero, wholes))):
        yield _INTEL_HEX, rb"\1"
    if re.search(_PSQL_RECORD, text, re.M):
        yield _PSQL_RECORD, b""
        yield rb"^(\w++) *+\| ", rb"\1: "
    if mostly([line.startswith(b"INSERT INTO ") for line in wholes[len(wholes) // 2 :]], 0.5):
        yield rb"^CREATE TABLE .*", b""
        # One statement may hold many rows. The space tells these commas from decimal ones.
        yield _INSERT, lambda rows: rows[1].replace(b"),(", b"\n").replace(b",", b", ")
    if len(re.findall(_FORTRAN_DOUBLE, text)) >= FEWEST_LINES:
        yield _FORTRAN_DOUBLE, rb"\1E\2"
    if len(re.findall(_HEX_FLOAT, text)) >= FEWEST_LINES:
        yield _HEX_FLOAT, _in_decimal
    if cells := _under_group_labels(wholes[len(wholes) // 8 : -1]):
        yield rb"^ *+(?:\S++ ++)+?(?=(?:\S++ ++){%d}\S++ *+\r?$)" % (cells - 1), b" "
    for caption, width in _padded_fields(wholes):
        # A number that fills its field would join the caption, and its row would lose a cell.
        word = re.escape(caption)
        yield rb"%b(?<!\S%b)(?=[-+\d][\d.]{%d})" % (word, word, width - 1), rb"\g<0> "
    for joined in _JOINED:
        if _fill_lines(joined, wholes) and _are_numbers(wholes):
            yield rb"^%b(?=\s*?$)" % joined, lambda line: re.sub(rb"[-.:]", b" ", line[0])


def _fill_lines(pattern: bytes, lines: list[bytes]) -> bool:
    matches = [bool(re.fullmatch(pattern, line.strip())) for line in lines]
    return len(lines) >= FEWEST_LINES and mostly(matches)


def _are_numbers(lines: list[bytes]) -> bool:
    """Groups of one width are hex or a token's, unless they keep to a lottery's low numbers."""
    groups = re.findall(rb"[\da-f]+", b" ".join(lines[1:-1]))
    return len(set(map(len, groups))) > 1 or (len(groups[0]) == 2 and max(groups) <= b"90")


def _under_group_labels(lines: list[bytes]) -> int:
    """The cells of a row, if aligned rows have a group's label in the margin only where it begins.

    pandas prints an index of several levels in that way.
    """
    if len(lines) < FEWEST_LINES or len(set(map(len, lines))) > 1:
        return 0
    rows = [(len(line.split()), len(line) - len(line.lstrip())) for line in lines]
    cells = min(count for count, _ in rows)
    margin = min(indent for count, indent in rows if count == cells)
    labelled = [line for line, (count, _) in zip(lines, rows, strict=True) if count > cells]
    hanging = all(len(line[margin - 1 :].split()) == cells for line in labelled)
    return cells * (cells > 1 and margin > 1 and bool(labelled) and hanging)


def _padded_fields(lines: list[bytes]) -> Iterator[tuple[bytes, int]]:
    """The caption and the width of each number that is printed as by "n=%4d" or "[%4d]"."""
    fields: dict[bytes, list[tuple[int, int]]] = defaultdict(list)
    for caption, gap, number in _CAPTIONED.findall(b"\n".join(line[:400] for line in lines)):
        fields[caption].append((len(gap), len(number)))
    for caption, sizes in fields.items():
        widths = {gap + length for gap, length in sizes if gap}
        is_padding = len({gap for gap, _ in sizes}) > 1 or caption.endswith((b"[", b"("))
        once_a_line = max(FEWEST_LINES, 0.9 * len(lines)) <= len(sizes) <= len(lines)
        if once_a_line and is_padding and len(widths) == 1:
            yield caption, widths.pop()


def _in_decimal(literal: re.Match[bytes]) -> bytes:
    """From C's %a."""
    with contextlib.suppress(OverflowError):
        return b"%r" % float.fromhex(literal[0].decode())
    return literal[0]


def _sums_to_zero(record: bytes) -> bool:
    digits = record.strip()[1:]
    return bool(re.fullmatch(rb"(?:[\dA-F]{2})+", digits)) and not sum(unhexlify(digits)) % 256


def _in_hex(literal: re.Match[bytes]) -> bytes:
    """From Python's b'\\x8f!'."""
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(SyntaxError, ValueError):
        return bytes(ast.literal_eval(literal[0].decode())).hex().encode()
    return literal[0]


def are_string_literals(lines: list[Line]) -> bool:
    """Quoted as Python or Node prints them, alone or in a list, with escapes or several quotes."""
    text = b"\n".join(line.whole[:SAMPLE_BYTES] for line in lines[:SAMPLE_LINES])
    items = re.findall(_LISTED_STRING, text) if b"'" in text else []
    quotes = {item[:1] for item, _ in items}
    if len(items) < FEWEST_LINES or b"'" not in quotes or (len(quotes) == 1 and b"\\" not in text):
        return False
    return len(re.sub(_LISTED_STRING + rb"|\s", b"", text)) < len(text) / 20


def _unescaped(item: re.Match[bytes]) -> bytes:
    """Each gets a line of its own, since it may hold any mark that could part them."""
    return re.sub(rb"\\(\W)", rb"\1", item[1][1:-1]) + b"\n" * bool(item[2])
