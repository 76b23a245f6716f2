"""What the cells of a column look like, which tells them from titles and footers."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Self

from luckrng.sources.text.head import mostly
from luckrng.sources.text.words import shared_start

MOST_FOOTER_LINES = 50
MANY_LINES = 8
"""Fewer than the rows that an index spends on one digit, and more than most titles have."""
_LONGEST_LEAD = 80
_NUMBER = re.compile(
    r"[\[({\"' ]*+[-+]?(0[xX][\da-fA-F]++|[\d.,]*\d\.?([eE][-+]?\d++)?)[])}\"',;: ]*+"
)
_DIGITS = re.compile(r"[0-9]+")
_CLASSES = ("0123456789", "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ")


@dataclass(frozen=True)
class Shape:
    numeric: bool
    lengths: Collection[int]
    characters: frozenset[str]
    words: frozenset[str] | None
    """All that there are, if they are few."""
    lead: re.Pattern[str] | None = None
    """What all begin with, if it holds a number. That may count, so it can have any length."""
    rest_lengths: range = range(0)
    """Of what follows the lead."""

    @classmethod
    def of(cls, cells: Sequence[str]) -> Self:
        numeric = mostly([bool(_NUMBER.fullmatch(cell)) for cell in cells[:200]])
        # The last few may be the footer.
        cells = cells[: max(len(cells) - MOST_FOOTER_LINES, (len(cells) + 1) // 2)]
        characters, words = set("".join(cells)), frozenset(cells)
        for group in _CLASSES:
            if len(characters.intersection(group)) > len(group) * 0.4:
                characters.update(group)
        few = words if 8 * len(words) <= len(cells) else None
        shape = cls(numeric, _usual_lengths(cells), frozenset(characters), few)
        forms = list({_DIGITS.sub("0", cell[:_LONGEST_LEAD]) for cell in cells})
        # Digits that run on into what varies may be a part of it.
        start = shared_start(forms).removesuffix("0" * (len(forms) > 1))
        if "0" not in start:
            return shape
        lead = re.compile(re.escape(start).replace("0", _DIGITS.pattern))
        rests = [lead.sub("", cell, 1) for cell in cells]
        return replace(shape, lead=lead, rest_lengths=_usual_lengths(rests))

    @property
    def has_digits(self) -> bool:
        return self.numeric or (self.words is None and "1" in self.characters)

    def fits(self, cell: str) -> bool:
        if self.numeric:
            return bool(_NUMBER.fullmatch(cell))
        if self.words is not None:
            return cell in self.words
        if self.lead and (lead := self.lead.match(cell)):
            rest = cell[lead.end() :]
            if len(rest) in self.rest_lengths and self.characters.issuperset(rest):
                return True
        return len(cell) in self.lengths and self.characters.issuperset(cell)

    def widened(self, earlier: Sequence[str]) -> Self:
        """Many earlier cells of one length, in the same characters, are data and no titles."""
        counts = Counter(len(cell) for cell in set(earlier) if self.characters.issuperset(cell))
        common = {length for length, count in counts.items() if count >= MANY_LINES}
        return replace(self, lengths=common.union(self.lengths))


def _usual_lengths(cells: Sequence[str]) -> range:
    shortest, longest = min(map(len, cells)), max(map(len, cells))
    spare = 2 * (shortest < longest)
    return range(shortest - spare, longest + spare + 1)
