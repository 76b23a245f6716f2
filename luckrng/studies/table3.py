"""Table 3 of MacEvoy's *Luck* (2016), rerun: as its tool read the generators, and as they are."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from luckrng.blocks.block import TRIAL_BYTES, TRIAL_WORDS, Words
from luckrng.blocks.generator import GeneratorSource
from luckrng.blocks.source import Source
from luckrng.claims.base import Claim
from luckrng.engine.settings import Settings
from luckrng.engine.target import run_test
from luckrng.errors import LuckError
from luckrng.prngs import find
from luckrng.result import Outcome, Result
from luckrng.sources.base import GeneratorSpec, Halted, InputOptions

PROTOCOL_TRIALS = 300_000
_MOST_ROWS_AT_ONCE = 4  # each holds a battery's memory


@dataclass(frozen=True)
class Published:
    """A row of the paper. The controls have none."""

    trials: int | None = None
    outcome: Outcome | None = None


@dataclass(frozen=True)
class Table3Row:
    source: str
    published: Published
    protocol: Result
    true_range: Result


PUBLISHED = {
    "borosh13": Published(3_005, "lucky"),
    "rand": Published(11_292, "unlucky"),
    "coveyou": Published(898, "unlucky"),
    "knuthran": Published(12_002, "lucky"),
    "ran3": Published(3_552, "lucky"),
    "r250": Published(95_415, "lucky"),
    "ranlux": Published(503, "lucky"),
    "ranlux389": Published(911, "lucky"),
    "ranlxs0": Published(613, "lucky"),
    "ranlxs1": Published(387, "lucky"),
    "ranlxs2": Published(790, "lucky"),
    "random8-bsd": Published(19_311, "lucky"),
    "random8-glibc2": Published(1_914, "unlucky"),
    "ranmar": Published(551, "lucky"),
    "slatec": Published(487, "lucky"),
    "transputer": Published(9_450, "unlucky"),
    "uni": Published(100, "lucky"),
    "vax": Published(20_523, "lucky"),
    "waterman14": Published(2_512, "unlucky"),
    "zuf": Published(271, "lucky"),
    "R_knuth_taocp": Published(16_010, "lucky"),
    "R_knuth_taocp2": Published(8_254, "lucky"),
    "AES_OFB": Published(1_000_000, "normal"),
}
CONTROLS = {"AES_OFB/24": ("AES_OFB", 24), "AES_OFB/30": ("AES_OFB", 30)}
"""A good generator with only its low bits kept: whatever convicts it is not its own flaw."""


def table3(
    seed: int = 1, interrupted: Halted = lambda: False, names: Sequence[str] = ()
) -> Iterator[Table3Row]:
    """The rows named, or else the paper's and the controls. An interruption leaves out the rest."""
    names = [_row_name(name) for name in names] or [*PUBLISHED, *CONTROLS]
    find("AES_OFB").start(seed)  # Refuse a bad seed before any work.

    def row(name: str) -> Table3Row | None:
        if interrupted():
            return None
        results = run_protocol(name, seed, interrupted), run_true_range(name, seed, interrupted)
        for result in results:
            if result.outcome == "error":
                raise LuckError(f"{name}: {result.diagnosis}")
        if any(result.stopped == "interrupted" for result in results):
            return None
        return Table3Row(name, PUBLISHED.get(name, Published()), *results)

    with ThreadPoolExecutor(min(Settings().workers(), _MOST_ROWS_AT_ONCE)) as pool:
        yield from filter(None, pool.map(row, names))


def _row_name(name: str) -> str:
    found = name.upper() if name.upper() in CONTROLS else find(name).name
    if found not in (rows := [*PUBLISHED, *CONTROLS]):
        raise LuckError(f"Table 3 has no row for {found}. Its rows are: {', '.join(rows)}.")
    return found


