"""`luckrng test`."""

import math
import os
import shlex
from typing import TYPE_CHECKING, Any

import click

from luckrng.checks.batteries import BATTERIES
from luckrng.cli.options import Quantity, Span, input_options
from luckrng.cli.verdicts import (
    interruptible,
    report_options,
    report_verdicts,
    require_input,
    rule_options,
)
from luckrng.errors import LuckError

if TYPE_CHECKING:
    from luckrng.sources.base import InputOptions, Spec

_SETTINGS = ("battery", "score", "trials", "max_bytes", "limit", "alpha", "threads")


@click.command("test", short_help="Give a verdict on a file, a pipe, a program or a generator.")
@click.argument("files", nargs=-1, metavar="[FILE]...", type=click.Path(readable=False))
@click.option(
    "-g",
    "--generator",
    "generators",
    multiple=True,
    metavar="NAME",
    help="A built-in generator; repeatable. See `luckrng list`.",
)
@click.option(
    "--seed",
    "seeds",
    type=Span(single=True),
    default="1",
    show_default=True,
    metavar="N|LO..HI",
    help="The seed for -g, and for {seed} in --exec. A range gives a row for each.",
)
@click.option(
    "--exec",
    "programs",
    multiple=True,
    metavar="COMMAND",
    help="Run a generator program, without a shell; repeatable.",
)
@click.option(
    "--battery",
    type=click.Choice(list(BATTERIES)),
    help="Which checks to run. statistical accepts a linear generator such as the "
    "Mersenne Twister.  [default: standard]",
)
@click.option(
    "--score",
    type=click.Choice(["exact", "gap"]),
    default="exact",
    help="gap is the paper's score for Max64, which claims no bound.",
)
@click.option(
    "--trials",
    type=Quantity(endless=True),
    help="Trials of 152 bytes to test.  [default: a whole file; otherwise 1e6]",
)
@click.option(
    "--max-bytes",
    type=Quantity(endless=True),
    metavar="SIZE",
    help="The same budget in bytes: 256M, 4GiB, or inf to never stop.",
)
@rule_options
@input_options
@click.option(
    "--threads",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Never changes a result.  [default: the cores, up to 8]",
)
@click.option(
    "--checkpoint",
    type=click.Path(readable=False),
    help="Save the run here as it goes. The same command resumes it.",
)
@click.option(
    "--shards",
    type=click.IntRange(min=1),
    default=1,
    metavar="N",
    help="Split each source into N parts or seeds, test them at once and merge their counts.",
)
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run on a Dask cluster: tcp://HOST:8786, or local to start one.",
)
@report_options
def command(
    files: tuple[str, ...],
    generators: tuple[str, ...],
    seeds: tuple[int, int],
    programs: tuple[str, ...],
    reading: "InputOptions",
    checkpoint: str | None,
    shards: int,
    scheduler: str | None,
    **reports: Any,
) -> int:
    """Test each source, and say normal, lucky or unlucky, with the cause.

    With no FILE, or with -, it reads standard input. Raw bytes and numbers in text are told apart
    by themselves.

    \b
    Exit status:
      0    every source is normal
      1    a source is convicted: lucky or unlucky
      2    bad usage, unreadable input, or a generator program that failed
      3    nothing found, but too little data
      130  interrupted

    \b
    Examples:
      luckrng test --max-bytes 10M < /dev/urandom
      luckrng test -g randu -g mt19937
      luckrng test -g PCG64 --seed 1..4 --max-bytes 10M
    """
    chosen = {name: reports.pop(name) for name in _SETTINGS}
    specs = _specs(files, generators, programs)
    if checkpoint is not None:
        _check_apart(checkpoint, [path for name, path in reports.items() if name.endswith("_path")])
    with interruptible() as interrupted:
        from luckrng.cli.progress import Progress
        from luckrng.engine.run import run_test
        from luckrng.engine.settings import Settings
        from luckrng.runs.plan import make_plan

        plan = make_plan(specs, seeds, shards, reading, Settings.chosen(**chosen))
        progress = Progress(endless=plan.settings.max_bytes == math.inf)
        try:
            if len(plan.jobs) == 1 and checkpoint is None and scheduler is None:
                spec = plan.jobs[0].spec
                results = [run_test(spec, reading, plan.settings, interrupted, (progress,))]
            else:
                from luckrng.runs.sweep import run_plan

                results = run_plan(
                    plan, interrupted, progress, checkpoint_path=checkpoint, scheduler=scheduler
                )
        finally:
            progress.clear()
        return report_verdicts(results, **reports)


def _specs(
    files: tuple[str, ...], generators: tuple[str, ...], programs: tuple[str, ...]
) -> list["Spec"]:
    from luckrng.sources.base import FileSpec, GeneratorSpec, ProgramSpec

    if not (files or generators or programs):
        require_input()
        files = ("-",)
    specs: list[Spec] = [FileSpec(path) for path in files]
    specs += [GeneratorSpec(name) for name in generators]
    for program in programs:
        try:
            specs.append(ProgramSpec(tuple(shlex.split(program))))
        except ValueError as error:
            raise LuckError(f"--exec {program!r}: {error}. Check its quotes.") from error
    return specs


def _check_apart(checkpoint: str, report_paths: list[str | None]) -> None:
    if not checkpoint:
        raise LuckError("--checkpoint is empty. Name a file to keep it in.")
    if os.path.realpath(checkpoint) in (os.path.realpath(path) for path in report_paths if path):
        raise LuckError(f"{checkpoint} cannot be both the checkpoint and a report. Rename one.")
