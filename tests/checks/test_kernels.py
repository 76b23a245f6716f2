"""Each check's counts against a naive twin, on data that spans several blocks."""

import itertools
from collections import Counter

import numpy as np
import pytest
from feeding import bits_of, blocks_of, from_bits, recurrence, watched, words
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats

from luckrng.checks.base import Pace
from luckrng.checks.counting import histograms
from luckrng.checks.counting.binomial import weight_law
from luckrng.checks.counting.repeat_table import RepeatTable
from luckrng.checks.counting.sorting import sorted_with_places
from luckrng.checks.counting.tuples import Tuples
from luckrng.checks.statistical import flips, low_bits, pairs, repeats, spectrum
from luckrng.checks.statistical.weights import weight_classes
from luckrng.checks.structural import lags, linear, multiplier, parity

DATA = words(1216 * 5 + 64)
BITS = bits_of(DATA).ravel()


def runs_of_eight(classes):
    table, padded = np.zeros(65536, np.int64), [0] * 7 + list(classes)
    for end in range(8, len(padded) + 1):
        table[sum(int(c) << 2 * age for age, c in enumerate(padded[end - 8 : end][::-1]))] += 1
    return table


def test_frequency():
    check = watched("frequency", DATA).check
    for field in range(4):
        fields = (DATA >> np.uint64(16 * field)).astype(np.uint16)
        assert np.array_equal(check.table[field], np.bincount(fields, minlength=65536))
    assert check.ones_by_bit() == pytest.approx(bits_of(DATA).mean(axis=0))


@pytest.mark.parametrize("size", [0, 1, 5000])
@pytest.mark.parametrize("mask", [2**32 - 1, 0x80400803])
def test_items_are_sorted_with_their_places_as_python_sorts_them(size, mask):
    items = (words(size) & np.uint64(mask)).astype(np.uint32)
    naive = sorted(item << 32 | place for place, item in enumerate(items.tolist()))
    assert sorted_with_places(items).tolist() == naive


@pytest.mark.parametrize("size", [2, 8, 128])
@pytest.mark.parametrize("kind", [np.int32, np.int64])
def test_walsh_is_the_hadamard_transform(size, kind):
    counts = (words(size) % np.uint64(100)).astype(kind) - 50
    assert np.array_equal(histograms.walsh(counts), linalg.hadamard(size) @ counts)


def test_contrasts_apply_a_basis_along_every_digit():
    counts = (words(256) % np.uint64(100)).astype(np.int64)
    basis = (words(16) % np.uint64(7)).reshape(4, 4) - 3.0
    whole = np.kron(np.kron(basis, basis), np.kron(basis, basis))
    assert np.array_equal(histograms.contrasts(counts, basis), whole @ counts)


@pytest.mark.parametrize("bits", [8, 31, 64, 4096, 2**23])
def test_the_law_of_weights_is_binomial(bits):
    weights, chances = weight_law(bits)
    assert chances == pytest.approx(stats.binom.pmf(weights, bits, 0.5), rel=1e-9)


def test_weights():
    check = watched("weights", DATA).check
    for table, width in zip(check.tables, 8 << np.arange(10), strict=True):
        classes = weight_classes(int(width))[0][BITS.reshape(-1, width).sum(axis=1)]
        assert np.array_equal(table, runs_of_eight(classes))


def test_a_product_of_weights_is_summed_over_the_stream():
    classes, alphabet = weight_classes(64)
    symbols = classes[bits_of(DATA).sum(axis=1)].astype(int)
    symbols[2:] = symbols[:-2]
    symbols[3::4] = symbols[1:-2:4]
    line = alphabet.basis[1][np.concatenate([[0, 0], symbols])]
    products = Tuples("words", alphabet, runs_of_eight(symbols)).statistics()[0]
    naive = (line[2:] @ line[:-2]) ** 2 / (line[:-2] @ line[:-2]) / alphabet.proxies[0]
    assert products.radius.r_squared == pytest.approx(naive, rel=0.2)
    assert products.explain()[1].figures["lags"] == [2]


