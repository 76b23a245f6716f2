"""Normal and χ² laws, against MacEvoy's values and against mpmath."""

import math

import mpmath
import numpy as np
import pytest
from scipy import stats

from luckrng import luck
from luckrng.errors import LuckError


def log10_chi2_tail(x, df):
    """The smaller side of χ² luck, with the conjugate point from Lambert's W."""
    with mpmath.workdps(80):
        x, mode, shape = mpmath.mpf(x), mpmath.mpf(df) - 2, mpmath.mpf(df) / 2
        w = mpmath.lambertw(-x / mode * mpmath.exp(-x / mode), 0 if x > mode else -1)
        low, high = sorted([x, -mode * w.real])
        outside = mpmath.gammainc(shape, 0, low / 2, regularized=True)
        outside += mpmath.gammainc(shape, high / 2, regularized=True)
        return float(mpmath.log10(min(outside, 1 - outside)))


@pytest.mark.parametrize("z", [1e-200, 1e-9, 0.5, 1, 3, 10, 40, 1e4])
def test_normal_keeps_both_tails(z):
    scaled = mpmath.mpf(z) / mpmath.sqrt(2)
    inside, outside = mpmath.erf(scaled), mpmath.erfc(scaled)
    result = luck.normal(-2 * z, 0, 2)
    assert result.luck == pytest.approx(float(inside), rel=1e-12, abs=0)
    assert result.complement == pytest.approx(float(outside), rel=1e-12, abs=0)
    assert result.log10_tail == pytest.approx(float(mpmath.log10(min(inside, outside))), rel=1e-12)


def test_normal_at_its_ends():
    assert luck.normal(3, 3).luck == 0
    assert luck.normal(math.inf).luck == luck.normal(1e200).luck == 1


def test_normal_approximation():
    expected = (1 + math.erf(2 - math.sqrt(0.5))) / 2
    assert luck.normal(130, 100, 15, approximate=True).luck == pytest.approx(expected)


def test_multivariate_normal_is_the_share_of_denser_draws():
    mean, covariance, x = [1, -1], [[2, 1.2], [1.2, 1]], [2, -1]
    law = stats.multivariate_normal(mean, covariance)
    sample = law.logpdf(law.rvs(100_000, random_state=np.random.default_rng(1)))
    squared = 1 / (2 - 1.2**2)
    result = luck.multivariate_normal(x, mean, covariance)
    assert result.luck == pytest.approx(1 - math.exp(-squared / 2))
    assert result.luck == pytest.approx(np.mean(sample > law.logpdf(x)), abs=0.008)
    assert luck.z_l(x, mean, covariance) == pytest.approx(math.sqrt(squared) - math.sqrt(1.5))


def test_normal_luck_is_within_a_hundredth_from_22_dimensions():
    for radius in np.linspace(2, 8, 25):
        x = np.full(22, radius / math.sqrt(22))
        exact = luck.multivariate_normal(x, 0, np.eye(22))
        near = luck.multivariate_normal(x, 0, np.eye(22), approximate=True)
        assert 0 < abs(exact.luck - near.luck) < 0.01


def test_the_centre_of_many_dimensions_is_unlucky():
    result = luck.multivariate_normal(np.full(400, 0.01), 0, np.eye(400))
    expected = mpmath.log10(mpmath.gammainc(200, 0, 0.02, regularized=True))
    assert result.luck == 0
    assert result.log10_tail == pytest.approx(float(expected))


def test_combining_equals_one_joint_observation():
    a, b = luck.normal(1.5), luck.multivariate_normal([1, 2], 0, np.eye(2))
    for parts in ([a, b], [(a.z_l, 1), (b.z_l, 2)], [a.luck, b]):
        combined = luck.combine(parts)
        assert combined.df == 3
        assert combined.z_l == pytest.approx(math.sqrt(7.25) - math.sqrt(2.5))
        assert combined.luck == pytest.approx(stats.chi2.cdf(7.25, 3))


def test_combining_one_result_keeps_its_tail():
    result = luck.binomial(5000, 5000)
    assert luck.combine([result]).log10_tail == pytest.approx(-5000 * math.log10(2))


def test_a_z_l_of_ten_is_one_in_1e45():
    assert luck.combine([(10, 200)], approximate=True).complement == pytest.approx(
        math.erfc(10) / 2, rel=1e-9, abs=0
    )


def test_chi2_conjugate_point():
    result = luck.chi2(5, 4)
    assert (round(result.conjugate, 6), round(result.luck, 6)) == (0.536776, 0.682526)


@pytest.mark.parametrize(
    ("counts", "published", "places"),
    [([8, 8, 8, 7, 7, 7], 0.97210, 5), ([7, 5, 7, 8, 6, 12], 0.2578, 4)],
)
def test_chi2_of_dice(counts, published, places):
    assert round(luck.chi2(stats.chisquare(counts).statistic, 5).luck, places) == published


@pytest.mark.parametrize("df", [2.001, 3, 4, 100, 20_000])
@pytest.mark.parametrize("ratio", [1e-200, 0.01, 0.9, 1 - 1e-12, 1 + 1e-6, 1.01, 3, 1000])
def test_chi2_keeps_both_tails(df, ratio):
    x = (df - 2) * ratio
    assert luck.chi2(x, df).log10_tail == pytest.approx(log10_chi2_tail(x, df), rel=1e-9)


@pytest.mark.parametrize("df", [0.5, 1, 2])
def test_chi2_of_a_falling_density_is_its_distribution_function(df):
    for x in (0, 1e-30, 1, 90):
        result = luck.chi2(x, df)
        assert result.luck == pytest.approx(stats.chi2.cdf(x, df), rel=1e-11, abs=0)
        assert result.complement == pytest.approx(stats.chi2.sf(x, df), rel=1e-11, abs=0)


def test_chi2_at_its_mode_and_ends():
    assert luck.chi2(2, 4).luck == 0
    assert luck.chi2(0, 4).luck == luck.chi2(math.inf, 4).luck == luck.chi2(1e308, 2.5).luck == 1


@pytest.mark.parametrize("deviations", [-30, -5, -1, 0.001, 2, 30])
def test_chi2_meets_its_approximation_at_a_huge_df(deviations):
    df = 1e14
    x = df + deviations * math.sqrt(2 * df)
    near = luck.chi2(x, df, approximate=True)
    assert near.luck == pytest.approx(math.erf(abs(math.sqrt(x) - math.sqrt(df - 2))))
    assert luck.chi2(x, df).log10_tail == pytest.approx(near.log10_tail, rel=1e-5)


@pytest.mark.parametrize(
    "call",
    [
        lambda: luck.normal(math.nan),
        lambda: luck.normal(1, 0, 0),
        lambda: luck.chi2(-1, 4),
        lambda: luck.chi2(1, 0),
        lambda: luck.chi2(1, 1, approximate=True),
        lambda: luck.multivariate_normal([1, 2], 0, [[1, 1], [1, 1]]),
        lambda: luck.multivariate_normal([1, 2], 0, [[1, 0.5], [0, 1]]),
        lambda: luck.multivariate_normal([1, 2, 3], 0, np.eye(2)),
        lambda: luck.combine([]),
        lambda: luck.combine([(-5, 2)]),
        lambda: luck.combine([1.5]),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(LuckError):
        call()
