"""A run's whole state at the end of a block, as arrays and JSON data.

Checks are keyed by name and keep their share of alpha, so a release with more checks can go on
with the ones that the run began with.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from luckrng.checks.batteries import rows_for
from luckrng.engine.battery import Watch
from luckrng.engine.run import Run
from luckrng.runs.sparse import filled, thinned
from luckrng.sources.base import Reading
from luckrng.state import State


class UnfitError(Exception):
    """Saved state that cannot be continued. The message says why."""


@contextlib.contextmanager
def fitting() -> Iterator[None]:
    """Turn what goes wrong in taking up saved state into UnfitError."""
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        problem = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise UnfitError(f"holds a state that does not fit: {problem}") from error


def place_of(run: Run) -> State:
    """Where the reading stands. Valid between reads."""
    return {
        "reading": _reading(run.source.reading),
        "bookmark": run.source.bookmark(),
        "cutter": run.cutter.state(),
    }


def snapshot_of(run: Run, place: State) -> State:
    """Valid once the battery has caught up with `place`."""
    checks = {
        watch.name: {"share": watch.check.setup.rule.share, "state": thinned(watch.state())}
        for watch in run.battery.watches
    }
    return {**place, "cutter": thinned(place["cutter"]), "checks": checks}


def restore(run: Run, snapshot: State) -> None:
    """Put a freshly opened run where the snapshot was taken."""
    with fitting():
        before, now = snapshot["reading"], _reading(run.source.reading)
        if (before["modulus"], before["low"]) != (now["modulus"], now["low"]):
            raise UnfitError(
                f"was made reading {run.source.name} as {before['description']}, "
                f"but it is now read as {now['description']}"
            )
        _restore_checks(run, snapshot["checks"])
        run.cutter.restore(filled(snapshot["cutter"]))
        if not 0 < run.cutter.bytes < run.cutter.budget:
            raise ValueError("its position is outside the budget")
        run.source.resume(snapshot["bookmark"])


def _restore_checks(run: Run, saved: dict[str, Any]) -> None:
    settings, battery = run.settings, run.battery
    known = {watch.name: watch for watch in battery.watches}
    if unknown := saved.keys() - known.keys():
        raise UnfitError(f"holds checks that this release lacks ({', '.join(sorted(unknown))})")
    shares = [check["share"] for check in saved.values()]
    if not (min(shares) > 0 and sum(shares) <= settings.rule.share * (1 + 1e-9)):
        raise ValueError("its shares of alpha are impossible")
    battery.watches = []
    for row in rows_for(settings.battery, settings.score, run.cutter.modulus):
        if row.name in saved:
            watch, share = known.pop(row.name), saved[row.name]["share"]
            setup = watch.check.setup
            if share != setup.rule.share:
                watch = Watch(row, replace(setup, rule=replace(setup.rule, share=share)))
            watch.restore(filled(saved[row.name]["state"]))
            battery.watches.append(watch)
    if known:
        run.notes.append(
            f"The checkpoint is from an earlier release, so these checks did not run: "
            f"{', '.join(known)}."
        )


def _reading(reading: Reading) -> State:
    return {"modulus": reading.modulus, "low": reading.low, "description": reading.description}
