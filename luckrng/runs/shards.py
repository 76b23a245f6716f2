"""One verdict from many shards: each is judged alone, and then all their counts together."""

import hashlib
from collections.abc import Container
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from luckrng.blocks import TRIAL_BYTES, Block, Stretch
from luckrng.engine.battery import Battery
from luckrng.engine.run import Run
from luckrng.engine.settings import Settings
from luckrng.engine.verdict import shortfall_of, with_findings
from luckrng.result import CheckResult, Result, Stopped
from luckrng.runs.continued import HEAD_ITEMS
from luckrng.runs.snapshot import fitting
from luckrng.runs.sparse import filled, thinned
from luckrng.state import State


@dataclass(frozen=True)
class Tally:
    """The counts of one shard, or the sum of several in a row."""

    shards: int
    bytes: int
    modulus: int | None
    low: int
    doubt: float
    counts: dict[str, State]
    """By the name of each check that merges."""
    heads: list[str]
    """A hash of how each seeded stream began. Two that are equal are not independent."""
    blind_spots: list[str]
    """Those of the checks that do not merge."""
    alike: bool = True
    """Whether all were read as the same range."""
    uneven: bool = False
    """Whether any was read as rounded floats, whose doubt is of another kind."""


def tally_of(run: Run, heads: list[list[int]]) -> Tally | None:
    if run.block is None:
        return None
    others = [watch.check for watch in run.battery.watches if not watch.check.COUNTS]
    seeded = [] if run.source.finite else [head for head in heads if len(head) == HEAD_ITEMS]
    return Tally(
        shards=1,
        bytes=run.bytes,
        modulus=run.cutter.modulus,
        low=run.source.reading.low,
        doubt=run.block.discount(),
        counts=_counts_of(run.battery),
        heads=[hashlib.sha256(str(head).encode()).hexdigest()[:32] for head in seeded],
        blind_spots=[spot for check in others if (spot := check.blind_spot())],
        uneven=run.block.uneven,
    )


def added(first: Tally, second: Tally, settings: Settings) -> Tally:
    """Sums of floats depend on their order, so shards are always added in theirs."""
    total = replace(first, shards=first.shards + second.shards, heads=first.heads + second.heads)
    if not (second.alike and (first.modulus, first.low) == (second.modulus, second.low)):
        return replace(total, alike=False)
    names = first.counts.keys() & second.counts.keys()
    battery = _battery_of(first, names, settings)
    battery.merge(_battery_of(second, names, settings))
    return replace(
        total,
        bytes=first.bytes + second.bytes,
        doubt=first.doubt + second.doubt,
        uneven=first.uneven or second.uneven,
        counts=_counts_of(battery),
    )


def merged_verdict(
    name: str, shards: list[Result], tally: Tally | None, settings: Settings
) -> Result:
    """The row for `shards`. The first that is convicted alone leads; else their counts decide."""
    count = sum(shard.bytes for shard in shards)
    described = next((shard.input for shard in shards if shard.input), {})
    row = Result(
        name,
        "normal",
        trials=count // TRIAL_BYTES,
        bytes=count,
        stopped=_why_stopped(shards),
        input={**described, "shards": [_summary(shard) for shard in shards]},
        settings=settings.summary(),
    )
    failed = next((shard for shard in shards if shard.outcome == "error"), None)
    if not failed and (convicted := [shard for shard in shards if shard.convicted]):
        return _with_convicted_shard(row, convicted, len(shards))
    if problem := failed.diagnosis if failed else _objection(name, tally):
        stopped: Stopped = "interrupted" if row.stopped == "interrupted" else "error"
        return replace(row, outcome="error", diagnosis=problem, stopped=stopped)
    spots: list[str] = []
    if tally:
        battery = _judged(tally, settings)
        row, spots = with_findings(row, battery), battery.blind_spots() + tally.blind_spots
        row = replace(row, checks=_all_checks(row.checks, shards))
    if row.convicted:
        row.notes.append(
            f"Proved by the merged counts of {len(shards):,} shards, and by none alone."
        )
        return row if row.stopped == "interrupted" else replace(row, stopped="convicted")
    row.notes.append(f"Tested as {len(shards):,} shards, each alone and their counts merged.")
    if shortfall := shortfall_of(count, row.stopped, settings):
        return replace(row, outcome="insufficient", diagnosis=shortfall)
    if spots:
        row.notes.append(f"Too little data to rule out: {'; '.join(spots)}.")
    return row


def _counts_of(battery: Battery) -> dict[str, State]:
    checks = {watch.name: watch.check for watch in battery.watches}
    return {
        name: thinned(check.state(check.COUNTS)) for name, check in checks.items() if check.COUNTS
    }


def _battery_of(tally: Tally, names: Container[str], settings: Settings) -> Battery:
    with fitting():
        battery = Battery(settings, tally.modulus, tally.low)
        battery.watches = [watch for watch in battery.watches if watch.name in names]
        for watch in battery.watches:
            watch.check.restore(filled(tally.counts[watch.name]), names=watch.check.COUNTS)
    return battery


def _judged(tally: Tally, settings: Settings) -> Battery:
    battery = _battery_of(tally, tally.counts, settings)
    end = Stretch(np.empty(0, np.uint64), 0, tally.bytes // 8)
    for watch in battery.watches:
        watch.look(Block(end, final=True, doubt=tally.doubt, uneven=tally.uneven))
    return battery


def _objection(name: str, tally: Tally | None) -> str | None:
    """Why the counts must not be judged together."""
    if tally and not tally.alike:
        return f"The shards of {name} were read as different ranges. Give --range or --bits."
    if tally and len(set(tally.heads)) < len(tally.heads):
        return (
            f"Two shards of {name} begin with the same data, so their counts cannot be merged. "
            "Choose a --seed whose streams differ; --exec takes it as {seed}."
        )
    return None


def _why_stopped(shards: list[Result]) -> Stopped:
    stops = {shard.stopped for shard in shards}
    if "interrupted" in stops:
        return "interrupted"
    if "stalled" in stops:
        return "stalled"
    # A file's parts are only nearly equal: if one filled its budget, the file was long enough.
    spent = sum(shard.bytes for shard in shards) / sum(map(_budget, shards))
    return "budget" if "budget" in stops and spent > 0.99 else "end"


def _budget(shard: Result) -> float:
    return float(shard.settings.get("max_bytes") or "inf")


def _with_convicted_shard(row: Result, convicted: list[Result], shards: int) -> Result:
    lead = convicted[0]
    found = f"Found in {lead.source}. Shards convicted alone: {len(convicted):,} of {shards:,}."
    return replace(
        lead,
        source=row.source,
        stopped="interrupted" if row.stopped == "interrupted" else "convicted",
        notes=[*lead.notes, found],
        input={**lead.input, "shards": row.input["shards"]},
        settings=row.settings,
    )


def _all_checks(merged: list[CheckResult], shards: list[Result]) -> list[CheckResult]:
    """A check that does not merge is shown at its most extreme shard."""
    checks: dict[str, CheckResult] = {}
    for check in (check for shard in shards for check in shard.checks):
        checks[check.name] = max(checks.get(check.name, check), check, key=_extremity)
    return list((checks | {check.name: check for check in merged}).values())


def _extremity(check: CheckResult) -> float:
    return -1.0 if check.z_l is None else abs(check.z_l)


def _summary(shard: Result) -> dict[str, Any]:
    return {name: getattr(shard, name) for name in ("source", "outcome", "bytes", "z_l", "check")}
