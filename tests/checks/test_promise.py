"""On true randomness no check's evidence grows, and the shares of alpha add up."""

import math

import numpy as np
import pytest
from feeding import blocks_of, watched, words

from luckrng.checks import learning, linear, parity
from luckrng.checks.base import Setup
from luckrng.checks.batteries import BATTERIES, CHECKS
from luckrng.checks.learning import Sample, raw_lane
from luckrng.checks.recurrence import scored
from luckrng.checks.relation import Relation
from luckrng.engine.battery import Battery
from luckrng.engine.settings import Settings
from luckrng.luck.evidence import score_evidence
from luckrng.luck.verdict import Rule

STATISTICAL = [row for row in CHECKS if row.family == "statistical"]


def good(modulus, count, seed):
    if modulus is None:
        return words(count, seed)
    return np.random.default_rng(seed).integers(
        modulus, size=2 * count * (4 if modulus < 10 else 1), dtype=np.uint64
    )


@pytest.mark.parametrize("modulus", [None, 2**31, 6, 10**9])
@pytest.mark.parametrize("row", STATISTICAL, ids=lambda row: row.name)
def test_false_alarms_stay_under_a_loose_alpha(row, modulus):
    runs, alpha = (30 if modulus is None or not row.applies(None) else 4), 0.1
    data = (good(modulus, 15_000, seed) for seed in range(runs if row.applies(modulus) else 0))
    watches = [watched(row.name, stream, modulus, Rule(0, alpha)) for stream in data]
    # A run of 16 equal bits is too rare for every short stream to have one.
    assert all(watch.extreme for watch in watches) or row.name == "streaks"
    assert sum(watch.conviction is not None for watch in watches) <= math.ceil(alpha * runs)


@pytest.mark.parametrize("row", STATISTICAL, ids=lambda row: row.name)
def test_evidence_seldom_passes_ten_on_a_long_stream(row):
    modulus = None if row.applies(None) else 1000
    logs = [
        statistic.log_evidence()
        for seed in range(2)
        for statistic in watched(
            row.name, good(modulus, 1_700_000, seed), modulus
        ).check.statistics()
    ]
    assert np.isfinite(logs).any()
    assert not np.isnan(logs).any()
    assert max(logs) < math.log(100 * len(logs))
    assert np.mean(np.array(logs) > math.log(10)) <= 0.1 + 1 / len(logs)


@pytest.mark.parametrize("weights", [{0: 1, 1: 2}, {0: 2, 1: 1}, {0: 3}, {0: 4, 1: 5}])
@pytest.mark.parametrize("order", [1, 2])
def test_a_relations_evidence_averages_at_most_one_whatever_the_past(weights, order):
    relation = Relation(12, weights, order)
    fresh = [[a, b] for a in range(12) for b in range(12)]
    for past in ([0, 0, 0], [5, 11, 2]):
        surprise = [relation.surprise(relation.residuals(past + pair, 3)) for pair in fresh]
        assert np.exp(score_evidence(2 * np.array(surprise), 4, lucky_only=True)).mean() <= 1


def test_a_rule_is_scored_on_fresh_values_alone():
    """Each rule holds throughout the training values, and the stream is random from there on."""
    lane, logs = raw_lane(64), []
    for seed in range(200):
        items = words(600 + 256, seed)
        items[:600] = np.resize(items[:5], 600)
        sample = Sample(items, 600, 0)
        logs.append(
            [
                scored(Relation(2**64, {0: 1, 5: -1}), lane, sample).log_evidence(),
                linear.attempt([(lane, bit) for bit in range(8)], 600, sample).log_evidence(),
                parity.Parity(Setup()).attempt(64, 8, 1, sample).log_evidence(),
            ]
        )
    assert np.all(np.mean(np.array(logs) > math.log(10), axis=0) <= 0.1)
    assert np.max(logs) < math.log(10_000)


@pytest.mark.parametrize("battery", BATTERIES)
@pytest.mark.parametrize("modulus", [None, 2**31, 1000])
def test_the_shares_of_alpha_add_up_to_at_most_one(battery, modulus, monkeypatch):
    """Record the share that each statistic is really judged at, over a run of many looks."""
    shares, judged = {}, []
    judge = Rule.log10_false_alarm
    monkeypatch.setattr(
        Rule, "log10_false_alarm", lambda *args: judged.append(args[0].share) or judge(*args)
    )
    watches = Battery(Settings(battery), modulus).watches
    for block in blocks_of(good(modulus, 200_000, 1), modulus):
        for watch in watches:
            watch.check.feed(block)
            judged.clear()
            watch.look(block)
            if judged:
                assert shares.setdefault(watch.name, list(judged)) == judged
    assert len(shares) == len(watches)
    assert sum(map(sum, shares.values())) == pytest.approx(1)


def test_each_retry_is_charged_and_all_the_charges_add_up_to_one():
    class Always(learning.Learner):
        def efforts(self):
            weak = lambda sample: scored(Relation(2**64, {0: 1}), raw_lane(64), sample)  # noqa: E731
            return [learning.Effort(lambda sample: _without_evidence(weak(sample)), 64, 64)]

    check, charges = Always(Setup()), []
    for block in blocks_of(words(300_000)):
        check.feed(block)
        charges.append(math.exp(check.statistics()[0].log_evidence()))
    assert charges == pytest.approx([1 / (n * (n + 1)) for n in range(1, 10)])
    assert sum(map(learning.retry_share, range(1, 100_000))) < 1


def _without_evidence(statistic):
    return type(statistic)(statistic.label, statistic.radius, lambda: 0.0, statistic.explain)
