"""`luckrng test`."""

import shlex
from typing import TYPE_CHECKING, Any

import click

from luckrng.checks.batteries import BATTERIES
from luckrng.cli.options import Quantity, input_options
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
@click.option("--seed", type=int, default=1, show_default=True, help="The generators' seed.")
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
@report_options
def command(
    files: tuple[str, ...],
    generators: tuple[str, ...],
    seed: int,
    programs: tuple[str, ...],
    reading: "InputOptions",
    verbose: bool,
    json_path: str | None,
    junit_path: str | None,
    **chosen: Any,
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
    """
    specs = _specs(files, generators, seed, programs)
    with interruptible() as interrupted:
        from dataclasses import replace

        from luckrng.cli.progress import Progress
        from luckrng.engine.run import run_test
        from luckrng.engine.settings import Settings

        settings = Settings.chosen(**chosen)
        settings = replace(settings, rule=settings.rule.split(len(specs)))
        progress = Progress()
        results = [run_test(spec, reading, settings, interrupted, (progress,)) for spec in specs]
        progress.clear()
        return report_verdicts(results, verbose=verbose, json_path=json_path, junit_path=junit_path)


def _specs(
    files: tuple[str, ...], generators: tuple[str, ...], seed: int, programs: tuple[str, ...]
) -> list["Spec"]:
    from luckrng.sources.base import FileSpec, GeneratorSpec, ProgramSpec

    if not (files or generators or programs):
        require_input()
        files = ("-",)
    specs: list[Spec] = [FileSpec(path) for path in files]
    specs += [GeneratorSpec(name, seed) for name in generators]
    for program in programs:
        try:
            specs.append(ProgramSpec(tuple(shlex.split(program))))
        except ValueError as error:
            raise LuckError(f"--exec {program!r}: {error}. Check its quotes.") from error
    return specs
