"""Flaws that come late or only for a while: stuck stretches, onsets and windows."""

import itertools
import math
import random
import re

import numpy as np
import pytest
from feeding import CHANCE
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import luckrng
from luckrng.blocks.watch import Watch, _exchangeable_nats
from luckrng.checks.base import Setup
from luckrng.checks.structural import learning
from luckrng.engine.batteries import StreamBattery
from luckrng.engine.settings import Settings
from luckrng.errors import LuckError
from luckrng.evidence.penalty import Penalty

GOOD = np.random.default_rng(1).bytes(3_000_000)


def patched(at, patch, data=GOOD):
    return data[:at] + patch + data[at + len(patch) :]


def pieces(data, size):
    return (data[at : at + size] for at in range(0, len(data), size))


def naive_stretch(data):
    """The first place from which 32 bytes repeat with a period of up to 8."""
    for start, period in itertools.product(range(len(data) - 31), range(1, 9)):
        if data[start + period : start + 32] == data[start : start + 32 - period]:
            return start
    return None


@given(
    st.integers(0, 2400),
    st.binary(min_size=1, max_size=8),
    st.integers(20, 80),
    st.integers(1, 700),
)
def test_the_watch_finds_what_a_naive_search_does(at, word, length, step):
    data = patched(at, (word * 80)[:length], GOOD[:2600])
    watch, items = Watch.of_bytes(lambda stretch, penalty: True), np.frombuffer(data, np.uint8)
    for end in [*range(step, len(data), step), len(data)]:
        watch.stop(items[:end], 0, Penalty(), complete=end == len(data))
    if (start := naive_stretch(data)) is not None:
        assert watch.found.start == start and watch.found.length >= 32
    else:
        assert watch.found is None or watch.found.length >= 29


@pytest.mark.parametrize(
    ("at", "patch"),
    [
        (2_900_003, bytes(32)),
        (5000, b"\xde\xad\xbe\xef" * 12),
        (9710, b"abcdefg" * 9),
        (77, b"\xff" * 40),
    ],
)
def test_a_stuck_stretch_is_convicted_with_its_place(at, patch):
    result = luckrng.test(patched(at, patch))
    assert result.check == "stuck" and f"offset {result.figures['offset']:,}" in result.diagnosis
    assert abs(result.figures["offset"] - at) <= 1
    assert abs(result.figures["length"] - len(patch)) <= 2


def test_file_pipe_and_trickle_give_the_same_result():
    data = patched(100_001, bytes(300), GOOD[:200_000])
    results = [
        luckrng.test(source, window="30k")
        for source in (data, pieces(data, 65_536), pieces(data, 7))
    ]
    seen = [(r.diagnosis, r.bytes, r.log10_false_alarm, r.checks) for r in results]
    assert seen[0] == seen[1] == seen[2] and results[0].figures["length"] == 300


def test_a_device_that_dies_gets_its_verdict_within_5_kb():
    def device():
        yield GOOD
        yield from itertools.repeat(bytes(50), 100)
        raise AssertionError("luckrng waited for more")

    result = luckrng.test(device())
    assert result.figures["offset"] == len(GOOD) and "at least" in result.diagnosis


@pytest.mark.parametrize(
    ("draw", "stuck", "options"),
    [
        (lambda g, n: g.integers(1, 7, n), [3] * 60, {}),
        (lambda g, n: g.integers(1, 7, n), [2, 5] * 40, {"range": (1, 6)}),
        (lambda g, n: g.integers(2**32, size=n), [7] * 8, {"bits": 32}),
        (lambda g, n: g.random(n), [0.25] * 5, {}),
        (lambda g, n: g.normal(size=n), [0.3] * 16, {"dist": "normal(0, 1)"}),
        (lambda g, n: g.normal(2048, 60, n).round(), [2050] * 32, {"dist": "any"}),
    ],
)
def test_values_stick_too(draw, stuck, options):
    values = draw(np.random.default_rng(1), 90_000)
    values[70_000 : 70_000 + len(stuck)] = stuck
    result = luckrng.test(values, **options)
    assert result.check == "stuck" and abs(result.figures["offset"] - 70_000) <= 2
    assert f"{stuck[0]}" in result.diagnosis or values.dtype.kind == "f"


def test_a_source_that_is_mostly_zeros_by_design_is_not_stuck():
    rare = (np.random.default_rng(1).random(200_000) < 0.01).astype(int)
    assert luckrng.test(rare, dist="any").outcome == "normal"
    assert luckrng.test(rare, weights=[99, 1]).outcome == "normal"


@pytest.mark.parametrize("chance", [1e-3, 1e-4, 1e-6])
@pytest.mark.parametrize("law", ["weights", "binomial", "poisson"])
def test_a_long_wait_for_a_rare_outcome_is_not_a_stuck_source(law, chance):
    """Each wait here has a chance of over 1 in 100,000, and the counts are about right."""
    waits = np.round(np.array([11.0, *[0.1] * 10]) / chance).astype(int)
    draws = np.zeros(min(waits.sum(), 300_000), int)
    ends = np.cumsum(waits) - 1
    draws[ends[ends < draws.size]] = 1
    declared = {
        "weights": {"weights": [1 - chance, chance]},
        "binomial": {"dist": f"binomial(1, {chance})"},
        "poisson": {"dist": f"poisson({chance})"},
    }
    assert luckrng.test(draws, **declared[law]).outcome == "normal"


