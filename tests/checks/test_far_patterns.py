"""Checks of cycles, strides and counters: each against a naive twin, and on a flaw of its kind."""

import collections
import math

import numpy as np
import pytest
from feeding import CHANCE, assert_bounded, blocks_of, diagnosis, watched, words
from flint import fmpz_mat
from scipy import stats

from luckrng.checks.base import Setup
from luckrng.checks.statistical.steps import Steps, small_steps
from luckrng.checks.structural.cycles import Cycles
from luckrng.checks.structural.lll import reduced
from luckrng.checks.structural.rough_parity import STRIDE, RoughParity
from luckrng.evidence.martingales import sums_evidence


def fed(check, data):
    for block in blocks_of(data):
        check.feed(block)
    return check


def test_triples_counts_what_plain_python_counts():
    data = words(20_000)
    counts = watched("triples", data).check.table
    rows = data.view(np.uint8).reshape(-1, 4).tolist()
    for first in 0, 1:
        naive = collections.Counter(
            tuple(row[first : first + 3]) for row in rows if row[first] < 16
        )
        found = {
            (at >> 8, at & 255, last): counts[first, at, last]
            for at, last in np.argwhere(counts[first])
        }
        assert found == naive


def test_triples_that_are_dealt_out_are_too_even():
    rng = np.random.default_rng(1)
    dealt = rng.permutation(1 << 24)[: 1 << 21] | rng.integers(256, size=1 << 21) << 24
    assert "too evenly" in diagnosis("triples", dealt.astype("<u4")).finding


def test_phase_weights_adds_what_numpy_adds():
    data = words(256 * 200)
    excess = 2.0 * np.bitwise_count(data) - 64
    products = watched("phase-weights", data).check.products
    # Rows of 256 that straddle the end of a block are left out.
    ends = [block.words.end for block in blocks_of(data)]
    rows = [row for row in range(1, 200) if not any(0 < end - 256 * row < 256 for end in ends)]
    for lag in range(1, 5):
        assert (
            products[lag - 1] == (excess * np.roll(excess, lag)).reshape(200, 256)[rows].sum(0)
        ).all()


def test_evidence_of_several_sums_averages_at_most_one_over_every_sequence():
    tosses = 1 - 2 * (np.arange(1 << 10)[:, None] >> np.arange(10) & 1)
    every = [math.exp(sums_evidence(row.reshape(2, 5).sum(1), np.full(2, 5))) for row in tosses]
    assert 0.9 < np.mean(every) <= 1


def test_interleaved_pcg64_streams_that_share_low_bits_are_convicted():
    streams = [np.random.PCG64(1).advance(at << 58).random_raw(1 << 22) for at in range(2)]
    assert "x[n-1]" in diagnosis("phase-weights", np.column_stack(streams)).finding


def test_a_bias_whose_sign_a_counter_flips_is_found():
    data = words(1 << 22)
    leaning = np.flatnonzero(np.random.default_rng(2).random(data.size) < 0.2)
    data[leaning] = data[leaning] & ~np.uint64(8) | leaning.astype(np.uint64) & np.uint64(8)
    assert diagnosis("phase-fields", data).figures["bits"] == [3]
    assert not watched("frequency", data).findings.lead


