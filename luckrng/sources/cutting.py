"""Cutting a source into blocks.

Blocks double from 64 trials up to 5 MB. Their ends depend on the stream alone, never on how it
arrived, and so do the verdicts taken there.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from luckrng.blocks import HISTORY, LARGEST_BLOCK, UNIT_WORDS, Block, Stretch, Words
from luckrng.errors import LuckError
from luckrng.sources.base import Source
from luckrng.sources.packing import group_size, most_bits, pack
from luckrng.state import Resumable

_WHOLE_BYTES = {1 << 8: "<u1", 1 << 16: "<u2", 1 << 32: "<u4", 1 << 64: "<u8"}
# If a guessed range is right, its doubt passes this with probability 1e-18.
UNTENABLE_DOUBT = 45.0
# Until this many values, or the end, a conviction may still outweigh such doubt.
_PATIENCE = 1 << 22


class _Track(Resumable):
    """Two buffers used in turn, so that one block is read while the last is checked."""

    STATE = ("position", "tail")

    def __init__(self, room: int) -> None:
        self.position = 0
        self._buffers = [np.zeros(HISTORY + room, np.uint64) for _ in range(2)]
        self.tail = self._buffers[1][:HISTORY]

    def open(self) -> Words:
        """Room for the next items."""
        self._buffers[0][:HISTORY] = self.tail
        return self._buffers[0][HISTORY:]

    def close(self, count: int) -> Stretch:
        buffer, kept = self._buffers[0], min(self.position, HISTORY)
        stretch = Stretch(buffer[HISTORY - kept : HISTORY + count], kept, self.position)
        self.tail = buffer[count : HISTORY + count]
        self.position += count
        self._buffers.reverse()
        return stretch


class Cutter(Resumable, ABC):
    """Hands out a source's blocks, until it ends or has given `budget` bytes of bits."""

    modulus: int | None = None
    """The range of the blocks' values. None if they have only words."""

    def __init__(self, source: Source, budget: float) -> None:
        self.source = source
        self.budget = budget
        self.bytes = 0

    @abstractmethod
    def next_block(self) -> Block:
        """The last block has `final` set, and may be empty."""

    def range_objection(self, block: Block) -> LuckError | None:
        """The error to give, short of a conviction, if the values do not fill a guessed range."""
        return None


def cutter_for(source: Source, budget: float) -> Cutter:
    """Values that fill whole bytes are cut as those bytes, and so give the raw file's result."""
    modulus = source.reading.modulus
    if modulus is None or modulus in _WHOLE_BYTES:
        return _ByteCutter(source, budget)
    return _ValueCutter(source, budget, modulus)


def span_doubt(modulus: int, least: int, most: int) -> float:
    """How much likelier, in nats, each value is on the span seen than on a guessed range."""
    span = max(most - least + 1, 2)
    return math.log1p((modulus - span) / span)


class _Span:
    """The least and greatest values so far: the narrowest range that the source could have."""

    def __init__(self, source: Source) -> None:
        self.reading = source.reading

    def widen(self, ends: list[int], values: Words) -> list[int]:
        if not (self.reading.range_inferred and values.size):
            return ends
        ends = [*ends, int(values.min()), int(values.max())]
        return [min(ends), max(ends)]

    def doubt_per_value(self, ends: list[int]) -> float:
        if not ends or self.reading.modulus is None:
            return 0.0
        return span_doubt(self.reading.modulus, ends[0], ends[1])

    def objection(self, ends: list[int], count: int, final: bool) -> LuckError | None:
        if count * self.doubt_per_value(ends) < UNTENABLE_DOUBT:
            return None
        if not final and count < _PATIENCE:
            return None
        low, high = self.reading.low, self.reading.low + int(self.reading.modulus or 0) - 1
        return LuckError(
            f"The range is ambiguous: it looked like {low}..{high}, but {count:,} values all lie "
            f"in {low + ends[0]}..{low + ends[1]}. Say what it is meant to be with --range LO..HI."
        )


