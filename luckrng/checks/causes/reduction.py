"""Modulo and floor bias, named with the range that fits the values and not the one guessed."""

import math
from dataclasses import replace

import numpy as np

from luckrng.blocks.block import Block, Stretch
from luckrng.checks.base import Setup
from luckrng.checks.causes.series import Series
from luckrng.checks.statistic import CausePriority
from luckrng.checks.statistical.scaling import Scaling, reduction_diagnosis
from luckrng.result import Diagnosis

_CLEAR_Z_L = 5.0
_PLAUSIBLE = 12.0
"""Nats by which the values may be likelier on their own span than on a range that fits them."""


def reduction(values: Series, setup: Setup, found: Diagnosis) -> Diagnosis | None:
    """`found` rests on all the data, so if it names such a bias only its range is in question."""
    ranges = _ranges(values, setup) if setup.claim.range_guessed else [(0, values.modulus)]
    if found.figures.get("method") == "modulo":
        first, modulus = ranges[0]
        figures = found.figures
        own = replace(setup, modulus=modulus, low=setup.low + first)
        return reduction_diagnosis(own, "modulo", figures["source_bits"], figures["share"])
    for first, modulus in ranges:
        if modulus.bit_count() == 1 or modulus >= 1 << 63:
            continue
        check = Scaling(replace(setup, modulus=modulus, low=setup.low + first))
        shifted = Stretch(values.values.astype(np.uint64) - np.uint64(first), 0, 0)
        check.feed(Block(shifted, shifted))
        best = max(check.statistics(), key=lambda found: found.radius.z_l, default=None)
        if best and best.radius.z_l > _CLEAR_Z_L:
            priority, diagnosis = best.explain()
            if priority == CausePriority.MECHANISM:
                return diagnosis
    return None


def _ranges(values: Series, setup: Setup) -> list[tuple[int, int]]:
    """(first value, size) of those that hold the values, with the roundest size first."""
    least, most = int(values.values.min()), int(values.values.max())
    firsts = [first for first in (0, 1) if first <= least]
    ranges = {(0, values.modulus)}
    for first in firsts:
        for digits in range(len(str(most))):
            size = -(-(most - first + 1) // 10**digits) * 10**digits
            if values.values.size * math.log(size / (most - least + 1)) < _PLAUSIBLE:
                ranges.add((first, max(size, 2)))

    def oddness(candidate: tuple[int, int]) -> tuple[int, int, int]:
        first, size = candidate
        return len(str(size).rstrip("0")), size, first

    return sorted(ranges, key=oddness)[:4]
