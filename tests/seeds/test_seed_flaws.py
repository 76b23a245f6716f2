"""Each kind of flaw in a seeding is found, and told as what it is."""

import numpy as np
import pytest

from luckrng.studies.seeds.api import seeds

QUICK = {"seeds": (1, 64), "outputs": 256, "battery": "max64"}
LONG = 129 * 256


def words(seed, count=LONG):
    return np.random.PCG64([abs(seed), seed < 0]).random_raw(count)


def java(seed, count=64):
    """java.util.Random's nextInt, from its specification."""
    state, outputs = (seed ^ 0x5DEECE66D) % 2**48, []
    for _ in range(count):
        state = (state * 0x5DEECE66D + 11) % 2**48
        outputs.append(state >> 16)
    return outputs


def raw(function):
    return lambda seed: function(seed).tobytes()


def test_the_java_in_these_tests_is_javas():
    assert java(42, 1) == [-1170105035 % 2**32]


@pytest.mark.parametrize("order", ["<u4", ">u4"])
@pytest.mark.parametrize("count", [1, 64])
def test_java_falls_on_its_first_outputs(order, count):
    result = seeds(raw(lambda s: np.array(java(s, count), order)), seeds=(1, 128), battery="max64")
    assert (result.outcome, result.check) == ("lucky", "first-outputs")
    assert result.diagnosis.startswith("The first outputs follow the seed: over seeds 1..128")
    assert result.figures["fault"] == "seeding"


def test_a_later_output_that_follows_the_seed_is_named():
    def leaky(seed):
        stream = words(seed).view("<u4")
        stream[40] = seed * 2654435761 % 2**32
        return stream

    result = seeds(raw(leaky), **QUICK)
    assert result.figures["output"] == 41
    assert "x(s+1) - x(s) (mod 2^32) is always 2654435761" in result.diagnosis


def test_a_state_that_is_linear_in_the_bits_of_the_seed_falls():
    columns = words(0, 64)

    def linear(seed):
        stream = words(seed)
        stream[0] = np.bitwise_xor.reduce(columns[[seed >> bit & 1 == 1 for bit in range(64)]])
        return stream

    result = seeds(raw(linear), **QUICK)
    assert (result.check, result.figures["output"]) == ("first-outputs", 1)


@pytest.mark.parametrize(
    ("reduced", "pair", "said"),
    [
        (lambda s: s % (2**31 - 1), [1, 2**31], "differ by 2^31 - 1"),
        (lambda s: s % 2**32, [1, 2**32 + 1], "bits 32-63"),
        (lambda s: s % 2**48, [1, 2**48 + 1], "--seed-bits 48"),
        (lambda s: s & ~(1 << 40), [1, 2**40 + 1], "differ by 2^40"),
        (lambda s: s % 2**63, [1, 2**63 + 1], "differ by 2^63"),
        (lambda s: min(s, 2**31 - 1), [2**31, 2**32 + 1], "same stream"),
        (lambda s: s | 1, [2, 3], "only 33 different streams"),
        (lambda s: 17 if s == 50 else s, [17, 50], "Seeds 17 and 50"),
        (lambda s: 0, [1, 2], "the seed has no effect"),
    ],
)
def test_seeds_that_give_the_same_stream_are_named(reduced, pair, said):
    result = seeds(raw(lambda seed: words(reduced(seed))), **QUICK)
    assert (result.outcome, result.check) == ("lucky", "same-stream")
    assert result.figures["seeds"] == pair
    assert said in f"{result.diagnosis} {result.meaning}"


def test_a_lost_sign_shows_in_a_range_around_zero():
    result = seeds(raw(lambda seed: words(abs(seed))), **{**QUICK, "seeds": range(-5, 6)})
    assert result.figures["seeds"] == [-5, 5]


def test_a_documented_narrow_seed_is_no_flaw():
    assert seeds(raw(lambda s: words(s % 2**32)), seed_bits=32, **QUICK).outcome == "normal"


def test_one_short_output_proves_an_alias_on_further_pairs():
    short = raw(lambda seed: words(seed % (2**31 - 1), 1).view("<u4")[:1])
    result = seeds(short, seeds=(1, 300), battery="max64")
    assert (result.check, result.figures["seeds"]) == ("same-stream", [1, 2**31])


