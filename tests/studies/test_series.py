"""The analysis of a series, against the closed forms of autoregressive processes."""

import math

import numpy as np
import pytest
from scipy import signal, stats
from support import strict_json

from luckrng.errors import LuckError
from luckrng.studies.classic import series as module
from luckrng.studies.classic.series import series

N = 400_000


def autoregressive(*coefficients, size=N):
    noise = np.random.default_rng(1).normal(size=size)
    return signal.lfilter([1], [1, *(-c for c in coefficients)], noise)


@pytest.mark.parametrize("phi", [-0.8, 0, 0.5, 0.9])
def test_ar1_matches_its_closed_form(phi):
    result = series(autoregressive(phi) + 100)
    error = 1 / ((1 - phi) * math.sqrt(N))
    assert result.converged
    assert result.autocorrelation[:6] == pytest.approx(phi ** np.arange(6), abs=0.015)
    assert result.autocorrelation_time == pytest.approx((1 + phi) / (1 - phi), rel=0.12)
    assert result.errors["naive"] == pytest.approx(1 / math.sqrt(N * (1 - phi**2)), rel=0.02)
    for method in ("autocorrelation", "blocking", "bootstrap", "jackknife"):
        assert result.errors[method] == pytest.approx(error, rel=0.15)


def test_an_oscillation_is_summed_to_its_end():
    result = series(autoregressive(1.6, -0.9))
    assert result.errors["autocorrelation"] == pytest.approx(1 / (0.3 * math.sqrt(N)), rel=0.15)


def test_a_faint_slow_drift_under_noise_is_found():
    x = 0.04 * autoregressive(0.99) + np.random.default_rng(2).normal(size=N)
    expected = math.sqrt((1 + (0.04 / 0.01) ** 2) / N)
    assert series(x).errors["autocorrelation"] == pytest.approx(expected, rel=0.2)


def test_the_pieces_of_a_long_series_join_exactly(monkeypatch):
    monkeypatch.setattr(module, "_LONGEST_WINDOW", 64)
    x = autoregressive(0.5, size=1001)
    centred = x - x.mean()
    naive = [centred[lag:] @ centred[: x.size - lag] / (centred @ centred) for lag in range(51)]
    assert series(x).autocorrelation[:51] == pytest.approx(naive)


def test_each_blocking_level_is_the_error_of_its_block_means():
    x = autoregressive(0.5, size=1024)
    levels = series(x).blocking
    assert [level.size for level in levels] == [2**k for k in range(10)]
    for level in levels:
        assert level.error == pytest.approx(stats.sem(x.reshape(-1, level.size).mean(axis=1)))


def test_a_series_shorter_than_its_memory_says_so():
    result = series(autoregressive(0.999, size=2000))
    assert not result.converged
    assert "too short" in result.notes[0]


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_units_do_not_matter(scale):
    x = autoregressive(0.5, size=500)
    expected = {method: error * scale for method, error in series(x).errors.items()}
    assert series(x * scale).errors == pytest.approx(expected, abs=0, rel=1e-9)


@pytest.mark.parametrize("values", [[], [1.5], [2.5] * 10, [1.0, math.nan, 2.0]])
def test_a_series_without_an_error_is_refused(values):
    with pytest.raises(LuckError):
        series(np.array(values))


def test_the_command_reads_a_column(command, tmp_path):
    path = tmp_path / "chain.csv"
    path.write_text("step,energy\n1,-1.5\n2,2e3\n3,4\n")
    status, out, _ = command("classic", "--series", path, "--column", "energy", "--json", "-")
    (result,) = strict_json(out)["results"]
    assert (status, result["count"], result["mean"]) == (0, 3, 667.5)
    assert result["errors"]["jackknife"] == pytest.approx(stats.sem([-1.5, 2e3, 4]))
    assert "Mean 667.5 +/- 6.7e+02" in command("classic", "--series", path, "--column", 2)[1]
