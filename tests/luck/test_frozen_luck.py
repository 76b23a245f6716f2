"""Frozen SciPy distributions, against closed forms and against brute force."""

import math

import mpmath
import numpy as np
import pytest
from scipy import stats

from luckrng import luck
from luckrng.errors import LuckError

LN10 = math.log(10)


def named(law):
    return law.dist.name if hasattr(law, "dist") else None


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(3, 2),
        stats.gamma(3, loc=1, scale=5),
        stats.chi2(df=1),
        stats.beta(2, 5),
        stats.beta(3, 1),
        stats.beta(0.5, 2),
        stats.lognorm(2),
        stats.t(3, loc=1e3),
        stats.gumbel_r(),
        stats.weibull_min(0.5),
        stats.pareto(2),
        stats.triang(0.2),
        stats.trapezoid(0.2, 0.7),
        stats.truncnorm(-1, 2),
        stats.laplace_asymmetric(2, scale=1e-9),
    ],
    ids=named,
)
def test_continuous_luck_is_the_share_of_denser_quantiles(law):
    densities = law.pdf(law.ppf((np.arange(20_000) + 0.5) / 20_000))
    for x in law.ppf([0.013, 0.41, 0.93]):
        expected = np.mean(densities > law.pdf(x)) + np.mean(densities == law.pdf(x)) / 2
        assert luck.unimodal(x, law).luck == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize(
    ("x", "law", "log10_tail"),
    [
        (5000, stats.expon(), -5000 / LN10),
        (1e-200, stats.expon(scale=10), -201),
        (-2000, stats.logistic(), math.log10(2) - 2000 / LN10),
        (1e-30, stats.laplace(), -30),
        (1e100, stats.cauchy(), math.log10(2 / math.pi) - 100),
        (1e-40, stats.weibull_min(0.5), -20),
        (1e-200, stats.beta(3, 1), -600),
        (1e-5, stats.beta(2, 2), math.log10(6e-10 - 4e-15)),
        (60, stats.halfnorm(), float(mpmath.log10(mpmath.erfc(60 / mpmath.sqrt(2))))),
        (3000, stats.geom(0.5), math.log10(1.5) - 3000 * math.log10(2)),
        (10**10, stats.geom(1e-7), 10**10 * math.log1p(-1e-7) / LN10),
        (10**6, stats.zipf(4), math.log10(1e-18 / 3 / float(mpmath.zeta(4)))),
    ],
    ids=named,
)
def test_both_tails_are_kept(x, law, log10_tail):
    assert luck.unimodal(x, law).log10_tail == pytest.approx(log10_tail, rel=1e-6)


def test_a_flat_law_ties_everywhere():
    for x in (0, 0.3, 1):
        assert luck.unimodal(x, stats.uniform()).luck == pytest.approx(0.5)
    assert luck.unimodal(3, stats.randint(1, 7)).luck == pytest.approx(0.5)
    assert luck.unimodal(3, stats.randint(0, 2**32)).luck == pytest.approx(0.5)


def test_modes_have_no_luck_and_impossible_outcomes_have_all():
    assert luck.unimodal(0, stats.expon()).luck == luck.unimodal(0, stats.t(3)).luck == 0
    assert luck.unimodal(0, stats.weibull_min(0.5)).luck == 0
    assert luck.unimodal(0.2, stats.beta(2, 5)).luck < 1e-7
    assert luck.unimodal(-1, stats.expon()).luck == luck.unimodal(1.5, stats.poisson(2)).luck == 1


def test_the_conjugate_point_of_a_law_that_is_chi2_by_another_name():
    result = luck.unimodal(5, stats.gengamma(2, 1, scale=2))
    assert (round(result.conjugate, 6), round(result.luck, 6)) == (0.536776, 0.682526)


@pytest.mark.parametrize(
    "law",
    [
        stats.poisson(4),
        stats.poisson(0.3, loc=2),
        stats.binom(n=11, p=1 / 3),
        stats.nbinom(5, 0.5),
        stats.hypergeom(40, 20, 11),
        stats.betabinom(10, 0.5, 0.5),
        stats.skellam(3, 3),
        stats.dlaplace(0.7),
        stats.rv_discrete(values=([2, 3, 4, 7], [0.1, 0.4, 0.1, 0.4])),
    ],
    ids=named,
)
def test_discrete_luck_equals_the_sum_with_ties(law):
    masses = law.pmf(np.arange(-200, 200))
    for x in (2, 3, 4, 7):
        tied = np.isclose(masses, law.pmf(x), rtol=1e-9, atol=0)
        expected = masses[~tied & (masses > law.pmf(x))].sum() + masses[tied].sum() / 2
        assert luck.unimodal(x, law).luck == pytest.approx(expected, rel=1e-9)


def test_a_count_beyond_scipys_integers_is_refused():
    with pytest.raises(LuckError, match="2\\^62"):
        luck.unimodal(1e30, stats.geom(0.5))


def test_the_two_modes_of_a_huge_poisson_law_tie():
    mean = 10**12
    for x in (mean - 1, mean):
        expected = 1 / math.sqrt(2 * math.pi * mean)
        assert luck.unimodal(x, stats.poisson(mean)).luck == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("law", [stats.arcsine(), stats.dgamma(3)], ids=named)
def test_two_modes_are_refused_with_the_estimate(law):
    with pytest.raises(LuckError, match="estimate"):
        luck.unimodal(0.3, law)


@pytest.mark.parametrize("law", [stats.gamma, stats.norm(0, -1), stats.norm([0, 1]), "norm"])
def test_what_is_no_frozen_distribution_is_refused(law):
    with pytest.raises(LuckError):
        luck.unimodal(0.3, law)