@pytest.mark.parametrize(("zeros", "is_watched"), [(199, True), (999, False)])
def test_a_pass_says_if_the_law_is_too_lopsided_to_watch(zeros, is_watched):
    draws = (np.random.default_rng(1).integers(zeros + 1, size=100_000) == 0).astype(int)
    result = luckrng.test(draws, weights=[zeros, 1])
    assert result.outcome == "normal"
    assert any("runs of it were not judged" in note for note in result.notes) != is_watched


def test_the_lengths_of_runs_show_where_a_lopsided_source_stuck():
    waits = np.random.default_rng(1).geometric(0.001, 1000)
    assert luckrng.test(waits, dist="geometric(0.001)").outcome == "normal"
    waits[500] = 200_000  # 0.999^200,000 is 1e-87.
    assert luckrng.test(waits, dist="geometric(0.001)").convicted


def test_a_wait_that_is_too_long_even_for_a_rare_outcome_is_convicted():
    draws = (np.random.default_rng(1).random(200_000) < 0.005).astype(int)
    draws[100_000:125_000] = 0  # 0.995^25,000 is 1e-54.
    assert luckrng.test(draws, weights=[199, 1]).check == "stuck"


def test_the_evidence_of_a_run_averages_at_most_one_over_every_order():
    orders = [np.array(order) for order in set(itertools.permutations([0] * 5 + [1] * 2 + [2]))]
    for length in 2, 4:
        runs = [order for order in orders if len(set(order[-length:])) == 1]
        mean = sum(math.exp(_exchangeable_nats(run, length)) for run in runs) / len(orders)
        assert 0 < mean <= 1 / (length * (length + 1)) + 1e-12


def test_a_bias_that_sets_in_is_dated_and_not_diluted():
    rng = np.random.default_rng(2)
    result = luckrng.test(GOOD + np.packbits(rng.random(16_000_000) < 0.505).tobytes())
    assert abs(result.figures["offset"] - len(GOOD)) < 100_000
    assert result.figures["share_after"] == pytest.approx(0.505, abs=0.0006)
    assert result.picture.x_label == "byte" and result.course


def test_a_die_that_becomes_loaded_is_dated():
    rng = np.random.default_rng(3)
    rolls = np.append(rng.integers(1, 7, 200_000), rng.choice(6, 200_000, p=[0.16] * 5 + [0.2]) + 1)
    result = luckrng.test(rolls)
    assert abs(result.figures["offset"] - 200_000) < 10_000 and "are 6" in result.diagnosis


@pytest.mark.parametrize("seed", range(3))
def test_a_flaw_that_was_always_there_has_no_date(seed):
    bits = np.random.default_rng(seed).random(16_000_000) < 0.502
    result = luckrng.test(np.packbits(bits).tobytes())
    assert result.convicted and "offset" not in result.figures


def test_a_generator_that_takes_over_is_learnt_within_a_fixed_stretch(monkeypatch):
    """At a hundredth of the scale: the usual schedule would wait until the stream had doubled."""
    monkeypatch.setattr(learning, "_LONGEST_WAIT", 620_000)
    start = np.random.default_rng(4).bytes(44_000_000)
    result = luckrng.test(start + random.Random(1).randbytes(12_000_000))
    assert result.check == "linear" and result.bytes < len(start) + 11_000_000
    assert abs(result.figures["offset"] - len(start)) <= result.figures["offset_within"] < 3e6


def test_a_window_finds_a_flaw_that_passes():
    data = patched(1_300_000, random.Random(1).randbytes(1_000_000))
    result = luckrng.test(data, window="500k")
    assert "19,937" in result.diagnosis and 1_300_000 <= result.bytes <= 2_400_000
    assert abs(result.figures["offset"] - 1_300_000) < 500_000


def test_one_alpha_covers_all_windows():
    battery, shares = StreamBattery(Settings(window=10_000), Setup()), []
    for bet in range(1, 30):
        battery.windows.bets = bet
        battery.windows.start_battery()
        shares.append(sum(runner.threshold.share for runner in battery.windows.battery.runners))
    whole = sum(runner.threshold.share for runner in battery.runners)
    assert whole + sum(shares) == pytest.approx(1 - 1 / 60)


def test_false_alarms_across_windows_stay_under_a_loose_alpha():
    results = [
        luckrng.test(part, window="10k", alpha=0.02) for part in pieces(GOOD[:240_000], 40_000)
    ]
    assert sum(r.convicted for r in results) <= stats.binom.isf(CHANCE, len(results), 0.02)


def test_each_window_is_logged(command):
    status, _, err = command(
        "test", "-g", "ran2", "--window", "20k", "--max-bytes", "70k", "--battery", "max64"
    )
    assert status == 0 and re.findall(r"window (\d) is normal", err) == ["1", "2", "3"]


def test_a_window_that_is_too_small_is_an_error():
    with pytest.raises(LuckError, match="too small for a verdict"):
        luckrng.test(GOOD, window=500)


def test_a_long_pass_says_that_it_was_sampled():
    result = luckrng.test(np.random.default_rng(1), max_bytes="200M", battery="statistical")
    assert "--window" in result.notes[-1]
