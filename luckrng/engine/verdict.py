"""Turning the end of a run into its result."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from luckrng.blocks import HISTORY, TRIAL_BYTES, Block
from luckrng.checks.base import Telling
from luckrng.engine.battery import Battery, Conviction
from luckrng.engine.settings import LEAST_BYTES, Settings
from luckrng.errors import LuckError
from luckrng.luck.accumulator import Radius, log10_tail, normal_luck
from luckrng.result import Result, Stopped
from luckrng.sources.base import Reading

if TYPE_CHECKING:
    from luckrng.engine.run import Run


def verdict(run: "Run", block: Block | None, stopped: Stopped, failure: LuckError | None) -> Result:
    reading = run.source.reading
    result = Result(
        run.source.name,
        "normal",
        trials=run.bytes // TRIAL_BYTES,
        bytes=run.bytes,
        stopped=stopped,
        notes=list(run.notes),
        input=described_input(reading),
        settings=run.settings.summary(),
    )
    result = with_findings(result, run.battery)
    if result.convicted and block is not None and reading.modulus is None:
        return _with_capture_fault(result, run.battery, block)
    if result.convicted:
        return result
    if stopped == "error":
        return replace(result, outcome="error", diagnosis=str(failure))
    if shortfall := shortfall_of(run.bytes, stopped, run.settings):
        return replace(result, outcome="insufficient", diagnosis=shortfall)
    if spots := run.battery.blind_spots():
        result.notes.append(f"Too little data to rule out: {'; '.join(spots)}.")
    return result


def with_findings(result: Result, battery: Battery) -> Result:
    """Fill in what the checks say: the leading conviction, or else plain Max64."""
    checks = [watch.result() for watch in battery.watches]
    result = replace(result, checks=checks, ones_by_bit=battery.ones_by_bit())
    if conviction := battery.conviction():
        return _with_conviction(result, conviction)
    plain = battery.plain_max64()
    return with_radius(result, plain) if plain else result


def with_radius(result: Result, radius: Radius) -> Result:
    z_l = radius.z_l
    return replace(
        result, z_l=z_l, df=radius.df, normal_luck=normal_luck(z_l), log10_tail=log10_tail(z_l)
    )


def shortfall_of(count: int, stopped: Stopped, settings: Settings) -> str | None:
    """Why finding nothing in `count` bytes does not make a source normal, if it does not."""
    if stopped == "stalled":
        return f"The input stalled after {count:,} bytes. Check the source, or raise --timeout."
    if stopped == "interrupted":
        return f"Interrupted after {count:,} bytes." if count < LEAST_BYTES else None
    if count < LEAST_BYTES:
        had = f"Only {count:,} bytes were tested" if count else "The input is empty"
        return f"{had}. A verdict needs at least {LEAST_BYTES:,} bytes of random bits."
    asked = settings.max_bytes
    if stopped == "end" and asked is not None and count < asked < math.inf:
        return (
            f"The input ended after {count:,} of the {asked:,} bytes asked for. "
            "Supply more, or lower the budget."
        )
    return None


def _with_conviction(result: Result, conviction: Conviction) -> Result:
    diagnosis, trials = conviction.diagnosis, conviction.statistic.trials
    if trials is not None:
        result = replace(result, trials=trials, bytes=trials * TRIAL_BYTES)
    return replace(
        with_radius(result, conviction.statistic.radius),
        outcome=conviction.outcome,
        log10_false_alarm=conviction.bound,
        check=conviction.check,
        diagnosis=diagnosis.finding,
        meaning=diagnosis.meaning,
        figures=diagnosis.figures,
        picture=diagnosis.picture,
    )


def _with_capture_fault(result: Result, battery: Battery, block: Block) -> Result:
    """Where the capture is to blame, say that first: the generator may be innocent."""
    from luckrng.checks.capture import capture_fault

    words = block.words
    skipped = max(words.data.size - HISTORY, 0) // 8 * 8
    fault = capture_fault(words.data[skipped:].view(np.uint8))
    lead = battery.conviction()
    if fault is None or lead is None or lead.telling == Telling.PERIOD:
        return result
    return replace(
        result,
        diagnosis=fault.finding,
        meaning=fault.meaning,
        figures=fault.figures,
        picture=fault.picture or result.picture,
        notes=[*result.notes, f"The proof, by {result.check}: {result.diagnosis}"],
    )


def described_input(reading: Reading) -> dict[str, Any]:
    described: dict[str, Any] = {"format": reading.format, "description": reading.description}
    modulus = reading.modulus
    whole_bits = modulus is not None and not modulus & (modulus - 1)
    described["bits"] = modulus.bit_length() - 1 if modulus and whole_bits else None
    described["range"] = [reading.low, reading.low + modulus - 1] if modulus else None
    return described
