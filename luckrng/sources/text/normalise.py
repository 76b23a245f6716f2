"""Plain numbers from the way that a locale, a label or a unit spells them."""

import re
from collections import Counter
from collections.abc import Iterator

from luckrng.errors import LuckError
from luckrng.sources.feeds import quoted
from luckrng.sources.io.streams import Stream
from luckrng.sources.text.decorations import sample_of, without
from luckrng.sources.text.encoding import HEAD_BYTES, translated
from luckrng.sources.text.head import SAMPLE_LINES, TOKEN, Line, first_lines, mostly
from luckrng.sources.text.lines import Rewrite, rewritten, with_plain_comments
from luckrng.sources.text.scanning import CELL_END

_LABEL = re.compile(rb'(?:"[^"\n]++"|\b[A-Za-z][A-Za-z_ ]*+) ?[:=](?= *+"?[-\w.])')
_AFFIXED = re.compile(
    rb"\s*+([^\d.+-]*?|.*[=:] *+|.*[a-zA-Z]-)"
    rb"[-+]?(?:0[xX][\da-fA-F]++|[\d.,]*\d(?:[eE][-+]?\d++)?)(\D*?)\s*+"
)
_COMMA_FRACTION = re.compile(rb"0,\d+([eE][-+]?\d+)?|\d,\d+[eE][-+]\d+")
_COMMA_PAIR = re.compile(rb"-?(\d++),(\d++)")
_MOST_UNIT_WORDS = 3
_NO_COMMENT = re.compile(rb"^ *+#(?=\S)(?!N/A|[A-Z/0]++[!?])", re.M)
"""In a cell, # begins none."""
_TRUTHS = {b"true": b"1", b"false": b"0"}


def plain_spelling(stream: Stream, lines: list[Line], *, cells: bool) -> tuple[Stream, list[Line]]:
    """The text and its first lines, with numbers spelt plainly. `cells` come from a table."""
    if cells or _are_labelled_numbers(lines):
        stream, lines = without(stream, lines, _affixes)
        stream = rewritten(stream, _NO_COMMENT, b"?", (b"#",))
        lines = first_lines(stream) if b"#" in stream.peek(HEAD_BYTES) else lines
    if not cells and not _is_base64_like(lines):
        stream = with_plain_comments(stream)
        lines = first_lines(stream) if b"#" in stream.peek(HEAD_BYTES) else lines
    stream, lines = without(stream, lines, _spellings)
    plain = _without_locale(stream, lines, cells)
    return plain, lines if plain is stream else first_lines(plain)