def run_protocol(name: str, seed: int, interrupted: Halted = lambda: False) -> Result:
    """The gap score on the samples that the paper's tool took."""
    settings = Settings("max64", "gap", max_bytes=PROTOCOL_TRIALS * TRIAL_BYTES, threads=1)
    spec = GeneratorSpec(name, seed)
    return run_test(spec, InputOptions(), settings, interrupted, opener=ProtocolSource)


def run_true_range(name: str, seed: int, interrupted: Halted = lambda: False) -> Result:
    """The verdict of `luckrng test -g NAME`."""

    def opener(spec: GeneratorSpec, options: InputOptions, halted: Halted) -> Source:
        return _ControlSource(spec) if spec.name in CONTROLS else GeneratorSource(spec)

    spec = GeneratorSpec(name, seed)
    return run_test(spec, InputOptions(), Settings(threads=1), interrupted, opener=opener)


class _ControlSource(Source):
    finite = False

    def __init__(self, spec: GeneratorSpec) -> None:
        generator, bits = CONTROLS[spec.name]
        self._stream = find(generator).start(spec.seed)
        self._mask = np.uint64(2**bits - 1)
        self.name = spec.name
        self.claim = Claim(noun=f"{bits}-bit values from seed {spec.seed}", modulus=2**bits)

    def read_into(self, out: NDArray[Any]) -> int:
        self._stream.fill(out)
        out &= self._mask
        return out.size


# The tool joins 31 bits of each value, and moves on by 8,192 bytes a trial.
_VALUE_BITS = 31
_STRIDE_BITS = 8 * 8192
_SAMPLE_BYTES = 6
_USED_BYTES = TRIAL_WORDS * _SAMPLE_BYTES
# So after 31 trials, values and trials are in step again. Of each 32-bit word that those use:
# the value that it starts in, and at which bit.
_STARTS = _STRIDE_BITS * np.arange(_VALUE_BITS)[:, None] + np.arange(0, 8 * _USED_BYTES, 32)
_INDEX, _OFFSET = np.divmod(_STARTS, _VALUE_BITS)
_SHIFT = (2 * _VALUE_BITS - 32 - _OFFSET).astype(np.uint64)


class ProtocolSource(Source):
    """The 48-bit samples that the paper's tool took, each in the top of a 64-bit word."""

    finite = False

    def __init__(self, spec: GeneratorSpec, options: InputOptions, halted: Halted) -> None:
        generator, bits = CONTROLS.get(spec.name, (spec.name, _VALUE_BITS))
        self._stream = find(generator).start(spec.seed)
        self._mask = np.uint64(2**bits - 1)
        self._halted = halted
        self._values = np.empty(_STRIDE_BITS, np.uint64)
        self._unread: NDArray[np.uint8] = np.empty(0, np.uint8)
        self.name = spec.name
        self.claim = Claim(noun=f"the paper's 48-bit samples, from seed {spec.seed}")

    def read_into(self, out: NDArray[Any]) -> int:
        filled = 0
        while filled < out.size:
            if not self._unread.size:
                if self._halted():
                    self.ending = "halted"
                    break
                self._stream.fill(self._values)
                self._unread = _samples(self._values, self._mask)
            piece, self._unread = np.split(self._unread, [out.size - filled])
            out[filled : filled + piece.size] = piece
            filled += piece.size
        return filled


def _samples(values: Words, mask: np.uint64) -> NDArray[np.uint8]:
    """The bytes of 31 trials."""
    pairs = (values[_INDEX] & mask) << np.uint64(_VALUE_BITS) | values[_INDEX + 1] & mask
    used = (pairs >> _SHIFT).astype("<u4").view(np.uint8)[:, :_USED_BYTES]
    words = np.zeros((_VALUE_BITS * TRIAL_WORDS, 8), np.uint8)
    words[:, -_SAMPLE_BYTES:] = used.reshape(-1, _SAMPLE_BYTES)
    return words.ravel()
