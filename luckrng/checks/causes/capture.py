"""Faults of the capture rather than of the generator.

This only explains a conviction that a check has already proved. A wrong cause is worse than
none, so a cause is named only where its fingerprint is unmistakable and the rest looks alive.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from luckrng.blocks.block import HISTORY, Block
from luckrng.checks.causes.capture_numbers import narrow_words, raw_floats
from luckrng.checks.causes.capture_transport import (
    collapsed_newlines,
    expanded_newlines,
    lost_bytes,
    question_marks,
    transcoded,
)
from luckrng.checks.statistic import CausePriority, Conviction
from luckrng.result import Diagnosis

_SHORTEST = 512
_CYCLE_PROBE = 256


def blame_capture(lead: Conviction, block: Block) -> Diagnosis | None:
    """Where the capture is to blame, that comes first: the generator may be innocent."""
    words = block.words.data
    fault = capture_fault(words[max(words.size - HISTORY, 0) // 8 * 8 :].view(np.uint8))
    if fault is None or lead.priority == CausePriority.PERIOD:
        return None
    return replace(fault, picture=fault.picture or lead.diagnosis.picture)


def capture_fault(data: NDArray[np.uint8]) -> Diagnosis | None:
    """The way that `data` was misread or mangled, if there is a clear one.

    `data` is up to a megabyte of a convicted raw stream, from a multiple of 8 bytes into it.
    The diagnosis has the kind of fault as its figure "capture_fault".
    """
    raw = data.tobytes()
    if len(raw) < _SHORTEST or _cycles(raw):
        return None
    counts = np.bincount(data, minlength=256)
    return (
        raw_floats(raw)
        or transcoded(raw)
        or question_marks(counts)
        or expanded_newlines(raw, counts)
        or lost_bytes(counts)
        or narrow_words(raw)
        or collapsed_newlines(raw, counts)
    )


def _cycles(raw: bytes) -> bool:
    """A generator in a short cycle skips values too, and that is no fault of the capture."""
    return raw.find(raw[-_CYCLE_PROBE:]) < len(raw) - _CYCLE_PROBE
