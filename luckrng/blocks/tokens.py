"""Tokens as a source: their characters or bytes as its stream, and a record of each."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from numpy.typing import NDArray

from luckrng.blocks.source import CountingSource
from luckrng.claims.tokens.base import ABSENT, Converted, Misfit, Symbols, TokenClaim
from luckrng.errors import LuckError
from luckrng.sources.base import Halted
from luckrng.sources.feeds import ByteFeed, TokenFeed, Tokens, quoted
from luckrng.sources.io.streams import PIECE_BYTES

HEADER = 20
"""A record is a digest of 16 bytes, the token's line in 4, and then its symbols."""
_KEY = b"luckrng's tokens"


class TokenSource(CountingSource):
    claim: TokenClaim

    def __init__(self, feed: TokenFeed, claim: TokenClaim, halted: Halted) -> None:
        super().__init__(feed.stream, None, halted)
        self.name, self.finite, self.claim = feed.stream.name, feed.stream.finite, claim
        self._batches = self._converted(feed)
        self._items: NDArray[Any] = np.empty(0, np.uint8)
        self._records = np.empty((0, HEADER + claim.width), np.uint8)
        self._starts = np.empty(0, np.int64)
        """Where each of those records' tokens begins among those items."""
        self._buffers, self._begun = [self._records, self._records], 0
        """The records of a block. Two are used in turn, as its words are, to keep memory low."""

    def _converted(self, feed: TokenFeed) -> Iterator[tuple[Converted, NDArray[np.int64]]]:
        previous = ""
        for batch in feed.batches:
            tokens, error = batch.items, None
            while True:
                try:
                    converted = self.claim.convert(tokens, previous)
                    break
                except Misfit as misfit:
                    # An earlier token may have another fault.
                    error = LuckError(
                        f"{feed.stream.at(batch.lines[misfit.index])}: "
                        f"{quoted(tokens[misfit.index])} {misfit}. Correct or remove the "
                        f"{feed.stream.unit}."
                    )
                    tokens = tokens[: misfit.index]
            yield converted, batch.lines[: len(tokens)]
            if error:
                raise error
            previous = tokens[-1] if tokens else previous

    def _fill(self, out: NDArray[Any]) -> int:
        filled = 0
        while filled < len(out):
            if not len(self._items):
                if (batch := next(self._batches, None)) is None:
                    break
                self._take_up(*batch)
            count = min(len(self._items), len(out) - filled)
            out[filled : filled + count], self._items = self._items[:count], self._items[count:]
            begun = np.searchsorted(self._starts, count)
            self._keep(self._records[:begun])
            self._records, self._starts = self._records[begun:], self._starts[begun:] - count
            filled += count
        return filled

    def _take_up(self, converted: Converted, lines: NDArray[np.int64]) -> None:
        counts = np.broadcast_to(converted.counts, lines.shape)
        starts = np.cumsum(counts) - counts
        kept = np.arange(len(lines)) if converted.kept is None else converted.kept
        # A token that adds nothing to the stream has no block to be in.
        rows = slice(None) if counts[kept].all() else np.flatnonzero(counts[kept])
        kept = kept[rows]
        records = np.empty((len(kept), HEADER + self.claim.width), np.uint8)
        records[:, :16] = digests(converted.keys)[rows]
        records[:, 16:HEADER] = (
            np.minimum(lines[kept], 2**32 - 1).astype("<u4")[:, None].view(np.uint8)
        )
        records[:, HEADER:] = converted.symbols[rows, : self.claim.width]
        self._items, self._records, self._starts = converted.items, records, starts[kept]

    def _keep(self, records: NDArray[np.uint8]) -> None:
        start, self._begun = self._begun, self._begun + len(records)
        if self._begun > len(full := self._buffers[0]):
            self._buffers[0] = np.empty((2 * self._begun, records.shape[1]), np.uint8)
            self._buffers[0][:start] = full[:start]
        self._buffers[0][start : self._begun] = records

    def take_records(self) -> NDArray[np.uint8]:
        records, self._begun = self._buffers[0][: self._begun], 0
        self._buffers.reverse()
        return records


def digests(keys: Symbols) -> NDArray[np.uint8]:
    """The CBC-MAC of each row under AES. A part that is only padding is left out."""
    keys = np.pad(keys, ((0, 0), (0, -keys.shape[1] % 16)), constant_values=ABSENT)
    encrypt = Cipher(algorithms.AES(_KEY), modes.ECB()).encryptor().update
    state = np.zeros((len(keys), 2), np.uint64)
    parts = np.ascontiguousarray(keys).view(np.uint64)
    for at in range(0, parts.shape[1], 2):
        part = parts[:, at : at + 2]
        mixed = np.frombuffer(encrypt((state ^ part).tobytes()), np.uint64).reshape(-1, 2)
        padding = (part[:, 0] & part[:, 1]) == np.uint64(2**64 - 1)
        state = np.where(padding[:, None], state, mixed) if at and padding.any() else mixed
    return state.view(np.uint8)


def wide_words(feed: ByteFeed, size: int, endian: Any, *, signed: bool) -> TokenFeed:
    """Raw words of `size` bytes, as integers in hex."""

    def batches() -> Iterator[Tokens]:
        count = 0
        while len(data := feed.stream.read(PIECE_BYTES // size * size)) >= size:
            starts = range(0, len(data) - size + 1, size)
            words = (int.from_bytes(data[at : at + size], endian, signed=signed) for at in starts)
            yield Tokens([f"{word:x}" for word in words], count + 1 + np.arange(len(starts)))
            count += len(starts)

    feed.stream.unit = "value"
    return TokenFeed(feed.stream, batches())
