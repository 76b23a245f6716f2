"""Checks on single items: how often each is drawn, where it lands, and what follows it."""

import numpy as np

from luckrng.checks.base import Cause, Statistic, Telling, of_counts, of_events
from luckrng.luck import evidence
from luckrng.luck.accumulator import Radius
from luckrng.result import Diagnosis, Picture
from luckrng.studies.samples.design import Block, Design, Groups, Integers
from luckrng.studies.samples.tally import (
    LARGEST_TABLE,
    TOO_LITTLE_MIXING,
    Tally,
    against,
    bars,
    item_axis,
    oddest,
    of_rows,
    places_named,
)

_MOST_ITEM_CELLS = 1 << 16
_SERIAL_CELLS = 64
# The remainders by each divisor can be told from the remainder by their multiple.
_DIVISORS = (2, 3, 4, 5, 8, 16)
_MULTIPLE = 240

_UNEQUAL = "Some items have a better chance than others, so the draw is not fair."
_ROUNDING = (
    "Reducing a random number with % or floor() favours some values when the range is not far "
    "smaller than the generator's. Discard and redraw instead."
)


class Items(Tally):
    """Count how often each item is drawn, and each range of items and each remainder.

    A draw without replacement varies less than one with it (Hoeffding, 1963), so evidence for
    uneven counts holds as if the items were independent. Catches missing items, modulo and floor
    bias, and a reservoir that favours its first items.
    """

    name = "items"

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        cells = _MOST_ITEM_CELLS if design.numbered else design.population
        self.groups = Groups.at_most(cells, design.population)
        self.counts = np.zeros(self.groups.count, np.int64)
        self._by_remainder = design.labels is None and design.population > LARGEST_TABLE
        self._remainders = np.zeros(_MULTIPLE, np.int64)

    def _count(self, block: Block) -> None:
        items = block.rows.ravel()
        self.counts += np.bincount(self.groups.of(items), minlength=self.counts.size)
        if self._by_remainder:
            self._remainders += np.bincount(items % _MULTIPLE, minlength=_MULTIPLE)

    @property
    def expected(self) -> np.ndarray:
        return self.groups.shares * (self.trials * self.design.size)

    def statistics(self) -> list[Statistic]:
        n, k = self.design.population, self.design.size
        counts, expected, shares = self.counts, self.expected, self.groups.shares
        if 2 * k > n and self.groups.width == 1:  # the items left out say more
            counts, expected = self.trials - counts, self.trials - expected
        radius = evidence.pearson(counts, shares)
        factor = (n - 1) / (n - counts.sum() / self.trials)
        found = [
            Statistic(
                "all items",
                Radius(radius.r_squared * factor, radius.df),
                lambda: evidence.count_evidence(counts, shares),
                self._uneven,
            ),
            of_events("one item", counts, expected, self._one),
        ]
        if self.design.numbered:
            found.append(of_events("a range", _ends(counts), _ends(expected), self._range))
        if self._by_remainder:
            sizes = n // _MULTIPLE + (np.arange(_MULTIPLE) < n % _MULTIPLE)
            seen, means = _folded(self._remainders), _folded(sizes * (self.trials * k / n))
            found.append(
                of_events(
                    "remainders", seen, means, lambda i: self._remainder(i, seen[i], means[i])
                )
            )
        return found

    def picture(self) -> Picture:
        axis = item_axis(self.design, self.groups)
        return bars("How often each item is drawn", "item", self.counts, self.expected, axis)

    def _uneven(self) -> Cause:
        one = self._one(oddest(self.counts, self.expected))[1]
        finding = f"The items are not drawn equally often. {one.finding}"
        return Telling.SYMPTOM, Diagnosis(finding, one.meaning, one.figures, one.picture)

    def _one(self, group: int) -> Cause:
        count, mean = int(self.counts[group]), float(self.expected[group])
        item = self._items(*self.groups.ends(group))
        first = self.design.name(group * self.groups.width)
        figures = {"item": first, "observed": count, "expected": mean}
        finding = f"{item[0].upper()}{item[1:]} is drawn {count:,} times, {against(mean)}."
        telling, meaning = Telling.BIAS, _UNEQUAL
        if not count and mean > 20:
            others = int((self.counts == 0).sum()) - 1
            finding = f"{item[0].upper()}{item[1:]} is never drawn, {against(mean)} times."
            if self.design.labels is not None and group >= len(self.design.labels):
                missing = self.design.population - len(self.design.labels)
                finding = f"{missing:,} of the {self.design.population:,} items never appeared."
            elif others:
                finding += f" The same goes for {others:,} more."
            telling = Telling.STUCK
            meaning = "Look for a range that is off by one, or check the population given."
        return telling, Diagnosis(finding, meaning, figures, self.picture())

    def _range(self, index: int) -> Cause:
        cut = index % (self.counts.size - 1) + 1
        side = slice(0, cut) if 2 * cut <= self.counts.size else slice(cut, self.counts.size)
        first, last = self.groups.ends(side.start)[0], self.groups.ends(side.stop - 1)[1]
        if first == last:
            return self._one(side.start)
        count, mean = int(self.counts[side].sum()), float(self.expected[side].sum())
        name = self.design.name
        finding = f"Items {name(first)} to {name(last)} are drawn {count:,} times, {against(mean)}."
        meaning = _UNEQUAL
        if first == 0 and last + 1 == self.design.size:
            meaning = (
                f"These are the first {last + 1}, which a reservoir starts with: item i must enter "
                "it with chance k/i, counting from 1."
            )
        elif first == 0 and count > mean:
            meaning += " Reducing a random number with % favours the low items in this way."
        figures = {"first": name(first), "last": name(last), "observed": count, "expected": mean}
        return Telling.BIAS, Diagnosis(finding, meaning, figures, self.picture())

    def _remainder(self, index: int, count: int, mean: float) -> Cause:
        divisor, rest = [(d, r) for d in _DIVISORS for r in range(d)][index]
        rest = (rest + self.design.low) % divisor
        finding = (
            f"Items equal to {rest} modulo {divisor} are drawn {count:,} times, {against(mean)}."
        )
        figures = {"modulus": divisor, "remainder": rest, "observed": int(count), "expected": mean}
        seen = self._remainders.reshape(-1, divisor).sum(axis=0)
        rests = (np.arange(divisor) + self.design.low) % divisor
        picture = bars(f"Items modulo {divisor}", "remainder", seen, seen.mean(), rests)
        return Telling.BIAS, Diagnosis(finding, _ROUNDING, figures, picture)


