"""Whether distinct seeds give independent streams."""

import operator
from collections.abc import Callable
from typing import Any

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
    plan = Plan.chosen(_span(seeds), seed_bits, outputs)
    settings = Settings.chosen(battery=battery, limit=limit, alpha=alpha, threads=threads)
    column = None if column is None else str(column)
    options = InputOptions(format, bits, range, endian, bit_order, column, timeout)
    name = getattr(source_for, "__name__", type(source_for).__name__)
    result = run_seeds(Seeded(name, source_for), plan, options, settings)
    if result.outcome == "error":
        raise LuckError(result.diagnosis)
    return result


def _span(given: Any) -> tuple[int, int] | None:
    if given is None:
        return None
    if isinstance(given, range) and given.step == 1:
        return given.start, given.stop - 1
    try:
        if not isinstance(given, range):
            low, high = map(operator.index, given)
            return low, high
    except (TypeError, ValueError):
        pass
    raise LuckError(f"seeds must be (lowest, highest) or a range with step 1, not {given!r}.")
