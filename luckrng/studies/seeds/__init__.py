"""Whether distinct seeds give independent streams."""

from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np

from luckrng.engine.settings import Settings
from luckrng.errors import LuckError
from luckrng.result import Result
from luckrng.sources.base import InputOptions
from luckrng.studies.seeds.plan import Plan
from luckrng.studies.seeds.reader import Seeded
from luckrng.studies.seeds.study import run_seeds

__all__ = ["seeds"]


def seeds(
    source_for: Callable[[int], Any],
    *,
    seeds: tuple[int, int] | range | None = None,
    seed_bits: int | None = None,
    outputs: int | None = None,
    battery: str = "standard",
    limit: float | None = None,
    alpha: float | None = None,
    format: str = "auto",
    bits: int | None = None,
    range: tuple[int, int] | None = None,
    endian: str = "little",
    bit_order: str = "msb",
    column: str | int | None = None,
    timeout: float | None = None,
    threads: int | None = None,
) -> Result:
    """Test a generator's seeding, as `luckrng seeds` does.

    `source_for` takes a seed and returns anything that `luckrng.test` accepts. Each source is read
    before the next is asked for, on the calling thread, so it may reseed a global generator.
    The options are the command's flags; `seeds` is (lowest, highest) or a `range`, and is 1..1024
    by default. Raises LuckError where the command exits 2.
    """
    if not callable(source_for):
        raise LuckError(
            f"seeds takes a function from a seed to a source, not {type(source_for).__name__}. "
            "An example is numpy.random.default_rng."
        )
    for option, given in {"limit": limit, "alpha": alpha, "timeout": timeout}.items():
        if given is not None and not (isinstance(given, Real) and given >= 0):
            raise LuckError(f"{option} must be a number of 0 or more, not {given!r}.")
    seed_bits, outputs = _whole("seed_bits", seed_bits), _whole("outputs", outputs)
    bits, threads = _whole("bits", bits), _whole("threads", threads)
    plan = Plan.chosen(_ends("seeds", seeds), seed_bits, outputs)
    settings = Settings.chosen(battery=battery, limit=limit, alpha=alpha, threads=threads)
    column = None if column is None else str(column)
    options = InputOptions(format, bits, _ends("range", range), endian, bit_order, column, timeout)
    name = getattr(source_for, "__name__", type(source_for).__name__)
    result = run_seeds(Seeded(name, source_for), plan, options, settings)
    if result.outcome == "error":
        raise LuckError(result.diagnosis)
    return result


def _whole(option: str, given: Any) -> int | None:
    if given is not None and not (isinstance(given, int | float | np.integer) and given % 1 == 0):
        raise LuckError(f"{option} must be a whole number, not {given!r}.")
    return None if given is None else int(given)


def _ends(option: str, given: Any) -> tuple[int, int] | None:
    if given is None:
        return None
    if isinstance(given, range) and given.step == 1:
        return given.start, given.stop - 1
    pair = isinstance(given, tuple | list) and len(given) == 2
    if not (pair and all(isinstance(end, Integral) for end in given)):
        raise LuckError(
            f"{option} must be (lowest, highest) or a range with step 1, not {given!r}."
        )
    return int(given[0]), int(given[1])
