"""A luck value as `luckrng luck` prints it."""

import math
from typing import TYPE_CHECKING

from rich.console import RenderableType

from luckrng.report.text import table

if TYPE_CHECKING:
    from luckrng.luck import Luck


def luck_table(result: "Luck") -> list[RenderableType]:
    """One row, with the columns that this result has."""
    cells = {"Luck": _precise(result), "Method": result.method}
    for heading, value, layout in (
        ("z_L", result.z_l, ".4f"),
        ("df", result.df, ",.15g"),
        ("Normal luck", result.normal_luck, ".4g"),
        ("Conjugate point", result.conjugate, ".6g"),
    ):
        if value is not None:
            cells[heading] = format(value, layout)
    return [table(list(cells), [list(cells.values())])]


def _precise(result: "Luck") -> str:
    """0.6287498, 2.828e-6 or 1 - 2.585e-26."""
    if result.log10_tail > -4 or math.isinf(result.log10_tail):
        return f"{result.luck:.7g}"
    exponent = math.floor(result.log10_tail)
    digits, carry = f"{10 ** (result.log10_tail - exponent):.3e}".split("e")
    # A float that holds a huge exponent has no digits left for the mantissa.
    tail = f"{digits if exponent > -1e10 else 1}e{exponent + int(carry):.15g}"
    return f"1 - {tail}" if result.luck > 0.5 else tail
