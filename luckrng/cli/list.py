"""`luckrng list`: the built-in generators and the checks."""

import click

from luckrng.cli.output import json_option, publish

_FACTS = ("name", "family", "low", "high", "seed_bits", "description", "citation")


@click.command("list")
@click.option("-v", "--verbose", is_flag=True, help="Add each generator's recurrence and source.")
@json_option
def command(verbose: bool, json_path: str | None) -> int:
    """List the built-in generators and the checks.

    \b
    Example:
      luckrng list
    """
    from luckrng.checks.batteries import CHECKS
    from luckrng.prngs import all_generators
    from luckrng.report.text import table

    generators = all_generators()
    rows = [[row.name, row.family, row.range_text, str(row.seed_bits)] for row in generators]
    checks = [{"name": c.name, "family": c.family, "catches": c.catches} for c in CHECKS]
    shown = [
        table(["Generator", "Family", "Range", "Seed bits"], rows, numeric=["Seed bits"]),
        "",
        table(["Check", "Family", "Catches"], [list(check.values()) for check in checks]),
    ]
    if verbose:
        described = [[row.name, f"{row.description} {row.citation}."] for row in generators]
        shown += ["", table(["Generator", "Description"], described)]
    results = [
        *({"kind": "generator"} | {f: getattr(row, f) for f in _FACTS} for row in generators),
        *({"kind": "check"} | check for check in checks),
    ]
    publish(results, shown, json_path)
    return 0
