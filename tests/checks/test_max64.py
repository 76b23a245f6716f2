import math
from fractions import Fraction

import numpy as np
import pytest
from feeding import watched, words

from luckrng.blocks.opening import open_source
from luckrng.checks.statistical import max64
from luckrng.engine.settings import Settings
from luckrng.engine.target import run_test
from luckrng.evidence.martingales import score_evidence
from luckrng.evidence.threshold import Threshold
from luckrng.sources.base import InputOptions


def naive_maxima(data):
    for at in range(0, len(data) - 18, 19):
        trial = data[at : at + 19].tolist()
        turned = [[(w << r | w >> 64 - r) % 2**64 for w in trial] for r in range(0, 64, 4)]
        yield [(max(view) // 256 + 1) / 2**56 for view in turned]


def naive_stop(data, rule):
    r_squared = np.zeros(16)
    for trial, row in enumerate(naive_maxima(data), 1):
        r_squared -= 38 * np.log(row)
        far = np.abs(np.sqrt(r_squared) - math.sqrt(2 * trial - 0.5)) > rule.limit
        if far.any() and score_evidence(r_squared[far], 2 * trial).max() >= math.log(
            16 / rule.alpha
        ):
            return trial
    return None


def run(data, **options):
    return run_test(data.tobytes(), InputOptions(format="raw"), Settings.chosen(**options))


def test_the_kernel_equals_a_naive_twin():
    data = np.concatenate([words(19 * 50), np.zeros(19, np.uint64), np.full(25, 2**64 - 1, "u8")])
    expected = np.array(list(naive_maxima(data)))
    assert max64.maxima(data) == pytest.approx(expected, rel=0, abs=2**-52)
    assert max64.maxima(data).min() > 0
    assert max64.maxima(data, 10) == pytest.approx(expected[:50].reshape(5, 10, 16).prod(axis=1))


@pytest.mark.parametrize("rule", [Threshold(), Threshold(0, 1e-3)])
@pytest.mark.parametrize("flaw", ["low", "high", "late zeros", "middle"])
def test_it_stops_at_the_very_trial(flaw, rule):
    data = words(19 * 1500)
    if flaw == "low":
        data -= data >> np.uint64(5)
    elif flaw == "high":
        data[::19] |= np.uint64(0xF8 << 56)
    elif flaw == "middle":
        data[::2] &= np.uint64(2**64 - 1 - (1 << 31))
    else:
        data[19 * 700 + 5 :] = 0
    result = run(data, battery="max64", limit=rule.limit, alpha=rule.alpha)
    assert result.trials == naive_stop(data, rule)
    assert result.bytes == 152 * result.trials
    assert result.outcome == ("unlucky" if flaw == "high" else "lucky")
    if flaw in ("middle", "high"):
        assert f"from bit {31 if flaw == 'middle' else 63} down" in result.checks[0].diagnosis


def test_z_l_has_mean_0_and_deviation_071_over_good_streams():
    checks = (watched("max64", words(19 * 200, seed)).check for seed in range(1000))
    z_l = np.array([check.statistics()[0].radius.z_l for check in checks])
    assert abs(z_l.mean()) < 0.07
    assert z_l.std() == pytest.approx(0.71, abs=0.05)


def test_the_moments_of_the_gap_are_those_of_the_largest_of_19():
    n = 20_000
    chances = [Fraction(m**19 - (m - 1) ** 19, n**19) for m in range(1, n + 1)]
    gaps = 1 - np.arange(1, n + 1) / n
    mean = np.dot(np.array(chances, float), gaps)
    assert pytest.approx(mean, abs=1 / n) == max64.GAP_MEAN
    assert (
        pytest.approx(np.array(chances, float) @ (gaps - mean) ** 2, rel=1e-3) == max64.GAP_VARIANCE
    )


def test_the_gap_score_is_the_papers_and_claims_no_bound():
    data = words(19 * 300)
    gaps = 1 - np.array(list(naive_maxima(data)))[:, 0]
    z_l = math.sqrt(((gaps - 1 / 20) ** 2 / (19 / 8400)).sum()) - math.sqrt(299.5)
    assert run(data, score="gap").z_l == pytest.approx(z_l)
    zeros = run(np.zeros(19 * 300, np.uint64), score="gap")
    assert (zeros.outcome, zeros.trials, zeros.log10_false_alarm) == ("lucky", 100, None)


def test_on_rounded_floats_it_stops_only_where_the_verdict_follows():
    skewed = np.round(np.random.default_rng(1).random(4_000_000) ** 1.6, 12)
    # Opened plainly, as `test` would ask for the law of values this uneven.
    settings = Settings.chosen(battery="max64", alpha=1e-60)
    result = run_test(skewed, InputOptions(), settings, opener=open_source)
    assert result.convicted
    assert result.log10_false_alarm <= -60


def test_the_gap_score_has_no_evidence_and_so_keeps_its_limit_at_the_end():
    # Its z_L is far from normal, and often ends beyond 2.
    results = [run(words(19 * 2000, seed), score="gap") for seed in range(30)]
    assert max(abs(result.z_l) for result in results) > 2
    assert not any(result.convicted for result in results)
