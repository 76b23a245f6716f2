"""The table of checks, and the batteries drawn from it."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from luckrng.checks.base import Check, Setup


@dataclass(frozen=True)
class Row:
    name: str
    family: Literal["statistical", "structural"]
    kind: str
    """The class, as module.Class within this package. It is imported only when it runs."""
    catches: str
    applies: Callable[[int | None], bool] = lambda modulus: True
    """Whether it runs on values of this range; None stands for raw bytes."""

    def start(self, setup: "Setup") -> "Check":
        module, name = self.kind.split(".")
        check: Check = getattr(importlib.import_module(f"luckrng.checks.{module}"), name)(setup)
        return check


def _values(modulus: int | None) -> bool:
    return modulus is not None


def _whole_bits(modulus: int | None) -> bool:
    return modulus is None or modulus.bit_count() == 1


def _odd_range(modulus: int | None) -> bool:
    return modulus is not None and modulus.bit_count() > 1 and modulus < 1 << 63


CHECKS = (
    Row("max64", "statistical", "max64.Max64", "weak low or middle bits, coarse values"),
    Row("values", "statistical", "values.Values", "a loaded die, missing numbers", _values),
    Row("scaling", "statistical", "scaling.Scaling", "modulo and floor bias", _odd_range),
    Row("frequency", "statistical", "frequency.Frequency", "bias, stuck or copied bits"),
    Row("repeats", "statistical", "repeats.Repeats", "short periods, replays, a 32-bit state"),
    Row("weights", "statistical", "weights.Weights", "weak mixing between neighbours"),
    Row("drift", "statistical", "drift.Drift", "a bias that wanders or comes in bursts"),
    Row("spectrum", "statistical", "spectrum.Spectrum", "periodic interference, long lags"),
    Row("flips", "statistical", "flips.Flips", "hashed counters, reduced ciphers, held bits"),
    Row("pairs", "statistical", "pairs.Pairs", "crosstalk between any two bits"),
    Row("low-bits", "statistical", "low_bits.LowBits", "weak low bits, even when shuffled"),
    Row("gaps", "statistical", "gaps.Gaps", "stale data, avoided repeats"),
    Row("residues", "statistical", "residues.Residues", "small add-rotate states"),
    Row("strides", "statistical", "strides.Strides", "periods that are powers of two"),
    Row("streaks", "statistical", "streaks.Streaks", "long runs of equal bits"),
    Row("lattice", "structural", "lattice.Lattice", "congruential and multiply-with-carry rules"),
    Row("lags", "structural", "lags.Lags", "lagged Fibonacci, subtract-with-borrow"),
    Row("linear", "structural", "linear.Linear", "xorshift, the Mersenne Twister", _whole_bits),
    Row(
        "parity",
        "structural",
        "parity.Parity",
        "rotations, copied bits, reduced ciphers",
        _whole_bits,
    ),
)

BATTERIES = {
    "standard": CHECKS,
    "statistical": tuple(row for row in CHECKS if row.family == "statistical"),
    "max64": CHECKS[:1],
}


def rows_for(battery: str, score: str, modulus: int | None) -> list[Row]:
    """The checks that run on a source. They share alpha equally."""
    rows = [row for row in BATTERIES[battery] if row.applies(modulus)]
    if score == "gap":
        rows[0] = replace(rows[0], kind="max64.Max64Gap")
    return rows
