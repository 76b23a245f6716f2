"""Checking the numbers that callers pass, and reading probabilities as exact fractions."""

import math
import numbers
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from luckrng.errors import LuckError

Probability = float | Fraction | Decimal | str
"""A number from 0 to 1, or its text: "0.25", "1/6"."""

SUM_TOLERANCE = 1e-5


def real(value: Any, name: str) -> float:
    """Any number but NaN."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if math.isnan(number):
        raise LuckError(f"{name} must be a number, not {value!r}.")
    return number


def positive(value: Any, name: str) -> float:
    number = real(value, name)
    if not 0 < number < math.inf:
        raise LuckError(f"{name} must be a finite number above 0, not {value}.")
    return number


def count(value: Any, name: str) -> int:
    try:
        if value == int(value) and value >= 0:
            return int(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise LuckError(f"{name} must be a whole number, 0 or more, not {value!r}.")


def is_exact(value: Any) -> bool:
    return isinstance(value, numbers.Rational | Decimal | str)


def probability(value: Any, name: str = "p") -> Fraction:
    """The fraction that the caller meant: the floats 0.1 and 1/3 are one tenth and one third."""
    try:
        exact = _written(value) if is_exact(value) else _meant(float(value))
        if 0 <= exact <= 1:
            return exact
    except (TypeError, ValueError, ArithmeticError):
        pass
    raise LuckError(f"{name} must be a probability from 0 to 1, such as 0.25 or 1/6, not {value}.")


def probabilities(values: Iterable[Any]) -> list[Fraction]:
    """Fractions that sum to exactly 1."""
    exact = [probability(value, "Each p") for value in values]
    total = sum(exact, Fraction(0))
    check_total(float(total))
    return [p / total for p in exact]


def check_total(total: float) -> None:
    if not abs(total - 1) <= SUM_TOLERANCE:
        raise LuckError(
            f"The probabilities sum to {total:.8g}, not 1. "
            "List every outcome, and write a fraction such as 1/6 in place of a rounded decimal."
        )


def _written(value: Any) -> Fraction:
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if "/" not in str(value) and abs(Decimal(value).adjusted()) > 10_000:
        raise OverflowError  # its power of ten would fill the memory
    return Fraction(value)


def _meant(number: float) -> Fraction:
    simple = Fraction(number).limit_denominator(10**6)
    if 0 < simple < 1 and abs(simple - Fraction(number)) <= 4 * math.ulp(number):
        return simple
    return Fraction(repr(number))