@pytest.mark.parametrize("bits", [8, 9, 15, 16, 31, 32, 53, 64, 4096])
def test_each_function_of_a_weight_is_within_its_variance_proxy(bits):
    classes, alphabet = weight_classes(bits)
    chances = np.bincount(classes, stats.binom.pmf(np.arange(bits + 1), bits, 0.5))
    assert alphabet.chances == pytest.approx(chances)
    t = np.linspace(-12, 12, 4800)
    for function, proxy in zip(alphabet.basis[1:], alphabet.proxies, strict=True):
        assert np.all(np.log(np.exp(np.outer(t, function)) @ chances) <= proxy * t**2 / 2)


def test_no_function_of_a_class_is_too_large_for_the_margin_of_its_proxy():
    """The margin in `SymbolClasses.proxies` is derived for functions under 2.9."""
    widths = [*range(8, 65), *(128 << np.arange(6)).tolist()]
    assert max(np.abs(weight_classes(bits)[1].basis).max() for bits in widths) < 2.9


def test_residues():
    check = watched("residues", DATA).check
    for table, size in zip(check.tables, (1, 2, 4, 8), strict=True):
        assert np.array_equal(table, runs_of_eight(DATA.view(f"u{size}") % 3))


def test_drift():
    sums = watched("drift", DATA).check.sums
    for level in range(9):
        size = 512 << level
        excess = 2 * BITS[: BITS.size // size * size].reshape(-1, size).sum(axis=1) - size
        before = excess[:-1]
        assert list(sums[level]) == [
            excess.size,
            excess @ excess,
            excess[1:] @ before,
            before @ before,
        ]


@pytest.mark.parametrize("group", [1, 2, 4])
@pytest.mark.parametrize("count", [0, 2, 19, 64])
def test_halving(group, count):
    kept = bits_of(DATA)[: count // 2 * 2].reshape(-1, 2 * group)[:, :group]
    assert low_bits.halved(DATA[:count], group).tobytes() == from_bits(kept).tobytes()


def test_low_bits():
    check = watched("low-bits", DATA).check
    folds = [(4, 16), (4, 32), (4, 64), (1, 8), (1, 16), (1, 32), (1, 64)]
    for patterns, (kept, unit) in zip(check.patterns, folds, strict=True):
        stream = from_bits(BITS.reshape(-1, unit)[:, :kept]).view(np.uint16)
        assert np.array_equal(patterns, np.bincount(stream, minlength=65536))


def test_flips():
    check = watched("flips", DATA).check
    for view, lag in enumerate(flips.LAG_BYTES):
        begin = -(-lag // 64) * 512
        changed = BITS[begin:] ^ BITS[begin - 8 * lag : -8 * lag]
        assert np.array_equal(check.flips[view], changed.reshape(-1, 512).sum(axis=0))
        assert check.squares[view] == ((2 * changed.reshape(-1, 64).sum(axis=1) - 64) ** 2).sum()


def test_flip_counters_do_not_overflow():
    counts, ones = np.zeros(512, np.int64), np.full(8 * 600, 2**64 - 1, np.uint64)
    flips.count_flips(ones, np.zeros_like(ones), 0, counts)
    assert set(counts) == {600}


def test_pairs():
    check, bits = watched("pairs", DATA[:1001]).check, bits_of(DATA[:1001])
    for row, (lag, turn) in zip(check.differing, pairs.VIEWS, strict=True):
        other = np.roll(bits[1 - lag : 1001 - lag], turn, axis=1)
        assert np.array_equal(row, (bits[1:] ^ other).sum(axis=0))


def test_gaps_and_their_exposure():
    symbols = DATA.view(np.uint16).tolist()
    seen, gaps, exposed = {}, Counter(), Counter()
    for at, symbol in enumerate(symbols):
        for gap in (1, 700, 9000):
            exposed[gap] += at >= gap and seen[symbols[at - gap]] == at - gap
        if symbol in seen:
            gaps[at - seen[symbol]] += 1
        seen[symbol] = at
    check = watched("gaps", DATA).check
    assert {gap: count for gap, count in enumerate(check.gaps[:-1]) if count} == gaps
    assert {gap: check.expected()[gap] * 65536 for gap in exposed} == exposed


def test_spectrum(monkeypatch):
    monkeypatch.setattr(
        spectrum.Spectrum, "paces", [Pace(1 << 20, 1, 1)] * len(spectrum.POINT_BYTES)
    )
    data = words(12288 * 8 + 100)
    check = watched("spectrum", data).check
    for level, size in enumerate(spectrum.POINT_BYTES[:3]):
        excess = np.bitwise_count(data.view(np.uint8))[: 12288 * 64].astype(float) - 4
        windows = excess.reshape(-1, spectrum.WINDOW, size).sum(axis=2)
        wave = np.exp(-2j * np.pi * 77 * np.arange(spectrum.WINDOW) / spectrum.SIZE)
        assert check.power[level, 77] == pytest.approx((np.abs(windows @ wave) ** 2).sum())
        products = (windows[:, 4096:] * windows[:, :-4096]).sum()
        assert np.fft.irfft(check.power[level])[4096] == pytest.approx(products, abs=1e-3)


def test_streaks():
    fields = DATA[:1200].view(np.uint16).copy()
    fields[::7], fields[3::11] = 0, 0xFFFF
    expected, bits = np.zeros((2, 4, 17), np.int64), bits_of(fields).tolist()
    for at, (field, following) in enumerate(itertools.pairwise(bits)):
        if len(set(field)) == 1:
            expected[field[0], at % 4, [*following, 1 - field[0]].index(1 - field[0])] += 1
    assert np.array_equal(watched("streaks", fields).check.lengths, expected)


def test_strides():
    check = watched("strides", DATA).check
    assert list(check.taken[:4]) == [6, 3, 2, 1]
    assert np.array_equal(check.snippets[1, 2], DATA[4096 : 4096 + 256])


@pytest.mark.parametrize("modulus", [6, 1000, 10**9, 2**31])
def test_values(modulus):
    values = np.random.default_rng(1).integers(modulus, size=40_000, dtype=np.uint64)
    check, width = watched("values", values, modulus).check, (modulus - 1).bit_length()
    high, coarse = (values.astype(np.int64) >> max(width - bits, 0) for bits in (12, 6))
    assert np.array_equal(check.high, np.bincount(high, minlength=check.high.size))
    counted = Counter(itertools.pairwise([0, *coarse.tolist()]))
    assert {pair: n for pair, n in np.ndenumerate(check.pairs) if n} == counted


@pytest.mark.parametrize("modulus", [6, 49, 200])
def test_scaling_counts_the_values_with_an_extra_input(modulus):
    values = np.random.default_rng(1).integers(modulus, size=4000, dtype=np.uint64)
    check = watched("scaling", values, modulus).check
    for row, width in enumerate(range(modulus.bit_length(), modulus.bit_length() + 13)):
        inputs = np.arange(1 << width)
        for way, outputs in enumerate((inputs * modulus >> width, inputs % modulus)):
            favoured = np.bincount(outputs) > (1 << width) // modulus
            assert check.favoured[row, way] == favoured[values].sum()


def test_a_repeat_table_counts_repeats_among_the_keys_under_its_limit():
    modulus = 10**7
    values = np.random.default_rng(1).integers(modulus, size=400_000, dtype=np.uint64)
    table, seen, count, expected = RepeatTable(modulus, capacity_bits=15), set(), 0, 0.0
    for at in range(0, values.size, 1000):
        table.add(values[at : at + 1000], at, 1)
        seen = {value for value in seen if value <= table.limit} if at % 1000 == 0 else seen
        for value in values[at : at + 1000].tolist():
            if value <= table.limit:
                expected += len(seen) / (table.limit + 1)
                count += value in seen
                seen.add(value)
    assert table.limit < modulus / 10
    assert (table.repeats, table.expected) == (count, pytest.approx(expected))


def test_samples_follow_a_marker_and_never_overlap():
    data, expected, word = DATA.tobytes(), [], 0
    while word < DATA.size - 8:
        if (at := data.find(0xA5, 8 * word, 8 * word + 8)) >= 0:
            expected.append((int.from_bytes(data[at + 1 : at + 9], "little"), at + 1))
            word += 1
        word += 1
    samples, offsets = repeats.after_markers(DATA)
    assert list(zip(samples.tolist(), offsets.tolist(), strict=True)) == expected


def naive_complexity(bits):
    current, previous, length, changed = 1, 1, 0, -1
    for n in range(len(bits)):
        if sum(bits[n - i] for i in range(length + 1) if current >> i & 1) % 2:
            current, before = current ^ previous << n - changed, current
            if 2 * length <= n:
                previous, length, changed = before, n + 1 - length, n
    return length, current


@given(st.lists(st.integers(0, 1), min_size=1, max_size=200), st.integers(0, 700))
def test_berlekamp_massey(bits, zeros):
    bits = [0] * zeros + bits
    assert linear.shortest_recurrence(np.array(bits, np.uint64) << 5, 5) == naive_complexity(bits)


def test_berlekamp_massey_across_many_words():
    assert linear.shortest_recurrence(DATA[:1500], 0) == naive_complexity(
        BITS[::64][:1500].tolist()
    )


@given(st.sets(st.integers(0, 511), min_size=1, max_size=40), st.integers(0, 1))
def test_elimination_finds_a_planted_parity(places, constant):
    bits, newest = bits_of(DATA[: 8 * 560].reshape(-1, 8)), max(places)
    assert parity.constant_parity(from_bits(bits).view(np.uint64).reshape(-1, 8), 64) is None
    bits[:, newest] = (bits[:, sorted(places - {newest})].sum(axis=1) + constant) % 2
    mask = parity.constant_parity(from_bits(bits).view(np.uint64).reshape(-1, 8), 64)
    assert set(np.flatnonzero(bits_of(mask).ravel())) == places


@given(st.integers(1, 39), st.integers(40, 300), st.sampled_from([1, -1]), st.sampled_from([1, -1]))
def test_meeting_in_the_middle_finds_planted_lags(short, long, first, second):
    modulus = 10**9
    state = (DATA[:long] % np.uint64(modulus)).tolist()
    values = recurrence(lambda x: (first * x[-short] + second * x[-long]) % modulus, state, 450)
    relation = lags.lagged_relation(values, modulus, 300, 1)
    assert not any(relation.residuals(values.tolist(), relation.reach))
    assert lags.lagged_relation(DATA[:450] % np.uint64(modulus), modulus, 300, 1) is None


def with_carry(factor, lag, modulus, count):
    """x[n] = factor·x[n − lag] + carry (mod modulus), whose carry is the part that was dropped."""
    values, carry = [int(word) % modulus for word in DATA[:lag]], 0
    for _ in range(count):
        carry, value = divmod(factor * values[-lag] + carry, modulus)
        values.append(value)
    return np.array(values[lag:], np.uint64)


@pytest.mark.parametrize("modulus", [2**32, 2**32 - 1, 2**64])
@pytest.mark.parametrize(("factor", "lag"), [(18782, 4096), (36969, 1), (5, 3), (65184, 256)])
def test_the_multiplier_and_lag_of_a_generator_with_carry_are_found(factor, lag, modulus):
    values = with_carry(factor, lag, modulus, lag + 100)
    relation = multiplier.multiplied_relation(values, modulus, 4800)
    assert relation.weights == {0: 1, lag: -factor}


@pytest.mark.parametrize("factor", [-3000, -7, 2, 77, 1001, 4093])
def test_the_search_for_a_multiplier_agrees_with_trying_each(factor):
    modulus, longest = 2**24, 20
    values = with_carry(factor, 11, modulus, 100)
    steps, factors = np.diff(values.astype(np.int64)), np.arange(-4096, 4097)[:, None]
    fitting = []
    for lag in range(1, longest + 1):
        errors = (steps[-14:] - factors * steps[-14 - lag : -lag]) % modulus
        near = (np.minimum(errors, modulus - errors) <= 8 * 4096).all(axis=1)
        fitting += [{0: 1, lag: -int(found)} for found in factors[near, 0]]
    assert fitting == [multiplier.multiplied_relation(values, modulus, longest).weights]


def test_random_values_have_no_multiplier():
    assert multiplier.multiplied_relation(DATA >> np.uint64(32), 2**32, 4800) is None


def test_blocks_keep_their_history_in_reach():
    data = words(400_000)
    for block in blocks_of(data):
        stretch = block.words
        assert stretch.kept == min(stretch.start, 1 << 17)
        assert np.array_equal(stretch.data, data[stretch.start - stretch.kept : stretch.end])
