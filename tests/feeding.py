"""Running one check on an array, as the engine would."""

import numpy as np

from luckrng.checks.base import Setup
from luckrng.checks.batteries import CHECKS
from luckrng.engine.battery import Watch
from luckrng.luck.verdict import Rule
from luckrng.sources.base import Reading, Source
from luckrng.sources.cutting import cutter_for


class ArraySource(Source):
    """An array's bytes, or its values if a modulus is given."""

    name, finite = "array", True

    def __init__(self, data, modulus=None, **reading):
        self.data = np.ravel(data).view(np.uint8) if modulus is None else data
        self.reading = Reading("array", "an array", modulus, **reading)
        self.at = 0

    def read_into(self, out):
        piece = self.data[self.at : self.at + len(out)]
        out[: len(piece)] = piece
        self.at += len(piece)
        self.ending = "end" if len(piece) < len(out) else None
        return len(piece)


def blocks_of(data, modulus=None, budget=float("inf"), **reading):
    cutter = cutter_for(ArraySource(data, modulus, **reading), budget)
    while not (block := cutter.next_block()).final:
        yield block
    yield block


def watched(name, data, modulus=None, rule=Rule(), low=0):  # noqa: B008
    """The named check after it has examined `data`, or convicted it."""
    row = next(row for row in CHECKS if row.name == name)
    watch = Watch(row, Setup(modulus, low, rule))
    for block in blocks_of(data, modulus):
        watch.examine(block)
        if watch.conviction:
            break
    return watch


def diagnosis(name, data, modulus=None, low=0):
    conviction = watched(name, data, modulus, low=low).conviction
    assert conviction, f"{name} did not convict"
    return conviction.diagnosis


def words(count, seed=1):
    return np.random.PCG64(seed).random_raw(count)


def bits_of(array):
    """Each item's bits as a row, least significant first."""
    flat = np.unpackbits(np.ascontiguousarray(array).view(np.uint8), bitorder="little")
    return flat.reshape(len(array), -1).astype(np.int64)


def from_bits(bits):
    return np.packbits(np.asarray(bits, np.uint8).ravel(), bitorder="little")


def recurrence(step, state, count, dtype=np.uint64):
    """Extend `state` by step(values so far), and return the last `count`."""
    values = list(state)
    for _ in range(count):
        values.append(step(values))
    return np.array(values[-count:], dtype)
