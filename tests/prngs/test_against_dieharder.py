"""Every generator that dieharder has gives dieharder's values."""

import random
import subprocess

import numpy as np
import pytest
from support import needs

from luckrng.prngs import find

pytestmark = needs("dieharder")

NUMBERS = {
    "borosh13": 0,
    "coveyou": 2,
    "knuthran": 7,
    "minstd": 11,
    "mt19937": 13,
    "r250": 16,
    "ran0": 17,
    "ran1": 18,
    "ran2": 19,
    "ran3": 20,
    "rand": 21,
    "random8-bsd": 35,
    "random8-glibc2": 36,
    "randu": 41,
    "ranlux": 43,
    "ranlux389": 44,
    "ranlxs0": 47,
    "ranlxs1": 48,
    "ranlxs2": 49,
    "ranmar": 50,
    "slatec": 51,
    "transputer": 55,
    "uni": 57,
    "vax": 59,
    "waterman14": 60,
    "zuf": 61,
    "AES_OFB": 205,
    "kiss": 208,
    "R_wichmann_hill": 400,
    "R_super_duper": 402,
    "R_knuth_taocp": 404,
    "R_knuth_taocp2": 405,
}
EDGE_SEEDS = [1, 2, 3, 4, 8, 2**29, 2**30 - 2, 2**30 - 1, 2**30, 2**31 - 2, 2**31 - 1]


def r_seed_that_scrambles_to(x, steps):
    for _ in range(steps):
        x = (x - 1) * pow(69069, -1, 2**32) % 2**32
    return x


SPECIAL_SEEDS = {
    "kiss": [2745666907],  # the xorshift's first draw is 0
    "knuthran": [2**30 - 4, 2**30 - 3],
    "ran0": [123459876 ^ (2**31 - 1), 123459877],
    "ran2": [2147483398, 2147483399, 2147483400, 2147483562, 2147483563, 2147483564],
    "ran3": [161803397, 161803398, 161803399, 871355014, 10**9, 1161803398],
    "ranlux": [53668, 2147483562, 2147483563, 2147483564],
    "ranlux389": [2147483563],
    "ranmar": [30081, 30082, 942438977, 942438978],
    "R_knuth_taocp": [r_seed_that_scrambles_to(x, 50) for x in (0, 1073741820, 1073741821)],
    "R_super_duper": [r_seed_that_scrambles_to(0, steps) for steps in (51, 52)],
    "R_wichmann_hill": [r_seed_that_scrambles_to(0, steps) for steps in (51, 52, 53)],
    "uni": [16382, 16383, 16384],
    "zuf": [1802, 31328, 31329],
}


@pytest.fixture
def dieharder(tmp_path):
    def outputs(name, seed, count):
        path = tmp_path / "words"
        options = f"-g {NUMBERS[name]} -S {seed} -t {count} -o -O 0 -f".split()
        subprocess.run(["dieharder", *options, path], check=True, capture_output=True)
        return np.fromfile(path, np.uint32)

    return outputs


@pytest.mark.parametrize("name", NUMBERS)
def test_equal_at_many_seeds(name, dieharder):
    drawn = random.Random(name).sample(range(1, 2**31), 12)
    for seed in EDGE_SEEDS + SPECIAL_SEEDS.get(name, []) + drawn:
        ours = find(name).start(seed).take(2500)
        assert np.array_equal(ours, dieharder(name, seed, 2500)), f"seed {seed}"


@pytest.mark.parametrize("name", NUMBERS)
def test_equal_over_a_long_run(name, dieharder):
    assert np.array_equal(find(name).start(12345).take(500_000), dieharder(name, 12345, 500_000))


@pytest.mark.parametrize(
    ("name", "seed", "index", "value"),
    [
        ("zuf", 3, 3208, 2**24),
        ("R_knuth_taocp", 4992, 89165, 0),
        ("R_knuth_taocp", 14801, 3212, 2**30 - 2),
    ],
)
def test_equal_at_the_ends_of_the_range(name, seed, index, value, dieharder):
    theirs = dieharder(name, seed, index + 2000)
    assert theirs[index] == value
    assert np.array_equal(find(name).start(seed).take(theirs.size), theirs)