def _ends(cells: np.ndarray) -> np.ndarray:
    """The sums of the cells below each cut, then of those above it."""
    below = np.cumsum(cells)[:-1]
    return np.concatenate([below, cells.sum() - below])


def _folded(remainders: np.ndarray) -> np.ndarray:
    return np.concatenate([remainders.reshape(-1, d).sum(axis=0) for d in _DIVISORS])


class Positions(Tally):
    """Count which item lands at which position.

    Each position alone is multinomial, and so is each item alone. Catches most wrong shuffles.
    """

    name = "positions"

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self.places = Groups.at_most(LARGEST_TABLE, design.size)
        self.groups = Groups.at_most(LARGEST_TABLE, design.population)
        self.table = np.zeros((self.places.count, self.groups.count), np.int64)
        self._offsets = self.places.of(np.arange(design.size)) * self.groups.count

    def _count(self, block: Block) -> None:
        cells = (self.groups.of(block.rows) + self._offsets).ravel()
        self.table += np.bincount(cells, minlength=self.table.size).reshape(self.table.shape)

    @property
    def expected(self) -> np.ndarray:
        return np.outer(self.places.shares, self.groups.shares) * (self.trials * self.design.size)

    def statistics(self) -> list[Statistic]:
        table, expected, width = self.table, self.expected, self.groups.count
        return [
            of_rows(
                "one position",
                table,
                self.groups.shares,
                lambda place: self._cell(place, oddest(table[place], expected[place])),
            ),
            of_rows(
                "one item",
                table.T,
                self.places.shares,
                lambda group: self._cell(oddest(table[:, group], expected[:, group]), group),
            ),
            of_events(
                "one item at one position", table, expected, lambda i: self._cell(*divmod(i, width))
            ),
        ]

    def unevenness(self) -> float:
        """Roughly the z_L of the whole table. It has no evidence, and serves diagnoses only."""
        return evidence.pearson(self.table, self.groups.shares).z_l

    def picture(self, group: int = 0) -> Picture:
        title = f"Where {self._items(*self.groups.ends(group))} lands"
        axis = 1 + np.arange(self.places.count) * self.places.width
        return bars(title, "position", self.table[:, group], self.expected[:, group], axis)

    def _cell(self, place: int, group: int) -> Cause:
        count, mean = int(self.table[place, group]), float(self.expected[place, group])
        item, where = self._items(*self.groups.ends(group)), places_named(self.places, place)
        often = (
            self._often(count, mean)
            if self.places.width == 1
            else f"{count:,} times, {against(mean)}"
        )
        finding = f"The positions are not equally likely: {item} lands at {where} {often}."
        meaning = "Some items are likelier than others at some positions."
        if self.design.shuffle:
            meaning = (
                "Where an item ends depends on where it began. Sorting by a random comparator, "
                "swapping with any position and too few riffles all do this. Use a Fisher-Yates "
                "shuffle."
            )
            if self.design.labels is None and np.trace(self.table) > 1.5 * np.trace(self.expected):
                meaning = TOO_LITTLE_MIXING
        figures = {
            "item": self.design.name(group * self.groups.width),
            "position": place * self.places.width + 1,
            "observed": count,
            "expected": mean,
        }
        return Telling.BIAS, Diagnosis(finding, meaning, figures, self.picture(group))


