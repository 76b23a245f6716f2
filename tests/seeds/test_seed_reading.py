"""Every seed is read in one way, whatever the function returns."""

import random
import tracemalloc

import numpy as np
import pytest

from luckrng import LuckError
from luckrng.studies.seeds.api import seeds

QUICK = {"seeds": (1, 40), "outputs": 64, "battery": "max64", "seed_bits": 34}


def lines(numbers, form="{}"):
    return "".join(form.format(number) + "\n" for number in numbers).encode()


FORMS = {
    "generator": lambda rng, n: rng,
    "array": lambda rng, n: rng.integers(2**32, size=n, dtype=np.uint32),
    "floats": lambda rng, n: rng.random(n),
    "decimal": lambda rng, n: lines(rng.integers(2**31, size=n)),
    "signed": lambda rng, n: lines(rng.integers(-(2**31), 2**31, size=n)),
    "dice": lambda rng, n: lines(rng.integers(1, 7, size=n)),
    "thousand": lambda rng, n: lines(rng.integers(1000, size=n)),
    "six places": lambda rng, n: lines(rng.random(n), "{:.6f}"),
    "hex": lambda rng, n: rng.bytes(4 * n).hex().encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_good_generator_is_normal_and_an_alias_falls_in_any_form(form):
    count = 80 if form == "dice" else 16

    def written(seed):
        return FORMS[form](np.random.default_rng(seed), count)

    options = {"seeds": (1, 150), "outputs": count // 2, "seed_bits": 9, "battery": "max64"}
    assert seeds(written, **options).outcome == "normal"
    result = seeds(lambda seed: written(seed % 256), **options)
    assert (result.check, result.figures["seeds"]) == ("same-stream", [1, 257])


def test_the_range_comes_from_all_seeds_where_each_gives_one_number():
    def one(seed):
        return lines([12345 if seed == 1 else np.random.default_rng(seed).integers(2**32)])

    result = seeds(one, seeds=(1, 400), seed_bits=9, battery="max64")
    assert (result.outcome, result.input["bits"]) == ("normal", 32)


def test_a_function_may_reseed_a_global_generator():
    shared = random.Random()

    def reseeded(seed):
        shared.seed(seed)
        return shared.random

    assert seeds(reseeded, **QUICK).outcome == "normal"


def test_a_seed_that_is_written_differently_is_an_error():
    def mixed(seed):
        rng = np.random.default_rng(seed)
        return rng.integers(2**32, size=64) if seed == 7 else rng.bytes(512)

    with pytest.raises(LuckError, match=r"Seed 7: its output reads as numbers"):
        seeds(mixed, **QUICK)


def test_a_value_outside_the_range_names_its_seed():
    def stray(seed):
        return [*np.random.default_rng(seed).integers(1, 7, size=63), 7 if seed == 9 else 6]

    with pytest.raises(LuckError, match=r"Seed 9: value 64: 7 is outside 1\.\.6"):
        seeds(stray, range=(1, 6), **QUICK)


def test_a_refused_probe_names_the_flag_that_leaves_it_out():
    options = {**QUICK, "seed_bits": None}
    with pytest.raises(LuckError, match=r"(?s)Seed 4294967296: ValueError.*--seed-bits 32"):
        seeds(np.random.RandomState, **options)
    assert seeds(np.random.RandomState, **{**QUICK, "seed_bits": 32}).outcome == "normal"


def test_a_signed_seed_may_refuse_the_top_bit_unless_64_bits_were_claimed():
    def signed(seed):
        return np.random.default_rng(np.int64(seed))

    result = seeds(signed, **{**QUICK, "seed_bits": None})
    assert result.outcome == "normal"
    assert "within 63 bits" in result.notes[-1]
    with pytest.raises(LuckError, match="--seed-bits 63"):
        seeds(signed, **{**QUICK, "seed_bits": 64})


@pytest.mark.parametrize(
    ("size", "options", "said"),
    [
        (lambda seed: 0, {}, "Seed 1 gave no output"),
        (lambda seed: 100 if seed == 5 else 512, {}, "Seed 5 gave 100 of the 512 bytes"),
        (lambda seed: 64, {}, "64 of the 512 bytes that --outputs asks for"),
        (lambda seed: 16, {"outputs": None}, "only 640 bytes"),
    ],
)
def test_too_little_output_is_never_normal(size, options, said):
    result = seeds(lambda s: np.random.default_rng(s).bytes(size(s)), **{**QUICK, **options})
    assert result.outcome == "insufficient"
    assert said in result.diagnosis


@pytest.mark.parametrize(
    "options",
    [
        {"seeds": (5, 5)},
        {"seeds": range(1, 9, 2)},
        {"seeds": "1..9"},
        {"seeds": (1, 300), "seed_bits": 8},
        {"seed_bits": 0},
        {"outputs": 0},
        {"outputs": 2**30},
        {"battery": "all"},
        {"format": "roman"},
        {"alpha": 2},
        {"alpha": "small"},
        {"timeout": -1},
        {"range": 6},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(LuckError):
        seeds(np.random.default_rng, **options)


def test_a_source_in_place_of_a_function_is_refused():
    with pytest.raises(LuckError, match="a function from a seed"):
        seeds(np.random.default_rng(1))


def test_memory_does_not_grow_with_the_range(monkeypatch):
    monkeypatch.setattr("luckrng.studies.seeds.plan.ROUND_OUTPUTS", 1 << 17)

    def peak(count):
        tracemalloc.start()
        result = seeds(np.random.PCG64, **{**QUICK, "seeds": (1, count), "outputs": 4096})
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert result.outcome == "normal"
        return most

    peak(32)
    # Keeping the outputs of 256 seeds would take 8 MB.
    assert peak(256) < peak(64) + 3e6


def test_a_vast_range_stops_at_the_first_proof():
    result = seeds(
        lambda s: np.random.PCG64(s // 2), seeds=(0, 2**63), outputs=2**16, battery="max64"
    )
    assert result.figures["seeds"] == [0, 1]
