"""`luckrng table3`."""

import click

from luckrng.cli.output import json_option, publish
from luckrng.cli.verdicts import interruptible
from luckrng.result import EXIT_INTERRUPTED


@click.command("table3", short_help="Rerun Table 3 of MacEvoy's paper, and compare.")
@click.option("--seed", type=int, default=1, metavar="N", help="The seed.  [default: 1]")
@json_option
def command(seed: int, json_path: str | None) -> int:
    """Rerun Table 3 of MacEvoy's paper Luck.

    For each generator: the published row, the result of the paper's protocol, and the verdict of
    `luckrng test` at the generator's true range. It reports, and exits with 0 whatever it finds.

    \b
    Example:
      luckrng table3 --seed 1
    """
    with interruptible() as interrupted:
        from luckrng.report.table3 import show_table3
        from luckrng.studies.table3 import table3

        rows = list(table3(seed, interrupted))
        publish(rows, show_table3(rows, seed), json_path)
        return EXIT_INTERRUPTED if interrupted() else 0
