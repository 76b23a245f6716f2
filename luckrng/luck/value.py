"""A luck value that keeps both of its tails."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

Method = Literal["exact", "approximate", "estimate"]

LN2 = math.log(2)
LN10 = math.log(10)


@dataclass(frozen=True)
class Luck:
    """The luck of one outcome. `float(result)` is `result.luck`."""

    luck: float
    complement: float
    """1 − luck, with the digits that the subtraction would lose."""
    log10_tail: float
    """log10 of the smaller of the two, also where a float would be 0."""
    method: Method = "exact"
    z_l: float | None = None
    """The luck-adjusted z-score, for results that rest on a normal law."""
    df: float | None = None
    normal_luck: float | None = None
    """½(1 + erf z_L)."""
    conjugate: float | None = None
    """The point on the other side of the mode that has the same density."""
    standard_error: float | None = None
    """Of a Monte Carlo estimate."""

    def __float__(self) -> float:
        return self.luck


def from_logs(log_luck: float, log_complement: float, method: Method = "exact") -> Luck:
    """From the natural logarithms of both sides, of which only the smaller need be accurate."""
    smaller = float(min(log_luck, log_complement))
    tail, rest = math.exp(smaller), -math.expm1(smaller)
    luck, complement = (tail, rest) if log_luck <= log_complement else (rest, tail)
    return Luck(luck, complement, smaller / LN10, method)


def from_fraction(luck: Fraction) -> Luck:
    return Luck(float(luck), float(1 - luck), log_of(min(luck, 1 - luck)) / LN10)


def impossible() -> Luck:
    """Every outcome that can happen is likelier than one that cannot."""
    return from_fraction(Fraction(1))


def log_of(number: Fraction | float) -> float:
    """ln, with −inf at 0, also of a fraction beyond the range of a float."""
    if number <= 0:
        return -math.inf
    if isinstance(number, Fraction) and not 1e-300 < number < 1e300:
        return math.log(number.numerator) - math.log(number.denominator)
    return math.log(number)


def log_rest(log_p: float) -> float:
    """ln(1 − p) from ln p."""
    return math.log1p(-math.exp(log_p)) if log_p < -LN2 else log_of(-math.expm1(log_p))
