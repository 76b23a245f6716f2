"""Testing a source from Python."""

from numbers import Integral, Real
from typing import Any

from luckrng.engine.run import run_test
from luckrng.engine.settings import Settings
from luckrng.errors import LuckError
from luckrng.report.terminal import paragraphs
from luckrng.result import Result
from luckrng.sources.base import InputOptions


def test(
    source: Any,
    *,
    battery: str = "standard",
    trials: float | None = None,
    max_bytes: float | None = None,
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
    """Test a source, with the same result as `luckrng test` on the same data.

    `source` is bytes, a path, an open file, a NumPy array, an iterable of numbers or bytes, a
    callable that returns them, a `random.Random` or a NumPy generator. The options are the
    command's flags; `range` is (lowest, highest). Raises LuckError where the command exits 2.
    """
    _require(Real, "a number", trials=trials, max_bytes=max_bytes, limit=limit, alpha=alpha)
    _require(Integral, "a whole number", bits=bits, threads=threads)
    _require(Real, "a number", timeout=timeout)
    if timeout is not None and not timeout > 0:
        raise LuckError(f"timeout must be above 0, not {timeout!r}.")
    settings = Settings.chosen(
        battery=battery,
        trials=trials,
        max_bytes=max_bytes,
        limit=limit,
        alpha=alpha,
        threads=threads,
    )
    column = None if column is None else str(column)
    bits = None if bits is None else int(bits)
    reading = InputOptions(format, bits, _ends(range), endian, bit_order, column, timeout)
    result = run_test(source, reading, settings)
    if result.outcome == "error":
        raise LuckError(result.diagnosis)
    return result


# pytest would otherwise collect it from any test module that imports it by name.
test.__test__ = False  # type: ignore[attr-defined]


def assert_random(source: Any, **options: Any) -> Result:
    """Like `test`, but raise AssertionError, with the diagnosis, unless the outcome is normal."""
    __tracebackhide__ = True
    result = test(source, **options)
    if result.outcome != "normal":
        raise AssertionError(
            "\n".join([f"{result.source} is {result.outcome}.", *paragraphs(result)])
        )
    return result


def _require(kind: type, wanted: str, **options: Any) -> None:
    for name, given in options.items():
        if given is not None and (isinstance(given, bool) or not isinstance(given, kind)):
            raise LuckError(f"{name} must be {wanted}, not {given!r}.")


def _ends(span: Any) -> tuple[int, int] | None:
    """As Python's own integers: NumPy's would overflow on a 64-bit range."""
    if span is None:
        return None
    pair = isinstance(span, tuple | list) and len(span) == 2
    if not (pair and all(isinstance(end, Integral) for end in span) and span[0] <= span[1]):
        raise LuckError(f"range must be (lowest, highest), both included, not {span!r}.")
    return int(span[0]), int(span[1])
