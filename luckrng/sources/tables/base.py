"""A table: records that are cut into the same fields, whatever held them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from luckrng.errors import LuckError
from luckrng.sources.feeds import Feed, quoted
from luckrng.sources.io.streams import Stream

HEAD_ROWS = 4096
"""How many rows show what a table's columns are."""
END_COLUMNS = 32
"""In a wide table, only this many at each end are looked at. The rest are taken to be random."""
MOST_SOURCES = 32
"""So many columns can get a verdict each."""

CHOOSE = "Choose one with --column NAME or --column N."

Record = tuple[int, Sequence[Any]]
"""The number of a line or a row, and its cells."""


@dataclass(frozen=True)
class Text:
    """Text in UTF-8, whose format is still to be found."""

    stream: Stream
    tabular: bool = True
    """Whether it may yet be a table."""
    cells: bool = False
    """It was picked from a table, so it has no titles, comments or footers."""


class Table(ABC):
    """It is read once, by `select`, `whole` or `records`."""

    name: str
    names: list[str]
    """Each column's name, or "" for none."""
    head: Sequence[Sequence[str]]
    """Each column's first cells, as they are written."""
    notes: list[str]
    """They reach the result."""
    stream: Stream | None = None
    in_turn = True
    """Whether the cells of several columns can be read in turn."""

    @property
    def is_array(self) -> bool:
        """Whether it was stored as one array of numbers."""
        return False

    @abstractmethod
    def select(self, columns: Sequence[int], layer: str) -> "Opened":
        """These columns, row by row. The report calls them `layer`."""

    def whole(self) -> "Opened":
        """Without the empty columns that rules at the ends of a row leave."""
        blank = [at for at in (0, len(self.names) - 1) if self.head[at] and not any(self.head[at])]
        columns = [at for at in range(len(self.names)) if at not in blank]
        return self.select(columns or [0], "")

    def records(self) -> Iterator[Record]:
        raise LuckError(f"{self.name} has no rows. Give each sample a row of its own.")

    def label(self, index: int) -> str:
        """What --column takes for a column."""
        name = self.names[index]
        return (
            name
            if name and self.names.count(name) == 1 and not name.isdecimal()
            else str(index + 1)
        )

    def index(self, column: str) -> int:
        """The column that --column names, or counts from 1."""
        if column.isdecimal():
            if len(column) > 9 or not 1 <= int(column) <= len(self.names):
                raise LuckError(
                    f"{self.name} has no column {column[:20]}. "
                    f"Pass --column from 1 to {len(self.names)}."
                )
            return int(column) - 1
        if (index := find_name(self.name, self.names, column)) is not None:
            return index
        named = ", ".join(quoted(name) for name in self.names[:12] if name)
        raise LuckError(
            f"{self.name} has no column named {quoted(column)}. "
            + (f"Pass --column with one of {named}, or " if named else "Pass --column ")
            + "with a number counted from 1."
        )


Opened = Stream | Text | Table | Feed
"""Each is opened further, until it is a feed."""


class SeveralColumns(LuckError):
    """Each of these columns is a source of its own."""

    def __init__(self, table: Table, columns: list[int]) -> None:
        self.labels = {str(index + 1): table.label(index) for index in columns}
        """What a report calls each, by what --column takes for it."""
        self.notes = list(table.notes)
        self.again: Callable[[], Any] | None = None
        """Gives the source from its start, if it can be read again."""
        self.close: Callable[[], None] = lambda: None
        listed = ", ".join(map(quoted, list(self.labels.values())[:12]))
        super().__init__(f"{table.name} has {len(columns)} columns to test: {listed}. {CHOOSE}")


def find_name(source: str, names: Sequence[str], column: str) -> int | None:
    """As it is written if possible, and otherwise in any case and spacing."""
    for spelling in (str.strip, lambda text: " ".join(text.casefold().split())):
        spelt = [spelling(name) for name in names]
        if spelt.count(spelling(column)) > 1:
            raise LuckError(
                f"{source} has several columns named {quoted(column)}. Pass --column N."
            )
        if spelling(column) in spelt:
            return spelt.index(spelling(column))
    return None