@pytest.mark.parametrize("shift", [1, 3, 8, 1000, 8 * 128 * 256])
def test_streams_that_are_shifts_of_each_other_fall(shift):
    def shifted(seed):
        skipped, odd = divmod(seed * shift, 8)
        return np.random.PCG64(7).advance(skipped).random_raw(LONG + 1).tobytes()[odd:]

    result = seeds(shifted, **QUICK)
    assert (result.outcome, result.check) == ("lucky", "overlap")
    assert (result.figures["seeds"], result.figures["shift"]) == ([1, 2], shift)


@pytest.mark.parametrize(("earlier", "later"), [(13, 58), (58, 13)])
def test_one_overlapping_pair_is_found_anywhere(earlier, later):
    result = seeds(raw(lambda s: words(earlier)[200:] if s == later else words(s)), **QUICK)
    assert (result.figures["seeds"], result.figures["shift"]) == ([earlier, later], 1600)
    # 56 words of 64 bits agree, and the search for them costs far less than one in ten.
    assert -56 * 64 * np.log10(2) < result.log10_false_alarm < -1000


def test_streams_that_run_together_after_a_while_fall():
    merging = raw(lambda seed: np.concatenate([words(seed, 10), words(seed // 2 + 1000)]))
    result = seeds(merging, **QUICK)
    assert (result.check, result.figures["shift"]) == ("overlap", 0)
    # The bytes just before the tenth word's end may agree by chance.
    assert 76 < result.figures["start"] <= 80


@pytest.mark.parametrize(
    "related",
    [
        lambda s: words(0) ^ words(s, 1),
        lambda s: words(0).view("<u4") + words(s, 1).view("<u4")[0],
        lambda s: -words(s - 1).view("<u4") if s == 30 else words(s),
        lambda s: words(s) & ~np.uint64(1) | words(s // 2 + 1000) & np.uint64(1),
    ],
)
def test_correlated_streams_fall(related):
    result = seeds(raw(related), **QUICK)
    assert (result.outcome, result.check) == ("lucky", "correlation")
    assert result.figures["fault"] == "seeding"


def test_a_faint_correlation_is_proved_over_all_neighbours():
    def faint(seed):
        shared = np.random.default_rng([seed // 2, 1]).random(4096) < 0.01
        return np.where(shared, words(seed // 2 + 1000, 4096) >> 32 << 32, 0) | np.where(
            shared, words(seed, 4096) % 2**32, words(seed, 4096)
        )

    result = seeds(raw(faint), seeds=(1, 256), seed_bits=9, battery="max64")
    assert result.check == "correlation"
    assert "seeds s and s + 1" in result.diagnosis


def test_what_shows_only_when_interleaved_is_laid_to_the_seeding():
    def rotated(seed):
        return words(0) << np.uint64(9 * seed) | words(0) >> np.uint64(64 - 9 * seed)

    result = seeds(raw(rotated), seeds=(1, 4), outputs=256, seed_bits=3)
    assert (result.check, result.figures["fault"]) == ("interleaved", "seeding")


@pytest.mark.parametrize("mask", [2**63 - 1, 0x000000FF000000FF, 0x0000FFFF0000FFFF])
def test_stuck_bits_are_laid_to_the_generator(mask):
    result = seeds(raw(lambda seed: words(seed) & np.uint64(mask)), **QUICK)
    assert (result.check, result.figures["fault"]) == ("single-stream", "generator")


def test_a_flaw_in_streams_too_short_to_test_alone_is_laid_to_neither():
    result = seeds(raw(lambda seed: words(seed, 8) >> np.uint64(1)), seeds=(1, 256))
    assert result.convicted
    assert result.figures["fault"] == "unclear"


def test_a_flaw_in_a_later_round_is_found(monkeypatch):
    monkeypatch.setattr("luckrng.studies.seeds.plan.ROUND_OUTPUTS", 16 * 256)
    flawed = seeds(raw(lambda seed: words(60 if seed == 62 else seed)), **QUICK)
    assert flawed.figures["seeds"] == [60, 62]
    assert "Seeds were compared in rounds of 16." in flawed.notes


def test_a_weak_hash_of_the_seed_is_laid_to_the_seeding_however_few_the_outputs():
    def weak(seed):
        stream = words(seed, 2100 if seed < 3 else 2)
        stream[0] &= ~np.uint64(0x0101010101010101)
        return stream

    result = seeds(raw(weak), seeds=(1, 1000), outputs=2, seed_bits=10)
    assert (result.check, result.figures["fault"]) == ("first-outputs", "seeding")
