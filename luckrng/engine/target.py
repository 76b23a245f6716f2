"""Testing what a user named: one stream, or each column of a table."""

import contextlib
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from luckrng.blocks.opening import open_tested
from luckrng.blocks.source import Source
from luckrng.engine.run import Observer
from luckrng.engine.settings import Settings
from luckrng.engine.stream import StreamRun
from luckrng.errors import LuckError
from luckrng.result import Result, TableResult
from luckrng.sources.base import Halted, InputOptions, never
from luckrng.sources.io.serial import port_remedy
from luckrng.sources.io.targets import source_name
from luckrng.sources.tables.base import SeveralColumns


def run_test(
    target: Any,
    reading: InputOptions,
    settings: Settings,
    interrupted: Halted = never,
    observers: tuple[Observer, ...] = (),
    opener: Callable[[Any, InputOptions, Halted], Source] = open_tested,
) -> Result:
    """Open `target` and test it. Bad input gives a result whose outcome is error."""
    convicted, remedy = threading.Event(), None
    try:
        with opener(target, reading, lambda: convicted.is_set() or interrupted()) as source:
            remedy = port_remedy(target)
            result = StreamRun(source, settings, convicted).finish(interrupted, observers)
    except LuckError as error:
        if isinstance(error, SeveralColumns) and error.again:
            return _run_columns(
                source_name(target), error, reading, settings, interrupted, observers
            )
        remedy = remedy or port_remedy(target)
        result = Result.failure(source_name(target), str(error))
        if interrupted():
            result = _interrupted(source_name(target))
    return _with_remedy(result, remedy) if remedy else result


def _interrupted(name: str) -> Result:
    return Result(name, "insufficient", stopped="interrupted")


def _with_remedy(result: Result, remedy: str) -> Result:
    """A port's mode comes before any other cause: the device may be sound."""
    if result.outcome == "normal":
        return replace(result, notes=[*result.notes, remedy]) if result.stopped == "end" else result
    return replace(result, diagnosis=f"{remedy} {result.diagnosis or ''}".rstrip())


def _run_columns(
    name: str,
    several: SeveralColumns,
    reading: InputOptions,
    settings: Settings,
    interrupted: Halted,
    observers: tuple[Observer, ...],
) -> TableResult:
    """The columns are sources that share the table's alpha."""
    assert several.again
    settings = replace(settings, threshold=settings.threshold.split(len(several.labels)))
    results: list[Result] = []
    with contextlib.closing(several):
        for column, label in several.labels.items():
            options = replace(
                reading, column=column if label.isdecimal() else label, each_column=False
            )
            result = _interrupted(name)
            if not interrupted():
                result = run_test(several.again(), options, settings, interrupted, observers)
            failed = result.outcome == "error"
            diagnosis = f"Column {label} of {result.diagnosis}" if failed else result.diagnosis
            notes = several.notes * (not results) + result.notes
            results.append(
                replace(result, source=f"{name}, column {label}", diagnosis=diagnosis, notes=notes)
            )
    return TableResult.of(name, results)
