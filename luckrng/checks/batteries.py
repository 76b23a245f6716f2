"""The table of checks, and the batteries drawn from it."""

import importlib
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from luckrng.checks.base import Check, Setup


@dataclass(frozen=True)
class Row:
    name: str
    family: Literal["statistical", "structural"]
    kind: str
    """The class, as module.Class within this package. It is imported only when it runs."""
    catches: str
    values_only: bool = False

    def start(self, setup: "Setup") -> "Check":
        module, name = self.kind.split(".")
        check: Check = getattr(importlib.import_module(f"luckrng.checks.{module}"), name)(setup)
        return check


CHECKS = (Row("max64", "statistical", "max64.Max64", "weak low or middle bits, coarse values"),)

BATTERIES = {
    "standard": CHECKS,
    "statistical": tuple(row for row in CHECKS if row.family == "statistical"),
    "max64": CHECKS[:1],
}


def rows_for(battery: str, score: str, *, has_values: bool) -> list[Row]:
    """The checks that run on a source. They share alpha equally."""
    rows = [row for row in BATTERIES[battery] if has_values or not row.values_only]
    if score == "gap":
        rows[0] = replace(rows[0], kind="max64.Max64Gap")
    return rows
