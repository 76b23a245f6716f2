"""`luckrng theory`: periods, lattices and counting bounds."""

from typing import Any

import click

from luckrng.cli.output import json_option, publish
from luckrng.sizes import parse_whole


class Whole(click.ParamType):
    """An integer as the literature writes it: 69069, 0x5DEECE66D, 1e10, 2^31-1 or 2**16+3."""

    name = "N"

    def convert(self, value: Any, param: Any, ctx: Any) -> int:
        if (number := parse_whole(str(value))) is None:
            examples = "69069, 0x5DEECE66D, 1e10, 2^31-1"
            self.fail(f"{value!r} is not a whole number. Examples: {examples}.", param, ctx)
        return number


@click.group("theory")
def command() -> None:
    """Work out periods, lattices and sampling bias, without data.

    Numbers may be written as 69069, 0x5DEECE66D, 1e10 or 2^31-1.

    \b
    Example:
      luckrng theory lcg randu
    """


@command.command()
@click.argument("name", required=False)
@click.option("--a", type=Whole(), help="The multiplier.")
@click.option("--c", type=Whole(), help="The increment.  [default: 0]")
@click.option("--m", type=Whole(), help="The modulus.")
@click.option("--seed", type=Whole(), default=1, show_default=True, help="Where the stream starts.")
@json_option
def lcg(
    name: str | None, a: int | None, c: int | None, m: int | None, seed: int, json_path: str | None
) -> int:
    """The period and the spectral test of x = a x + c mod m.

    Give the NAME of a built-in generator, or --a, --c and --m.

    \b
    Examples:
      luckrng theory lcg randu
      luckrng theory lcg --a 69069 --c 1 --m 2^32
    """
    from luckrng import theory
    from luckrng.report.theory import show_lcg

    if name is not None and (a, c, m) == (None, None, None):
        result = theory.built_in_lcg(name, seed)
    elif name is None and a is not None and m is not None:
        result = theory.lcg(a, c or 0, m, seed)
    else:
        raise click.UsageError("Give either a generator's name, or --a and --m (and --c if not 0).")
    publish([result], show_lcg(result), json_path)
    return 0


@command.command(short_help="The share of samples that a generator can produce.")
@click.option("--bits", type=Whole(), required=True, help="The bits of state, or of seed if fewer.")
@click.option("--n", type=Whole(), required=True, help="The number of items.")
@click.option("--k", type=Whole(), help="The size of a sample. Without it, all are permuted.")
@json_option
def reach(bits: int, n: int, k: int | None, json_path: str | None) -> int:
    """The share of all samples or permutations that a generator can produce.

    \b
    Examples:
      luckrng theory reach --bits 32 --n 50 --k 10
      luckrng theory reach --bits 64 --n 52
    """
    from luckrng import theory
    from luckrng.report.theory import show_reach

    result = theory.reach(bits, n, k)
    publish([result], show_reach(result), json_path)
    return 0


@command.command("floor-bias", short_help="The worst ratio of probabilities for floor(m u).")
@click.option("--m", type=Whole(), required=True, help="The number of possible results.")
@click.option("--bits", type=Whole(), default=32, show_default=True, help="The bits that u has.")
@json_option
def floor_bias(m: int, bits: int, json_path: str | None) -> int:
    """The worst ratio of probabilities for floor(m u), or for a word modulo m.

    \b
    Example:
      luckrng theory floor-bias --m 1717986918 --bits 32
    """
    from luckrng import theory
    from luckrng.report.theory import show_floor_bias

    result = theory.floor_bias(m, bits)
    publish([result], show_floor_bias(result), json_path)
    return 0
