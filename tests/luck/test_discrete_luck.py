"""Discrete laws, against MacEvoy's values and against sums in fractions."""

import itertools
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from luckrng import luck
from luckrng.errors import LuckError


def by_definition(own, probabilities):
    probabilities = list(probabilities)
    more = sum(p for p in probabilities if p > own)
    return more + sum(p for p in probabilities if p == own) / Fraction(2)


def assert_both_tails(result, expected, rel=1e-10):
    tail = min(expected, 1 - expected)
    log10 = math.log10(tail.numerator) - math.log10(tail.denominator)
    assert result.luck == pytest.approx(float(expected), rel=rel, abs=1e-320)
    assert result.complement == pytest.approx(float(1 - expected), rel=rel, abs=1e-320)
    assert result.log10_tail == pytest.approx(log10, abs=rel * 10)


def multinomial_mass(counts, p):
    terms = (share**c / math.factorial(c) for c, share in zip(counts, p, strict=True))
    return math.factorial(sum(counts)) * math.prod(terms)


@pytest.mark.parametrize(
    ("heads", "published"), [(4, 0.1367), (3, 0.4922), (2, 0.8203), (1, 0.9609), (0, 0.9961)]
)
def test_eight_fair_coins(heads, published):
    for x in (heads, 8 - heads):
        assert round(luck.binomial(x, 8).luck, 4) == published
        assert round(luck.discrete(x, stats.binom.pmf(range(9), 8, 0.5)).luck, 4) == published


@pytest.mark.parametrize(("ones", "published"), [(3, 27), (2, 81), (1, 117), (0, 127)])
def test_three_maxima_of_two_coins(ones, published):
    table = {s: 0.75 ** sum(s) * 0.25 ** (3 - sum(s)) for s in itertools.product((0, 1), repeat=3)}
    assert luck.discrete((1,) * ones + (0,) * (3 - ones), table).luck == published / 128
    assert luck.binomial(ones, 3, 0.75, ordered=True).luck == published / 128


def test_guildenstern():
    assert luck.binomial(85, 85, ordered=True).luck == 0.5
    maxima = luck.binomial(42, 42, 0.75, ordered=True)
    assert maxima.luck == 109418989131512359209 / 38685626227668133590597632
    assert luck.binomial(42, 42, 0.25, ordered=True).complement == 2.0**-85
    assert luck.binomial(42, 42, 0.25).complement == 2.0**-85


def test_fractions_tie_only_when_equal_and_floats_despite_rounding():
    hair = Fraction(1, 10**30)
    assert luck.discrete(0, [Fraction(1, 2) + hair, Fraction(1, 2) - hair]).luck == 0.25
    assert luck.discrete("a", {"a": 0.1 + 0.2, "b": 0.3, "c": 0.4}).luck == pytest.approx(0.7)
    assert luck.discrete(2, ["1/3"] * 3).luck == 0.5


