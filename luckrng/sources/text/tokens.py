"""Tokens and words from text: one on a line, in a list, or a run of single characters."""

import codecs
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from luckrng.errors import LuckError
from luckrng.sources.feeds import TokenFeed, Tokens, quoted
from luckrng.sources.io.streams import Stream
from luckrng.sources.text.head import Line, mostly
from luckrng.sources.text.margins import title_count, trimmed
from luckrng.sources.text.scanning import (
    CELL_END,
    EMPTY_CELL,
    EMPTY_PROBLEM,
    SEPARATORS,
    TOKEN_LIMIT,
)
from luckrng.sources.text.shapes import Shape
from luckrng.sources.text.words import are_words

_PIECE = re.compile(f"[^{re.escape(SEPARATORS.decode())}]+")
_COMMENT_MARKS = ("#", "//", "%", "```")
_REMARK = re.compile(r"[ \t]++#[ \t].*")
_ITEM = r"""(?:"[^"\s]++"|'[^'\s]++'|[\w+/=.-]++)"""
_LIST = re.compile(
    rf"[\s\[({{]*+{_ITEM}(?:(?:[,;]\s*+|\s++){_ITEM})++.{{0,80}}|\s*+(['\"])[\w+/=.-]++\1,?\s*+"
)
_LONGEST_PHRASE = 12
_FEWEST_WORDS = 16
_BLANKS = " \t\r\x1a"

Cut = Callable[[str], list[str]]
"""From a line to its tokens."""


