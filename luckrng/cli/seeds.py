"""`luckrng seeds`."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from luckrng.checks.batteries import BATTERIES
from luckrng.cli.options import Quantity, Span, input_options
from luckrng.cli.verdicts import interruptible, report_options, report_verdicts, rule_options
from luckrng.errors import LuckError

if TYPE_CHECKING:
    from luckrng.sources.base import InputOptions

_REDRAW_SECONDS = 0.2


@click.command("seeds", short_help="Find out whether distinct seeds give independent streams.")
@click.option(
    "-g",
    "--generator",
    "generators",
    multiple=True,
    metavar="NAME",
    help="A built-in generator; repeatable. See `luckrng list`.",
)
@click.option(
    "--exec",
    "programs",
    multiple=True,
    metavar="COMMAND",
    help="Run a generator program for each seed, without a shell. {seed} in its arguments "
    "becomes the seed; repeatable.",
)
@click.option(
    "--seeds",
    "span",
    type=Span(),
    help="The consecutive seeds to compare.  [default: 1..1024; for a program 1..128]",
)
@click.option(
    "--seed-bits",
    type=click.IntRange(2, 256),
    metavar="N",
    help="The seed's documented width: no wider seed is tried.  "
    "[default: a built-in generator's own; otherwise 64]",
)
@click.option(
    "--outputs",
    type=Quantity(),
    help="Values to read from each seed; of raw bytes, 8 for each.  "
    "[default: up to 16384, fewer in a wide range]",
)
@click.option(
    "--battery",
    type=click.Choice(list(BATTERIES)),
    help="Which checks to run on single and interleaved streams. statistical accepts a linear "
    "generator such as the Mersenne Twister.  [default: standard]",
)
@rule_options
@input_options
@click.option(
    "--threads",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Also how many programs run at once. Never changes a result.  "
    "[default: the cores, up to 8]",
)
@report_options
def command(
    generators: tuple[str, ...],
    programs: tuple[str, ...],
    span: tuple[int, int] | None,
    seed_bits: int | None,
    outputs: int | None,
    battery: str | None,
    limit: float | None,
    alpha: float | None,
    threads: int | None,
    reading: "InputOptions",
    **reports: Any,
) -> int:
    """Test a generator's seeding, and say normal, lucky or unlucky, naming the seeds.

    It finds first outputs that follow the seed, streams that correlate or overlap, and seeds that
    give the same stream. The verdicts, their bound and the exit status are those of `test`.

    \b
    Examples:
      luckrng seeds -g java
      luckrng seeds --exec 'luckrng generate PCG64 --seed {seed}' --seeds 1..4 --seed-bits 3
    """
    if not (generators or programs):
        raise LuckError(
            "No generator. Choose a built-in one, or name a program that takes the seed:\n"
            "  luckrng seeds -g java\n  luckrng seeds --exec './my-generator {seed}'"
        )
    with interruptible() as interrupted:
        from luckrng.engine.settings import Settings
        from luckrng.studies.seeds.study import run_seeds
        from luckrng.studies.seeds.targets import built_in, program

        settings = Settings.chosen(battery=battery, limit=limit, alpha=alpha, threads=threads)
        targets = [built_in(name, span, seed_bits, outputs) for name in generators]
        targets += [program(p, span, seed_bits, outputs, settings.workers()) for p in programs]
        settings = replace(settings, rule=settings.rule.split(len(targets)))
        with _progress() as progress:
            results = [
                run_seeds(seeded, plan, reading, settings, interrupted, progress)
                for seeded, plan in targets
            ]
        return report_verdicts(results, **reports)


@contextlib.contextmanager
def _progress() -> Iterator[Callable[[int], None]]:
    """A count of seeds, redrawn on a terminal."""
    on_terminal = sys.stderr.isatty()
    drawn = time.monotonic()

    def draw(text: str) -> None:
        if on_terminal:
            with contextlib.suppress(OSError):
                click.echo(f"\r\x1b[K{text}", nl=False, err=True)

    def count(seeds: int) -> None:
        nonlocal drawn
        if time.monotonic() - drawn > _REDRAW_SECONDS:
            drawn = time.monotonic()
            draw(f"Read {seeds:,} seeds")

    try:
        yield count
    finally:
        draw("")
