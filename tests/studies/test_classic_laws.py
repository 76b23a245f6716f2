"""The laws of the textbook statistics, against SciPy, published tables and closed forms."""

import math

import pytest
from scipy import stats

from luckrng.studies.classic.laws import (
    anderson_darling_tails,
    kolmogorov_tails,
    normal_range_tails,
)


@pytest.mark.parametrize(
    ("n", "d"), [(3, 0.18), (3, 0.3), (3, 0.6), (50, 0.3), (100, 0.012), (100, 0.03), (140, 0.6)]
)
def test_kolmogorov_equals_scipy_in_both_tails(n, d):
    smaller, larger = kolmogorov_tails(d, n)
    assert smaller == pytest.approx(stats.kstwo.logcdf(d, n), rel=1e-7)
    assert larger == pytest.approx(stats.kstwo.logsf(d, n), rel=1e-7)


def test_kolmogorov_goes_beyond_floats():
    n = 5000
    assert kolmogorov_tails(1 - 0.5 / n, n)[1] == pytest.approx(math.log(2) + n * math.log(0.5 / n))
    closed_form = math.lgamma(n + 1) - n * math.log(n)
    assert kolmogorov_tails((1 + 1e-12) / n, n)[0] == pytest.approx(closed_form)


@pytest.mark.parametrize(("a", "level"), [(1.933, 0.10), (2.492, 0.05), (3.878, 0.01)])
def test_anderson_darling_critical_values(a, level):
    assert math.exp(anderson_darling_tails(a, 10**6)[1]) == pytest.approx(level, rel=0.003)


def test_anderson_darling_is_continuous_where_the_asymptotic_tail_begins():
    below, above = (anderson_darling_tails(a, 1000)[1] for a in (6, 6.000001))
    assert above == pytest.approx(below, abs=0.02)


@pytest.mark.parametrize(("w", "k"), [(0.5, 10), (3, 10), (5, 100), (9, 10_000)])
def test_the_range_of_normals_equals_scipy(w, k):
    expected = stats.studentized_range.cdf(w, k, math.inf)
    assert math.exp(normal_range_tails(w, k)[0]) == pytest.approx(expected, rel=1e-8)


def test_the_range_of_two_normals_far_out():
    expected = math.log(2) + stats.norm.logsf(100 / math.sqrt(2))
    assert normal_range_tails(100, 2)[1] == pytest.approx(expected)