def open_tokens(
    stream: Stream,
    lines: list[Line],
    *,
    cells: bool,
    is_footer: Callable[[bytes], bool] | None = None,
    titles: Sequence[Line] = (),
) -> TokenFeed | None:
    """`lines` follow any known `titles`. `cells` come from a table. None if there are no tokens."""
    texts = [line.whole.decode(errors="replace").rstrip("\r\x1a") for line in lines]
    later = texts[len(texts) // 2 : -1][:400] or texts[-1:]
    cut = _cells if cells and chr(CELL_END) in later[-1] else _way(later, cells)
    if cells:
        return TokenFeed(stream, _batches(stream, cut, None))
    pieces = _PIECE.findall(" ".join(texts[:_FEWEST_WORDS]))
    if len(pieces) < _FEWEST_WORDS and cut is not _characters and are_words(pieces):
        return None  # It is a message, such as a program's usage.
    rows = [cut(text)[:1] or [""] for text in texts]
    if (count := title_count(rows, 1)) is None or count == len(lines):
        return None
    count = 0 if len(texts) < 4 and cut is _characters and len(texts[0]) > TOKEN_LIMIT else count
    shape = Shape.of([token for text in texts[count:] for token in cut(text)][: 1 << 14])

    def is_other(line: bytes) -> bool:
        tokens = cut(line.decode(errors="replace").rstrip("\r\x1a"))
        return not (tokens and all(map(shape.fits, tokens)))

    # A short code may read as a word, and must not be removed wherever it comes again.
    lengths = Counter(len(line.text) for line in lines)
    titles = [title for title in titles if lengths[len(title.text)] < _FEWEST_WORDS]
    stream = trimmed(stream, lines[count], [*titles, *lines[:count]], is_footer or is_other)
    return TokenFeed(stream, _batches(stream, cut, shape))


def open_labels(
    stream: Stream, lines: list[Line], labels: frozenset[str], *, cells: bool
) -> TokenFeed | None:
    """Cut the text in the first way that gives these labels, if one does."""
    texts = [line.whole.decode(errors="replace").rstrip("\r\x1a") for line in lines]
    later = texts[len(texts) // 2 : -1][:400] or texts[-1:]
    for cut in (_cells,) if cells else (_whole, _unquoted, _PIECE.findall, _items, _characters):
        found = [token in labels for text in later for token in cut(text[: 1 << 14])]
        if found and mostly(found):
            break
    else:
        return None
    if cells:
        return TokenFeed(stream, _batches(stream, cut, None))

    def has_label(text: str) -> bool:
        tokens = cut(text[:TOKEN_LIMIT])
        return 2 * sum(token in labels for token in tokens) > len(tokens)

    count = next((at for at, text in enumerate(texts) if has_label(text)), 0)
    stream = trimmed(
        stream,
        lines[count],
        lines[:count],
        lambda line: not has_label(line.decode(errors="replace")),
    )
    shape = Shape(False, range(0), frozenset("".join(labels)), labels)
    return TokenFeed(stream, _batches(stream, cut, shape))


def _way(lines: list[str], cells: bool) -> Cut:
    pieces = [piece for line in lines for piece in _PIECE.findall(line)][1:-1][:4000]
    length, count = next(iter(Counter(map(len, pieces)).most_common(1)), (0, -1))
    even = count >= 0.98 * len(pieces)
    if not even and _are_spaced(lines):
        return str.split
    if len(lines[-1]) > TOKEN_LIMIT:
        listed = len(pieces) > 8 and (even or _is_list(lines[-1]))
        return _PIECE.findall if listed else _characters
    if 8 * len(set(lines)) <= len(lines) and not even:
        return _whole
    long_pieces = (even and length >= 8) or mostly([len(piece) >= 20 for piece in pieces], 0.98)
    if long_pieces and any(_PIECE.findall(line) != [line.strip()] for line in lines[:4]):
        return _PIECE.findall
    if mostly([_is_list(line) for line in lines]) and len(pieces) >= len(lines) - 2:
        # A few words on each line, with only spaces between them, are a phrase.
        counts = {len(_PIECE.findall(line)) for line in lines}
        if len(counts) > 1 or max(counts) > _LONGEST_PHRASE or re.search("[\"',]", lines[0]):
            return _PIECE.findall
    if cells:
        return _whole
    awkward = [line for line in lines if '"' in line or "," in line]
    if awkward and all(map(_is_quoted, awkward)):
        return _unquoted
    # A space may be one of a password's characters.
    one_length = len(set(map(len, lines))) == 1 < len({len(line.strip()) for line in lines})
    return _exact if one_length and _has_inner_spaces(lines) else _whole


def _are_spaced(lines: list[str]) -> bool:
    """Several passwords on a line, which may hold any mark but a space."""
    lengths = [len(word) for line in lines for word in line.split()][1:-1][:4000]
    return len(lengths) > max(len(lines), 64) and len(set(lengths)) == 1 and lengths[0] >= 8


def _is_list(line: str) -> bool:
    """Words or quoted items with gaps between them, or one quoted item and its comma."""
    return bool(_LIST.fullmatch(line[:TOKEN_LIMIT]))


def _has_inner_spaces(lines: list[str]) -> bool:
    return any(" " in line.strip() for line in lines)


def _is_quoted(line: str) -> bool:
    return bool(re.fullmatch(r'"(?:[^"]|"")*+"', line))


def _whole(line: str) -> list[str]:
    return [token] if (token := line.strip(_BLANKS)) else []


def _exact(line: str) -> list[str]:
    return [token] if (token := line.rstrip("\r")) else []


def _unquoted(line: str) -> list[str]:
    return [t[1:-1].replace('""', '"') if t.startswith('"') else t for t in _whole(line)]


def _cells(line: str) -> list[str]:
    return [token for cell in line.split(chr(CELL_END)) for token in _whole(cell)]


def _items(line: str) -> list[str]:
    """Those of a list, which may hold spaces."""
    return [item for piece in line.split(",") if (item := piece.strip(_BLANKS + "[]()'\""))]


def _characters(line: str) -> list[str]:
    return list(line.strip(_BLANKS))


def _batches(stream: Stream, cut: Cut, shape: Shape | None) -> Iterator[Tokens]:
    """With a `shape`, a line that has a comment's mark and does not fit it is a comment."""
    number = 1
    for text in _blocks(stream, cut):
        if shape and " " not in shape.characters and "#" in text:
            text = _REMARK.sub("", text)
        lines = text.split("\n")
        if shape and any(mark[0] in text for mark in _COMMENT_MARKS):
            lines = ["" if _is_comment(line, cut, shape) else line for line in lines]
        if cut is _whole:
            items = [line.strip(_BLANKS) for line in lines]
            counts = np.fromiter(map(bool, items), np.int64, len(items))
            items = list(filter(None, items))
        else:
            rows = list(map(cut, lines))
            counts = np.fromiter(map(len, rows), np.int64, len(rows))
            items = [token for row in rows for token in row]
        places = np.repeat(np.arange(number, number + len(lines)), counts)
        if chr(EMPTY_CELL) in text or max(map(len, items), default=0) > TOKEN_LIMIT:
            bad = next(
                i for i, t in enumerate(items) if chr(EMPTY_CELL) in t or len(t) > TOKEN_LIMIT
            )
            yield Tokens(items[:bad], places[:bad])
            raise _bad_token(stream, items[bad], int(places[bad]))
        yield Tokens(items, places)
        number += len(lines) - 1


def _is_comment(line: str, cut: Cut, shape: Shape) -> bool:
    return line.lstrip().startswith(_COMMENT_MARKS) and not all(map(shape.fits, cut(line)))


def _bad_token(stream: Stream, token: str, line: int) -> LuckError:
    problem = f"{quoted(token)} is over the limit of {TOKEN_LIMIT:,} characters for a token"
    problem = EMPTY_PROBLEM if chr(EMPTY_CELL) in token else problem
    return LuckError(f"{stream.at(line)}: {problem}. Correct or remove the {stream.unit}.")


def _blocks(stream: Stream, cut: Cut) -> Iterator[str]:
    """Text that ends between tokens."""
    decoder, held = codecs.getincrementaldecoder("utf-8")("replace"), ""
    for piece in stream.pieces():
        held += decoder.decode(piece)
        end = held.rfind("\n") + 1
        if len(held) - end > 4 * TOKEN_LIMIT:
            marks = ", \t;\x1e" if cut in (_PIECE.findall, _cells) else "," * (cut is _items)
            marks = " " if cut is str.split else marks
            end = max((held.rfind(mark, end) + 1 for mark in marks), default=0) or len(held)
        yield held[:end]
        held = held[end:]
    if not stream.broke_off:
        yield held