def test_a_t_function_is_found_by_its_runs_of_differences():
    state, tops = 1, []
    for _ in range(3 << 20):
        state = (state + (state * state | 0x40000005)) & (1 << 40) - 1
        tops.append(state >> 32)
    data = words(len(tops) // 2).view(np.uint8)
    data[::4] = tops
    assert diagnosis("stride-runs", data).figures["stride"] == 1 << 18


def test_missing_values_at_the_very_top_are_found():
    data = words(1 << 24).view(np.uint32)
    high = data >= np.uint32(2**32 - 2**14)
    data[high] = words(int(high.sum()), 2).astype(np.uint32)
    assert "sixteen 1s down from" in diagnosis("leading", data).finding


@pytest.mark.parametrize("inverted", [0, 1])
def test_the_period_of_a_lowest_bit_is_found(inverted):
    data, period = words(1 << 20).view(np.uint32), 1_700_001
    cycle = data[:period] & np.uint32(1)
    data = data & ~np.uint32(1) | np.resize(np.r_[cycle, cycle ^ np.uint32(inverted)], data.size)
    found = diagnosis("cycles", data)
    assert (found.figures["distance"], found.finding[:5]) == (period, "Bit 0")
    assert "starts over" in diagnosis("cycles", np.resize(words(350_003), 1 << 20)).finding


def test_a_good_stream_has_no_cycle():
    check = fed(Cycles(Setup()), words(1 << 22))
    assert check.probed.min() > 50
    assert not check.distances.any()


def test_small_steps_are_those_that_plain_python_finds():
    data = words(64 * 100 + 2)
    halves, naive, at = data.view(np.uint32).tolist(), [], 0
    while at < 128 * 100:
        first, second = ((halves[n + 2] - halves[n]) % 2**32 for n in (at, at + 1))
        naive += [(first << 32 | second, 4 * at)] * (first < 2**29)
        at += 1 + (first < 2**29)
    assert list(zip(*small_steps(data, 29), strict=True)) == naive


class EarlySteps(Steps):
    SMALL_BITS, CAPACITY_BITS, FIRST_WORD = 26, 12, 0


@pytest.mark.parametrize("dtype", [np.uint16, np.uint32, np.uint64])
def test_a_cycle_behind_a_counter_is_found_if_it_shows_now_and_then(dtype):
    fresh, period = words(1 << 20).view(dtype), 8 * 300_007
    cycle = np.resize(fresh[: period // fresh.itemsize], fresh.size)
    counter = np.arange(fresh.size).astype(dtype) * dtype(
        0x9E3779B97F4A7C15 >> 64 - 8 * fresh.itemsize
    )
    shows = np.repeat(np.random.default_rng(2).random(1 << 17) < 0.3, fresh.size >> 17)
    data = np.where(shows, cycle + counter, words(1 << 20, 3).view(dtype))
    (statistic,) = fed(EarlySteps(Setup()), data).statistics()
    assert statistic.log_evidence() > 100
    assert statistic.explain()[1].figures["distance"] == period


class NarrowSteps(Steps):
    """So few bits are compared that the steps of a good stream repeat often."""

    SMALL_BITS, NEXT_BITS, CAPACITY_BITS, FIRST_WORD = 28, 1, 18, 0


def test_steps_of_good_streams_repeat_as_expected_and_their_evidence_is_bounded():
    checks = [fed(NarrowSteps(Setup()), words(1 << 21, seed)) for seed in range(10)]
    repeats = sum(check.tables[0].repeats for check in checks)
    expected = sum(check.tables[0].expected for check in checks)
    assert expected > 400
    assert stats.poisson.ppf(CHANCE, expected) <= repeats <= stats.poisson.isf(CHANCE, expected)
    logs = [check.statistics()[0].log_evidence() for check in checks]
    assert np.isfinite(logs).any()
    assert_bounded(logs)


class SmallParity(RoughParity):
    KEY_BITS, TOP_BITS, FIRST_WORD = 10, 12, 0


def test_a_rough_parity_is_found_with_all_its_bits():
    data, bits = words(STRIDE << 16), [1, 7, 12, 19, 22, 31]
    odd = np.bitwise_count(data & np.uint64(sum(1 << bit for bit in bits))) & 1
    data ^= (odd & (np.random.default_rng(2).random(data.size) < 0.6)).astype(
        np.uint64
    ) << np.uint64(7)
    (statistic,) = fed(SmallParity(Setup()), data).statistics()
    figures = statistic.explain()[1].figures
    assert statistic.log_evidence() > 100
    assert (figures["bits"], figures["share_equal"]) == (bits, pytest.approx(0.8, abs=0.02))


def test_the_evidence_of_a_rough_parity_is_bounded_on_good_streams():
    checks = (fed(SmallParity(Setup()), words(STRIDE << 14, seed)) for seed in range(10))
    assert_bounded([check.statistics()[0].log_evidence() for check in checks])


@pytest.mark.parametrize(("size", "bits"), [(4, 20), (8, 64), (20, 36)])
def test_reduction_keeps_the_lattice_and_is_as_good_as_flints(size, bits):
    entries = (words(size * size).reshape(size, size) >> np.uint64(64 - bits)).tolist()
    unit = np.eye(size, dtype=int).tolist()
    rows = [one + row for one, row in zip(unit, entries, strict=True)]
    rows += [[0] * size + [entry << bits for entry in one] for one in unit]
    ours, theirs = fmpz_mat(reduced(rows)), fmpz_mat(rows).lll()
    assert ours.hnf() == fmpz_mat(rows).hnf()
    lengths = [math.hypot(*map(int, basis.tolist()[0])) for basis in (ours, theirs)]
    assert lengths[0] < 1.5 * lengths[1]
