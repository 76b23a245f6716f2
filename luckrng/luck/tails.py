"""Tail probabilities in logarithms, where SciPy's underflow or lose their digits."""

import math
from collections.abc import Callable

import numpy as np
from flint import arb, ctx
from numpy.typing import NDArray
from scipy import special

from luckrng.luck.value import log_of, log_rest

Floats = NDArray[np.float64]
LogDensity = Callable[[Floats], Floats]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_PANELS_AT_ONCE = 64
_NEGLIGIBLE = 45.0


def log_panels(log_density: LogDensity, edges: Floats) -> Floats:
    """ln of the integral between each two neighbouring edges, by Gauss-Legendre quadrature."""
    half = np.diff(edges)[:, None] / 2
    with np.errstate(all="ignore"):
        terms = log_density(edges[:-1, None] + half * (1 + _NODES)) + np.log(half * _WEIGHTS)
        return np.logaddexp.reduce(np.where(np.isnan(terms), -np.inf, terms), axis=1)


def log_integral(log_density: LogDensity, first: float, length: float = math.inf) -> float:
    """ln of the integral from 0 to `length` of a density that varies little up to `first`.

    The panels double in width, so the scale on which the density decays need not be known.
    """
    total, start, end = -math.inf, 0.0, min(length, 1e308)
    while start < end:
        with np.errstate(over="ignore"):
            doubled = max(first, 2 * start, 5e-324) * 2.0 ** np.arange(_PANELS_AT_ONCE)
        edges = np.unique(np.minimum(np.append(start, doubled), end))
        panels = log_panels(log_density, edges)
        total = float(np.logaddexp.reduce(np.append(panels, total)))
        if panels[-1] + _NEGLIGIBLE < total:
            break
        start = float(edges[-1])
    return total


def log_gamma_weight(shape: float, x: float) -> float:
    """ln(x^shape · e^−x / Γ(shape)), whose terms cancel when the shape is large."""
    with ctx.workprec(128 + max(0, math.frexp(shape)[1])):
        return float(arb(shape) * arb(x).log() - arb(x) - arb(shape).lgamma())


def log_gamma_tails(shape: float, x: float, log_x: float | None = None) -> tuple[float, float]:
    """ln P(X ≤ x) and ln P(X > x) for a gamma law. `log_x` stands in where x underflows."""
    if x == math.inf:
        return 0.0, -math.inf
    if x < 1e-300:
        lower = shape * (log_of(x) if log_x is None else log_x) - math.lgamma(shape + 1)
        return lower, log_rest(lower)
    below, above = special.gammainc(shape, x), special.gammaincc(shape, x)
    if min(below, above) > 1e-3 or shape < x < 1:
        return log_of(below), log_of(above)
    side = 1 if x > shape else -1

    def relative(s: Floats) -> Floats:  # at x·e^(±s)
        return side * s * (shape - x) - x * exp_excess(side * s)

    tail = log_gamma_weight(shape, x) + log_integral(relative, 0.01 / max(shape, x, 1))
    return (log_rest(tail), tail) if side > 0 else (tail, log_rest(tail))


def exp_excess(v: Floats | float) -> Floats:
    """e^v − 1 − v, with all its digits near 0."""
    with np.errstate(over="ignore", invalid="ignore"):
        series = np.ones_like(v)
        for order in range(12, 2, -1):
            series = 1 + series * v / order
        return np.where(np.abs(v) < 0.1, series * v * v / 2, np.expm1(v) - v)
