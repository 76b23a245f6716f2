"""`luckrng luck`: the luck of one outcome."""

import re
from decimal import Decimal, InvalidOperation
from typing import Any

import click

from luckrng import luck
from luckrng.cli.options import stacked
from luckrng.cli.output import json_option, publish

# So that a negative number is an argument.
_SIGNED = {"ignore_unknown_options": True}


class _Count(click.ParamType):
    """A whole number, 0 or more: 12, 1_000, 1e9."""

    name = "N"

    def convert(self, value: Any, param: Any, ctx: Any) -> int:
        try:
            number = Decimal(str(value))
            if 0 <= number < 10**300 and number == int(number):
                return int(number)
        except InvalidOperation:
            pass
        self.fail(f"{value!r} is not a whole number, 0 or more.", param, ctx)


def _items(text: str) -> list[str]:
    return re.split(r"\s*,\s*|\s+", text.strip("[] "))


def _common(approximation: str) -> Any:
    return stacked(click.option("--approximate", is_flag=True, help=approximation), json_option)


_ordered = click.option(
    "--ordered", is_flag=True, help="The outcome is one sequence, not just its counts."
)


def _show(result: "luck.Luck", json_path: str | None) -> int:
    from luckrng.report.luck import luck_table

    publish([result], luck_table(result), json_path)
    return 0


@click.group("luck")
def command() -> None:
    """Compute the luck of an outcome.

    Luck is the probability of a more likely outcome, plus half that of an equally likely one:
    near 0 for the likeliest outcomes, near 1 for the rarest.

    \b
    Example:
      luckrng luck binomial 2 --n 8 --p 0.5
    """


@command.command(context_settings=_SIGNED)
@click.argument("x", type=_Count())
@click.option("--n", type=_Count(), required=True, help="The number of trials.")
@click.option("--p", default="1/2", metavar="P", show_default=True, help="The chance of success.")
@_ordered
@_common("Use the normal approximation.")
def binomial(x: int, n: int, p: str, json_path: str | None, **method: bool) -> int:
    """X successes in N independent trials.

    \b
    Example:
      luckrng luck binomial 42 --n 42 --p 1/4
    """
    return _show(luck.binomial(x, n, p, **method), json_path)


@command.command(context_settings=_SIGNED)
@click.argument("x", type=float)
@click.option("--mean", type=float, default=0.0, show_default=True, help="The mean.")
@click.option("--sd", type=float, default=1.0, show_default=True, help="The standard deviation.")
@_common("Give the normal luck, (1 + erf z_L) / 2.")
def normal(x: float, mean: float, sd: float, approximate: bool, json_path: str | None) -> int:
    """The value X under a normal distribution.

    \b
    Example:
      luckrng luck normal 130 --mean 100 --sd 15
    """
    return _show(luck.normal(x, mean, sd, approximate=approximate), json_path)


@command.command(context_settings=_SIGNED)
@click.argument("x", type=float)
@click.option("--df", type=float, required=True, help="The degrees of freedom.")
@_common("Use erf|sqrt(x) - sqrt(df - 2)|, which suits a large df.")
def chi2(x: float, df: float, approximate: bool, json_path: str | None) -> int:
    """The value X under a chi-squared distribution.

    \b
    Example:
      luckrng luck chi2 5 --df 4
    """
    return _show(luck.chi2(x, df, approximate=approximate), json_path)


@command.command(context_settings=_SIGNED)
@click.argument("counts")
@click.option("--p", metavar="P,P,...", help="The categories' probabilities.  [default: equal]")
@_ordered
@_common("Use the normal approximation.")
def multinomial(counts: str, p: str | None, json_path: str | None, **method: bool) -> int:
    """COUNTS in several categories, separated by commas.

    \b
    Example:
      luckrng luck multinomial 13,15,27,45 --p 0.1,0.2,0.3,0.4
    """
    seen = [_Count().convert(item, None, None) for item in _items(counts)]
    return _show(luck.multinomial(seen, None if p is None else _items(p), **method), json_path)


@command.command(context_settings=_SIGNED)
@click.argument("results", nargs=-1, required=True, metavar="Z_L:DF|LUCK...")
@_common("Give the normal luck, (1 + erf z_L) / 2.")
def combine(results: tuple[str, ...], approximate: bool, json_path: str | None) -> int:
    """Independent results taken together.

    Each is a z_L with its degrees of freedom, or a luck from 0 to 1.

    \b
    Example:
      luckrng luck combine 1.5:590 -0.4:200 0.97
    """
    parts: list[Any] = []
    for text in results:
        try:
            numbers = tuple(map(float, re.split("[:,]", text)))
        except ValueError:
            numbers = ()
        if len(numbers) != 2 and not (len(numbers) == 1 and 0 <= numbers[0] <= 1):
            raise click.UsageError(
                f"{text!r} is not a result. Write Z_L:DF, such as 1.5:590, or a luck from 0 to 1."
            )
        parts.append(numbers if len(numbers) == 2 else text)
    return _show(luck.combine(parts, approximate=approximate), json_path)
