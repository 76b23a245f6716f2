"""What a language prints around its data: brackets, indexes and suffixes."""

import itertools
import re
from collections.abc import Callable, Iterator

from luckrng.sources.io.streams import Stream
from luckrng.sources.text.head import (
    FEWEST_LINES,
    SAMPLE_BYTES,
    SAMPLE_LINES,
    TOKEN,
    Line,
    first_lines,
    mostly,
)
from luckrng.sources.text.lines import Rewrite, rewritten
from luckrng.sources.text.respelling import respellings

_CALL = rb"\b(?:np\.\w++|array|tensor|c)(?=\([-\[\d])"
_CALL_SIGN = rb"\b(?:np\.\w++|array|tensor)\([-\[\d]|\bc\(-?[\d.]++L?, ?-?\d"
_COLUMNS = rb"^ *+Columns? \d++(?: (?:through|and) \d++)?:?\r?$|^ *+(?:\[,\d++\] *+)++\r?$"
_DECLARATION = rb"^[\w :]++\[\w*+\] *+="
_GO_SLICE = rb"^\[\d*+\]\w++(?=\{)"
_ARMOUR = rb"^-----(?:BEGIN|END) [^\n-]*+-----"
_COLOUR = rb"\x1b\[[\d;]*+m"
_DUMPED = rb"^ *+\[\d++\]=>\r?$"
"""A key in PHP's var_dump, which puts the value and its type on the next line."""
_TYPED = rb"^ *+(?:(?:array|string)\(\d++\) |(?:int|float|bool)\()|\)(?=\r?$)"
_WRAPPERS = (
    (b"]=>", _DUMPED, _DUMPED + b"|" + _TYPED),
    (b"\x1b", _COLOUR, _COLOUR),
    (b"-----", _ARMOUR, _ARMOUR),
    (b"olumn", _COLUMNS, _COLUMNS),
    (b"[,", _COLUMNS, _COLUMNS),
    (b".", rb"\A\d\.\d{40}", rb"^\d\.(?=\d{40})"),
    (b"(", _CALL_SIGN, _CALL + rb"|\bdtype=[\w.'<>]++|\bshape=\([\d, ]*+\)"),
    (b"=", _DECLARATION + rb"\s*+\{", _DECLARATION + rb"|^unsigned int \w++ = \d++;"),
    (b"{", _GO_SLICE, _GO_SLICE),
    (b"[[1]]", rb"^\[\[1\]\]\r?$", rb"^\[\[\d++\]\]\r?$|^ *+\[\d++\] "),
    (b"<Buffer", rb"<Buffer [\da-f]{2}", rb"<Buffer |(?<=[\da-f])>"),
    (b"b'", rb"^\[?b'[\w+/=-]{4,}+'(?:[,\]]|$)", rb"\bb(?='[\w+/=-])"),
)
"""A cheap hint, the sign of a wrapper, and what to remove."""
_LINE_DECORATIONS = (rb"^ *+\[\d++,?\] (?= *+\S)", rb"^ *+- (?=[-\d])", rb"  >.*<\r?$")
"""R's index, the dash of a YAML list, and the characters that od puts beside a row."""
_SUFFIXED = re.compile(rb"(?:-?\d++|0[xX][\da-fA-F]++)(?:[uU]?[lL]{1,2}|[uUn])")
_KEY = rb"(?:(?<=[{,\s(])|^)\[?(\d++)\]? ?(?:=>|[=:])"
_CONSTRUCTED = re.compile(rb"""\b([A-Za-z][\w.]++)\((['"]?)([\w+/=.-]++)\2\)""")
"""As UUID('...') or Some(35)."""


def without_decoration(stream: Stream, lines: list[Line]) -> tuple[Stream, list[Line]]:
    """The text and its first lines, without what a language prints around its data."""
    return without(*without(stream, lines, respellings), _decorations)


def without(
    stream: Stream, lines: list[Line], find: Callable[[list[Line]], Iterator[Rewrite]]
) -> tuple[Stream, list[Line]]:
    plain = stream
    for pattern, replacement in find(lines):
        plain = rewritten(plain, re.compile(pattern, re.M), replacement)
    return plain, lines if plain is stream else first_lines(plain)


def sample_of(lines: list[Line]) -> bytes:
    return b"\n".join(line.text for line in lines[:SAMPLE_LINES] if line.text)[:SAMPLE_BYTES]


def _decorations(lines: list[Line]) -> Iterator[Rewrite]:
    sample = sample_of(lines)
    for hint, sign, wrapper in _WRAPPERS:
        if hint in sample and re.search(sign, sample, re.M):
            yield wrapper, b""
    names = [match[1] for match in _CONSTRUCTED.finditer(sample)] if b"(" in sample else []
    if len(names) >= FEWEST_LINES and len(set(names)) == 1 and _are_all_constructed(sample):
        yield _CONSTRUCTED.pattern, rb"\2\3\2"
    filled = [line for line in lines[:SAMPLE_LINES] if line.text]
    later = filled[len(filled) // 2 :][:32]
    for pattern in _LINE_DECORATIONS:
        if mostly([bool(re.search(pattern, line.whole)) for line in later], 0.8):
            yield pattern, b""
    tokens = TOKEN.findall(sample[len(sample) // 2 :])[1:65]
    if mostly([bool(_SUFFIXED.fullmatch(token)) for token in tokens]):
        yield rb"(?<=[\da-fA-F])(?:[uU]?[lL]{1,2}|[uUn])\b", b""
    if sample.startswith(b"{") and _count_up(re.findall(_KEY, sample, re.M)[:-1]):
        yield _KEY, b""


def _are_all_constructed(sample: bytes) -> bool:
    """Among other fields, the name tells which is which."""
    return len(re.findall(rb"\w", _CONSTRUCTED.sub(b"", sample))) < len(sample) / 20


def _count_up(keys: list[bytes]) -> bool:
    """The keys of a map that only number its values."""
    return len(keys) >= 8 and all(
        int(b[:20]) == int(a[:20]) + 1 for a, b in itertools.pairwise(keys)
    )
