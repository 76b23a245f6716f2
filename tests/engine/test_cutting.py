import itertools
import math
from collections import Counter

import numpy as np
import pytest
from feeding import ArraySource, bits_of, blocks_of, words
from hypothesis import given
from hypothesis import strategies as st

from luckrng.blocks import packing
from luckrng.engine.settings import Settings
from luckrng.engine.target import run_test
from luckrng.sources.base import InputOptions


def naive_bits(values, modulus):
    size, bits = packing.group_size(modulus), []
    for at in range(0, len(values) - size + 1, size):
        number, span = 0, modulus**size
        for digit in values[at : at + size]:
            number = number * modulus + digit
        while number >= (run := 1 << span.bit_length() - 1):
            number, span = number - run, span - run
        bits += [number >> place & 1 for place in range(run.bit_length() - 1)]
    return bits


def packed(values, modulus):
    out = np.zeros(len(values) + 1, np.uint64)
    count = packing.pack(np.array(values, np.uint64), modulus, out, 0)
    return bits_of(out).ravel()[:count].tolist()


def run(values, modulus, settings=Settings(), **reading):  # noqa: B008
    source = ArraySource(values, modulus, **reading)
    return run_test(None, InputOptions(), settings, opener=lambda *_: source)


@given(
    st.data(),
    st.integers(2, 70) | st.integers(2, 2**64 - 1) | st.integers(1, 63).map(lambda k: 2**k),
)
def test_packing_equals_a_naive_twin(data, modulus):
    values = data.draw(st.lists(st.integers(0, modulus - 1), max_size=100))
    assert packed(values, modulus) == naive_bits(values, modulus)


@pytest.mark.parametrize("modulus", [3, 6, 49, 1000])
def test_bits_are_exactly_uniform_at_each_length(modulus, monkeypatch):
    monkeypatch.setattr(packing, "group_size", lambda modulus: 2 if modulus < 100 else 1)
    groups = itertools.product(range(modulus), repeat=packing.group_size(modulus))
    strings = Counter(tuple(packed(group, modulus)) for group in groups)
    assert set(strings.values()) == {1}
    assert all(count == 2**length for length, count in Counter(map(len, strings)).items())


@pytest.mark.parametrize("modulus", [2, 6, 2**31, 10**9, 2**63 + 5])
def test_blocks_hold_every_value_and_every_bit(modulus):
    values = np.random.default_rng(1).integers(modulus, size=100_000, dtype=np.uint64)
    pieces = [(b.values.fresh.copy(), b.words.fresh.copy()) for b in blocks_of(values, modulus)]
    assert np.array_equal(np.concatenate([piece for piece, _ in pieces]), values)
    bits = bits_of(np.concatenate([piece for _, piece in pieces])).ravel().tolist()
    whole = packed(values, modulus)
    assert bits == whole[: len(whole) // 64 * 64]


@pytest.mark.parametrize("modulus", [6, 2**15, 10**9, 2**32])
def test_a_budget_is_met_exactly(modulus):
    values = np.random.default_rng(1).integers(modulus, size=500_000, dtype=np.uint64)
    result = run(values, modulus, Settings.chosen(battery="max64", trials=777))
    assert (result.trials, result.bytes, result.stopped) == (777, 777 * 152, "budget")


def test_values_that_yield_no_bits_do_not_run_for_ever():
    values = np.full(1_000_000, 2**31 - 2, np.uint64)
    result = run(values, 2**31 - 1, Settings.chosen(battery="max64", trials=10))
    assert (result.outcome, result.stopped) == ("insufficient", "budget")


@pytest.mark.parametrize(("true", "guessed"), [(1000, 1024), (250, 256), (2**31 - 2**24, 2**31)])
def test_a_wrong_guess_at_the_range_is_an_error_and_never_a_conviction(true, guessed):
    values = np.random.default_rng(1).integers(true, size=300_000, dtype=np.uint64)
    assert run(values, guessed).outcome == "lucky"
    result = run(values, guessed, range_guessed=True)
    assert result.outcome == "error"
    assert "--range" in result.diagnosis


def test_a_right_guess_costs_next_to_nothing():
    *_, last = blocks_of(words(300_000) >> np.uint64(33), 2**31, range_guessed=True)
    assert 0 < last.penalty.nats(last.value_count) < -math.log(1e-6)