def _are_labelled_numbers(lines: list[Line]) -> bool:
    """Such as user_815 or 53.36%. With a fixed count of digits, they are tokens."""
    later = [line.whole for line in lines[len(lines) // 2 : -1][:200]]
    parts = [part for part in map(_AFFIXED.fullmatch, later) if part]
    around = {(part[1], part[2]) for part in parts}
    if len(later) < 8 or len(parts) < len(later) or len(around) > 1:
        return False
    if len(set(later)) == 1 and len(parts[0][2].split()) > _MOST_UNIT_WORDS:
        return False  # One sentence over and over, with a number somewhere in it.
    numbers = len(set(map(len, later))) > 1 or b"." in later[0][len(parts[0][1]) :]
    return numbers and bool(re.search(rb"[A-Za-z%$]", b"".join(around.pop())))


def _is_base64_like(lines: list[Line]) -> bool:
    return any(re.search(rb"\w/\w", line.text) and b" " not in line.text for line in lines[:200])


def _affixes(lines: list[Line]) -> Iterator[Rewrite]:
    """The name or the unit around each cell's number."""
    cells = [cell for line in lines[:SAMPLE_LINES] for cell in line.whole.split(b"%c" % CELL_END)]
    parts = [_AFFIXED.fullmatch(cell) for cell in cells if cell.strip()]
    around = Counter((part[1], part[2]) for part in parts if part).most_common(1)
    if around and around[0][1] >= 0.9 * len(parts):
        before, after = map(re.escape, around[0][0])
        if before:
            yield rb"(?:^|(?<=\x1e))[ \t]*+%b" % before, b""
        if after:
            yield rb"%b[ \t\r]*+(?=$|\x1e)" % after, b""


def _spellings(lines: list[Line]) -> Iterator[Rewrite]:
    sample = sample_of(lines)
    half = sample[len(sample) // 2 :]
    tokens = TOKEN.findall(half)[1:65]
    if mostly([token.lower() in _TRUTHS for token in tokens]):
        yield from ((rb"(?i)\b%b\b" % word, digit) for word, digit in _TRUTHS.items())
    if b'","' in half and mostly([bool(re.fullmatch(rb"0,\d+", c)) for c in half.split(b'"')], 0.4):
        yield b'","', b'";"'
    labels = _LABEL.findall(half)[1:] if b":" in half or b"=" in half else []
    # Values under different labels are different things, and "ab:" may be a byte.
    if len(labels) >= 8 and len(set(labels)) == 1 and re.search(rb'["g-zG-Z]', labels[0]):
        yield rb"(?<!\w)" + re.escape(labels[0]), b" "


def has_decimal_commas(lines: list[Line]) -> bool:
    """Fractions such as 0,25 or 12,05, as against a list of 0s and 1s or a pair of integers."""
    text = b" ".join([line.text for line in lines])
    words = (
        [word for word in re.findall(rb'[^\s;"=]+', text) if b"," in word] if b"," in text else []
    )
    if mostly([bool(_COMMA_FRACTION.fullmatch(word)) for word in words]):
        return any(word.strip(b"01,") for word in words)
    pairs = [match for match in map(_COMMA_PAIR.fullmatch, words) if match]
    if len(pairs) < max(0.98 * len(words), 16) or any(
        pair[1][:1] == b"0" != pair[1] for pair in pairs
    ):
        return False
    if any(word.startswith(b"-0,") for word in words):
        return True
    # Unlike an integer, the places may begin with 0. If they vary in number, they never end in it.
    padded = sum(len(pair[2]) > 1 and pair[2].startswith(b"0") for pair in pairs) > len(pairs) / 50
    stripped = len(pairs) >= 100 and not any(
        pair[2].endswith(b"0") and len(pair[2]) > 1 for pair in pairs
    )
    wholes = [int(pair[1]) for pair in pairs]
    numbered = wholes == sorted(set(wholes))
    return (
        padded
        and not numbered
        and (
            stripped
            or (
                len({len(pair[2]) for pair in pairs}) == 1
                and len({len(pair[1]) for pair in pairs}) > 1
            )
        )
    )


def refuse_pairs(stream: Stream, lines: list[Line]) -> None:
    """Of any real numbers, 1,5 may be one or two."""
    body = [line for line in lines[:SAMPLE_LINES] if line.text]
    paired = mostly([bool(_COMMA_PAIR.fullmatch(line.text)) for line in body], 0.98)
    if paired and len(body) > 1 and not (has_decimal_commas(body) or is_one_number_a_line(body)):
        raise LuckError(
            f"{stream.at(body[0].number)}: {quoted(body[0].text)} may be one number or two. If "
            "it is one, write decimal points. If it is two, choose a column with --column N."
        )


def is_one_number_a_line(lines: list[Line]) -> bool:
    """Whether what looks like a delimiter only groups digits."""
    return bool(_thousands_mark([line.text.strip(b'"') for line in lines if line.text], False))


def _without_locale(stream: Stream, lines: list[Line], picked: bool) -> Stream:
    """Drop thousands separators, and turn decimal commas into points."""
    rows = [line for line in lines[len(lines) // 4 :][:1000] if line.text]
    cells = [line.text.strip(b'"') for line in rows[:-1] or rows]
    if mark := _thousands_mark(cells, picked):
        stream = translated(stream, mark, b"")
        commas = mark != b"," and any(b"," in cell for cell in cells)
    else:
        commas = has_decimal_commas(rows) or (picked and any(b"," in cell for cell in cells))
    return translated(stream, b",", b".") if commas else stream


def _thousands_mark(cells: list[bytes], picked: bool) -> bytes:
    """In 1,024,003 the later groups are padded and the first is not, unlike in a list."""
    text = b"\n".join(cells)
    for mark in b",", b" ", b"'", b"_", b".":
        if mark not in text:
            continue
        points = re.escape(b".,".replace(mark, b""))
        pattern = re.compile(rb"-?(0|[1-9]\d{0,2}(%b\d{3})*)([%b]\d+)?" % (re.escape(mark), points))
        grouped = [cell for cell in cells if pattern.fullmatch(cell)]
        if len(grouped) < 0.98 * len(cells):
            continue
        counts = [cell.count(mark) for cell in grouped]
        fractions = mostly([bool(re.search(b"[%b]" % points, cell)) for cell in grouped], 0.5)
        # A cell holds one number, and a list would have rows of one length.
        single = picked or len(set(counts)) > 1
        if any(counts) and fractions and single:
            return mark
        padded = any(mark + b"0" in cell for cell in grouped)
        if padded and (picked or not fractions) and (mark != b"." or max(counts) > 1):
            return mark
    return b""