@pytest.mark.parametrize(
    ("n", "p"), [(5, "1/3"), (9, "1/10"), (2999, "1/3"), (2500, "1/2"), (1499, "99/100")]
)
def test_binomial_equals_the_sum_in_fractions(n, p):
    p = Fraction(p)
    hit, miss = p.numerator, p.denominator - p.numerator
    weights = [math.comb(n, k) * hit**k * miss ** (n - k) for k in range(n + 1)]
    mode = int((n + 1) * p)
    for x in {0, 1, n // 4, mode - 1, mode, min(mode + 9, n), n - 1, n}:
        expected = by_definition(weights[x], weights) / p.denominator**n
        assert_both_tails(luck.binomial(x, n, float(p)), expected)
        if p != 0.5:
            likelier = sum(weights[:x] if p < 0.5 else weights[x + 1 :])
            expected = Fraction(2 * likelier + weights[x], 2 * p.denominator**n)
            assert_both_tails(luck.binomial(x, n, p, ordered=True), expected)


def test_binomial_at_a_huge_n():
    n = 10**15
    sd = math.sqrt(n) / 2
    peak = 1 / (sd * math.sqrt(2 * math.pi))
    assert luck.binomial(n // 2, n).luck == pytest.approx(peak / 2, rel=1e-9, abs=0)
    assert luck.binomial(n // 2 - 1, n).luck == pytest.approx(2 * peak, rel=1e-9, abs=0)
    for distance in (10**7, 10**9):
        tail = mpmath.erfc(distance / sd / mpmath.sqrt(2))
        expected = float(mpmath.log10(min(tail, 1 - tail)))
        assert luck.binomial(n // 2 + distance, n).log10_tail == pytest.approx(expected, abs=1e-6)
    assert luck.binomial(0, n).log10_tail == pytest.approx(-n * math.log10(2))


def test_rare_successes_follow_poisson():
    masses = stats.poisson.pmf(range(60), 2.5)
    for x in (0, 2, 9):
        expected = float(by_definition(masses[x], masses))
        assert luck.binomial(x, 10**15, 2.5e-15).luck == pytest.approx(expected)


def test_certain_and_impossible_outcomes():
    assert luck.binomial(0, 5, 0).luck == luck.binomial(5, 5, 1).luck == 0.5
    assert luck.binomial(0, 0).luck == luck.multinomial([0, 0, 0]).luck == 0.5
    for result in (luck.binomial(1, 5, 0), luck.multinomial([1, 1, 1], [0.5, 0.5, 0])):
        assert (result.luck, result.log10_tail) == (1, -math.inf)
    assert luck.multinomial([2, 0, 6], [0.5, 0, 0.5]) == luck.binomial(2, 8)


def test_the_questionnaire():
    result = luck.multinomial([13, 15, 27, 45], [0.1, 0.2, 0.3, 0.4])
    assert round(result.luck, 7) == 0.6287498


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(1, 6)), min_size=3, max_size=4))
def test_multinomial_equals_the_sum_in_fractions(cells):
    counts, weights = zip(*cells, strict=True)
    p, n = [Fraction(w, sum(weights)) for w in weights], sum(counts)
    every = [c for c in itertools.product(range(n + 1), repeat=len(p)) if sum(c) == n]
    masses = {c: multinomial_mass(c, p) for c in every}
    assert_both_tails(
        luck.multinomial(counts, map(float, p)), by_definition(masses[counts], masses.values())
    )
    single = {c: math.prod(map(pow, p, c)) for c in every}
    expected = sum(
        masses[c] * Fraction((single[c] > single[counts]) + (single[c] >= single[counts]), 2)
        for c in every
    )
    assert_both_tails(luck.multinomial(counts, p, ordered=True), expected)


def test_multinomial_keeps_a_tail_beyond_floats():
    # Only the three one-sided outcomes are this rare, and they tie.
    assert_both_tails(luck.multinomial([800, 0, 0]), 1 - Fraction(3, 2 * 3**800))


def test_multinomial_approximation_is_pearsons():
    counts = [130, 150, 270, 450]
    result = luck.multinomial(counts, [0.1, 0.2, 0.3, 0.4], approximate=True)
    expected = stats.chisquare(counts, [100, 200, 300, 400])
    assert result.complement == pytest.approx(expected.pvalue)
    assert (result.df, result.method) == (3, "approximate")


@pytest.mark.parametrize("counts", [[10**9] * 3, [100] * 20, [2**60, 2**60]])
def test_a_sum_too_large_is_refused_with_the_approximation(counts):
    with pytest.raises(LuckError, match="--approximate"):
        luck.multinomial(counts)


def test_the_estimate_is_unbiased_and_knows_its_error():
    law, random = stats.binom(8, 0.5), np.random.default_rng(1)
    samples = law.logpmf(law.rvs((2000, 100), random_state=random))
    estimates = [luck.estimate(law.logpmf(3), sample) for sample in samples]
    values = np.array([estimate.luck for estimate in estimates])
    exact, tie = 126 / 256, 112 / 256
    error = math.sqrt((exact * (1 - exact) - tie / 4) / 100)
    assert values.mean() == pytest.approx(exact, abs=5 * error / math.sqrt(2000))
    assert values.std() == pytest.approx(error, rel=0.08)
    assert np.mean([e.standard_error for e in estimates]) == pytest.approx(error, rel=0.03)


def test_an_estimate_beyond_its_sample_claims_no_certainty():
    assert luck.estimate(-math.inf, [-1.0, -2.0] * 50).standard_error == 0.01


@pytest.mark.parametrize(
    "call",
    [
        lambda: luck.binomial(9, 8),
        lambda: luck.binomial(1.5, 8),
        lambda: luck.binomial(1, 8, 1.5),
        lambda: luck.binomial(1, 8, math.nan),
        lambda: luck.binomial(1, 8, "1/0"),
        lambda: luck.binomial(1, 8, "1e-999999999"),
        lambda: luck.discrete(0, [0.5, 0.6]),
        lambda: luck.discrete(0, [1.5, -0.5]),
        lambda: luck.discrete(-1, [0.5, 0.5]),
        lambda: luck.multinomial([1, 2, 3], [0.5, 0.5]),
        lambda: luck.multinomial([]),
        lambda: luck.estimate(0, []),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(LuckError):
        call()
