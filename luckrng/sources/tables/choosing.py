"""Which columns of a table to test, and whether as one source or as several."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from luckrng.errors import LuckError
from luckrng.sources.base import InputOptions
from luckrng.sources.feeds import quoted
from luckrng.sources.tables.base import (
    CHOOSE,
    END_COLUMNS,
    MOST_SOURCES,
    Opened,
    SeveralColumns,
    Table,
)
from luckrng.sources.tables.fields import RANDOM, Field, Kind, field_of, names_rows, own_name
from luckrng.sources.tables.relations import (
    have_own_names,
    refuse_copies,
    refuse_dependence,
    refuse_draws,
    refuse_groups,
    share_a_law,
    share_a_range,
    stem,
    without_echoes,
)
from luckrng.sources.text.head import mostly


def choose(table: Table, options: InputOptions) -> Opened:
    """Open the column that was asked for, or else the random ones."""
    if options.column is not None:
        return table.select([table.index(options.column)], f"column {options.column}")
    width = len(table.names)
    if width == 1:
        return table.whole()
    fields = fields_of(table.names, table.head)
    if not any(field.kind in RANDOM for field in fields):
        # With nothing that varies within a group, the rows are repeated, which is a fault.
        fields = [replace(f, kind=Kind.NUMBER) if f.kind is Kind.GROUP else f for f in fields]
    real = [field for field in fields if not _is_punctuation(field)]
    if options.has_law:
        return _choose_draws(table, fields, options)
    if _is_matrix(table, real):
        return table.whole()
    random = _random_fields(table, real) or _fallback(table, real)
    tested = without_echoes(random)
    aside = [replace(f, kind=Kind.ECHO) if f in random else f for f in real if f not in tested]
    note_aside(table.notes, table.names, aside)
    refuse_groups(table, tested, aside)
    columns = _columns(table, fields, tested)
    if len(columns) == 1:
        return table.select(columns, f"column {table.label(columns[0])}")
    named = options.format == "auto" and have_own_names([table.names[i] for i in columns])
    if table.in_turn and not named and share_a_law(tested):
        if not (options.range or options.bits):
            refuse_draws(table, tested)
        if any(f.kind is Kind.CONSTANT and f.index > tested[0].index for f in aside):
            refuse_copies(table, tested)
        return (
            table.select(columns, f"{len(columns):,} columns in turn") if aside else table.whole()
        )
    refuse_dependence(table, tested)
    if len(columns) > MOST_SOURCES:
        raise LuckError(f"{table.name} has {len(columns):,} columns that are not alike. {CHOOSE}")
    raise SeveralColumns(table, columns)


def _choose_draws(table: Table, seen: list[Field], options: InputOptions) -> Opened:
    """A law would convict an id beside the draws, so it never takes columns that differ."""
    fields = [field for field in seen if not _is_punctuation(field)]
    tested = [field for field in fields if _may_be_draws(field, frozenset(options.labels))]
    aside = [field for field in fields if field not in tested]
    numbers = [field.numbers for field in fields if field.numbers is not None]
    if len(numbers) == len(fields) and not any(table.names) and table.in_turn:
        indexed = len(fields) > 1 and fields[0].kind is Kind.COUNTER and np.ptp(numbers[0]) > 1
        meant = table.is_array or options.format != "auto"
        if (meant and not indexed) or len(table.head[0]) < 3 or share_a_range(numbers):
            return table.whole()
        if len(aside) > indexed:
            # It may be a matrix with a stuck column, which must not pass.
            raise _unclear(table, fields, "the law is for")
    note_aside(table.notes, table.names, aside)
    refuse_groups(table, tested, aside)
    columns = _columns(table, seen, tested)
    if len(columns) == 1:
        return table.select(columns, f"column {table.label(columns[0])}")
    alike = bool(tested) and share_a_range([f.numbers for f in tested if f.numbers is not None])
    if alike and table.in_turn and not have_own_names([table.names[i] for i in columns]):
        return table.select(columns, f"{len(columns):,} columns in turn")
    if 0 < len(columns) <= MOST_SOURCES and (alike or options.dist == "any"):
        raise SeveralColumns(table, columns)
    raise _unclear(table, fields, "the law is for")


def _may_be_draws(field: Field, labels: frozenset[str]) -> bool:
    if not labels:
        return field.kind in (Kind.NUMBER, Kind.MEASURE, Kind.LIST)
    return mostly([bool(labels & {cell, cell.rpartition("=")[2]}) for cell in field.cells], 0.5)


def _unclear(table: Table, fields: list[Field], what: str) -> LuckError:
    kinds = ", ".join(f"{table.label(f.index)} ({f.kind.value})" for f in fields[:12])
    return LuckError(f"{table.name}: it is unclear which column {what}: {kinds}. {CHOOSE}")


def fields_of(names: Sequence[str], head: Sequence[Sequence[str]]) -> list[Field]:
    width = len(names)
    ends = [index for index in range(width) if not END_COLUMNS <= index < width - END_COLUMNS]
    rows = max(256, (1 << 14) // len(ends))
    fields = [field_of(index, names[index], head[index][:rows]) for index in ends]
    headed = all(len(field.cells) and names[field.index] for field in fields[1:])
    unnamed = names[0] in ("", "Unnamed: 0") and headed and not own_name(fields[-1].cells)
    alone = not any(names_rows(field, unnamed=False) for field in fields[1:])
    if alone and names_rows(fields[0], unnamed=unnamed):
        fields[0] = replace(fields[0], kind=Kind.MEASURE)
    return fields


def note_aside(notes: list[str], names: Sequence[str], aside: Sequence[Field]) -> None:
    told = [
        f"{quoted(names[f.index]) if names[f.index] else f'column {f.index + 1}'} ({f.kind.value})"
        for f in aside
        # The words of a log's message are no columns to speak of.
        if names[f.index] or f.kind is not Kind.CONSTANT or f.numbers is not None
    ]
    if told:
        more = f", and {len(told) - 12} more" * (len(told) > 12)
        notes.append(f"Set aside: {', '.join(told[:12])}{more}.")


def _columns(table: Table, seen: list[Field], tested: list[Field]) -> list[int]:
    """Those of `tested`, and the middle ones of a wide table, which were not looked at."""
    left_out = {field.index for field in seen} - {field.index for field in tested}
    return [index for index in range(len(table.names)) if index not in left_out]


def _is_punctuation(field: Field) -> bool:
    if field.kind is Kind.CONSTANT:
        return not re.search(r"\w", field.cells[-1])
    return field.kind is Kind.EMPTY


def _is_matrix(table: Table, fields: list[Field]) -> bool:
    """Rows of a dump or of words. A stuck or narrow column of a dump is a fault, and no label."""
    if not fields or (table.in_turn and len(table.head[0]) < 3):
        return True
    if not table.in_turn or any(table.names[field.index] for field in fields):
        return False
    if all(field.kind in (Kind.LABEL, Kind.TEXT, Kind.CONSTANT) for field in fields):
        return len(fields) > 1 and (fields[-1].numbers is None or fields[0].numbers is not None)
    numbers = [field.numbers for field in fields if field.numbers is not None]
    if len(numbers) < max(len(fields), 4) or fields[0].kind is Kind.COUNTER:
        return False
    widths = {len(cell) for field in fields for cell in field.cells[:64]}
    if len(widths) == 1 and re.search("[a-fA-F]", "".join([*fields[-1].cells, *fields[1].cells])):
        return True
    tops = [int(np.nanmax(np.minimum(column, 2.0**70))).bit_length() for column in numbers]
    bits = max(tops)
    return len(fields) % 8 == 0 and bits in (8, 16, 32, 64) and 2 * tops.count(bits) >= len(tops)


def _random_fields(table: Table, fields: list[Field]) -> list[Field]:
    """Those that look random, and any that should: x2 beside x1, or one amid a row of numbers."""
    random = [field for field in fields if field.kind in RANDOM]
    stems = {stem(table.names[field.index]) for field in random}

    def belongs(field: Field) -> bool:
        if name := table.names[field.index]:
            return stem(name) in stems - {"", name}
        amid = len(random) >= 4 and random[0].index < field.index < random[-1].index
        return amid and field.numbers is not None and field.kind is not Kind.COUNTER

    return [field for field in fields if field in random or (random and belongs(field))]


def _fallback(table: Table, fields: list[Field]) -> list[Field]:
    """No column looks random. A stuck or cycling one is then the source, and must not pass."""
    varying = [field for field in fields if field.kind in (Kind.MEASURE, Kind.LABEL, Kind.TEXT)]
    vocabularies = {frozenset(cell.rstrip(",;") for cell in field.cells) for field in varying}
    if len(varying) > 1 and len(vocabularies) == 1:
        return varying
    suspects = [
        field
        for field in fields
        if field in varying
        or field.kind is Kind.CYCLE
        or (field.kind is Kind.CONSTANT and re.search(r"\d", field.cells[-1]))
    ]
    # The source may as well be a counter that stands last.
    counter_last = fields[-1].kind is Kind.COUNTER and not varying
    # Labels in no order may be the source too, whatever cycles or stands still after them.
    overlooked = any(field.kind is Kind.LABEL for field in suspects[:-1])
    if suspects and len(varying) < 2 and not (counter_last or overlooked):
        return suspects[-1:]
    varied = [field for field in fields if field.kind is not Kind.CONSTANT]
    raise _unclear(table, varied or fields, "should be random")