class Serial(Tally):
    """Count an end of each sample against an end of the sample before.

    Given the earlier sample, the item at any one position is uniform. Catches a generator that is
    seeded anew for each sample, from a counter or the clock.
    """

    name = "serial"

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self.groups = Groups.at_most(_SERIAL_CELLS, design.population)
        self._ends = [(0, 0), (-1, -1), (-1, 0), (0, -1)] if design.size > 1 else [(0, 0)]
        self._tables = np.zeros((len(self._ends), self.groups.count, self.groups.count), np.int64)
        self._last: Integers = np.empty((0, 2), np.int64)

    def _count(self, block: Block) -> None:
        ends = np.concatenate([self._last, self.groups.of(block.rows[:, [0, -1]])])
        for table, (earlier, later) in zip(self._tables, self._ends, strict=True):
            cells = ends[:-1, earlier] * len(table) + ends[1:, later]
            table += np.bincount(cells, minlength=table.size).reshape(table.shape)
        self._last = ends[-1:]

    def statistics(self) -> list[Statistic]:
        return [
            self._statistic(table, *ends)
            for table, ends in zip(self._tables, self._ends, strict=True)
        ]

    def _statistic(self, table: Integers, earlier: int, later: int) -> Statistic:
        before, after = ("first", "last")[earlier], ("first", "last")[later]

        def explain(lucky: bool) -> Cause:
            expected = np.outer(table.sum(axis=1), self.groups.shares)
            row, column = divmod(oddest(table, expected), len(table))
            count, mean = int(table[row, column]), float(expected[row, column])
            cause, effect = (self._items(*self.groups.ends(group)) for group in (row, column))
            finding = (
                f"Each {self.design.noun} depends on the one before: after {cause} comes {before}, "
                f"{effect} comes {after} in the next {count:,} times, {against(mean)}."
            )
            meaning = "Seed the generator once, not for each sample, and check the generator."
            axis = item_axis(self.design, self.groups)
            picture = bars(
                f"The {after} item, after {cause}", "item", table[row], expected[row], axis
            )
            # An uneven position fills this table unevenly too, with no dependence.
            apart = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
            cells = apart > 0
            dependence = Radius(((table - apart)[cells] ** 2 / apart[cells]).sum(), cells.sum())
            if dependence.z_l < 4:
                finding = (
                    f"The {after} item of a {self.design.noun} is not equally likely to be any."
                )
                return Telling.SYMPTOM, Diagnosis(finding, _UNEQUAL, {}, picture)
            figures = {"observed": count, "expected": mean}
            return Telling.MECHANISM, Diagnosis(finding, meaning, figures, picture)

        return of_counts(f"{before} item, then {after}", table, self.groups.shares, explain)