class _ByteCutter(Cutter):
    STATE = ("bytes", "ends", "tracks")

    def __init__(self, source: Source, budget: float) -> None:
        super().__init__(source, budget)
        self.tracks = [_Track(LARGEST_BLOCK + 1)]
        self.ends: list[int] = []
        self._span = _Span(source)
        self._unit = np.dtype(_WHOLE_BYTES.get(source.reading.modulus or 0, "u1"))
        self._values = np.empty(1 << 15, np.uint64)

    def next_block(self) -> Block:
        track = self.tracks[0]
        wanted = 8 * min(max(track.position, UNIT_WORDS), LARGEST_BLOCK)
        wanted = int(min(wanted, self.budget - self.bytes))
        got = min(self._read(track.open(), wanted), wanted)
        self.bytes += got
        reading = self.source.reading
        per_value = reading.doubt_per_value + self._span.doubt_per_value(self.ends)
        return Block(
            track.close(got // 8),
            final=got < wanted or self.bytes >= self.budget,
            doubt=reading.doubt + per_value * (self.bytes // self._unit.itemsize),
            uneven=reading.uneven,
        )

    def _read(self, room: Words, wanted: int) -> int:
        if self.source.reading.modulus is None:
            return self.source.read_into(room.view(np.uint8)[:wanted])
        units = room.view(self._unit)[: -(-wanted // self._unit.itemsize)]
        filled = 0
        while filled < units.size:
            piece = self._values[: units.size - filled]
            got = self.source.read_into(piece)
            units[filled : filled + got] = piece[:got]
            self.ends = self._span.widen(self.ends, piece[:got])
            filled += got
            if got < piece.size:
                break
        return filled * self._unit.itemsize

    def range_objection(self, block: Block) -> LuckError | None:
        return self._span.objection(self.ends, self.bytes // self._unit.itemsize, block.final)


class _ValueCutter(Cutter):
    STATE = ("bytes", "ends", "tracks", "waiting", "waiting_bits")

    def __init__(self, source: Source, budget: float, modulus: int) -> None:
        super().__init__(source, budget)
        self.modulus = self._modulus = modulus
        self.tracks = [_Track(LARGEST_BLOCK + 2 * UNIT_WORDS), _Track(LARGEST_BLOCK + 64)]
        self.ends: list[int] = []
        self._span = _Span(source)
        # Bits short of a whole unit of words wait for the next block.
        self.waiting = np.zeros(UNIT_WORDS, np.uint64)
        self.waiting_bits = 0

    def next_block(self) -> Block:
        words, values = self.tracks
        group, widest = group_size(self._modulus), most_bits(self._modulus)
        first = -(-64 * UNIT_WORDS // widest) * group
        wanted = min(max(values.position, first), LARGEST_BLOCK) // group * group
        value_room, word_room = values.open(), words.open()
        word_room[:UNIT_WORDS] = self.waiting
        bits, count, final = self.waiting_bits, 0, False
        allowed = 8 * self.budget - 64 * words.position
        while count < wanted and not final:
            # Ask for no value that the budget might not need.
            groups = math.ceil(min((allowed - bits) / widest, (wanted - count) // group))
            piece = value_room[count : count + groups * group]
            got = self.source.read_into(piece)
            bits = pack(piece[:got], self._modulus, word_room, bits)
            count += got
            # A source stuck on a value that yields no bits would never spend its budget.
            barren = (values.position + count) / group * widest > 64 * self.budget + 4096
            final = got < piece.size or bits >= allowed or barren
        bits = int(min(bits, allowed))
        self.bytes = 8 * words.position + bits // 8
        whole = bits // 64 if final else bits // 64 // UNIT_WORDS * UNIT_WORDS
        self.waiting, self.waiting_bits = word_room[whole : whole + UNIT_WORDS], bits - 64 * whole
        self.ends = self._span.widen(self.ends, value_room[:count])
        reading = self.source.reading
        per_value = reading.doubt_per_value + self._span.doubt_per_value(self.ends)
        return Block(
            words.close(whole), values.close(count), final, reading.doubt, per_value, reading.uneven
        )

    def range_objection(self, block: Block) -> LuckError | None:
        return self._span.objection(self.ends, self.tracks[1].position, block.final)
