"""Workbooks, through calamine. A sheet becomes tab-separated text, with its titles and totals."""

import heapq
import itertools
import math
import re
import zipfile
from collections.abc import Iterator
from typing import Any, BinaryIO

from luckrng.errors import LuckError
from luckrng.sources.base import InputOptions
from luckrng.sources.containers.files import from_extra, reading, seekable
from luckrng.sources.feeds import quoted
from luckrng.sources.io.streams import PieceStream, Stream
from luckrng.sources.text.lines import tabbed

MOST_UNPACKED = 1 << 28
MOST_CELLS = 1 << 23
"""A sheet is held in memory, with a place for every empty cell between those in use."""
_FEWEST_CELLS = 200
"""A smaller sheet beside the largest holds notes or a summary."""
_ROWS_AT_ONCE = 4096
_LAST_CELL = re.compile(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_FAILED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>]* t="e"')

Place = tuple[int, int]
"""A row and a column, from 0."""


def open_xls(stream: Stream, options: InputOptions) -> Stream:
    return _largest_sheet(stream, seekable(stream, "xls"), "xls", set())


def open_zipped(stream: Stream, file: BinaryIO, archive: zipfile.ZipFile, kind: str) -> Stream:
    too_large = LuckError(
        f"{stream.name} is a workbook over the limit of {MOST_UNPACKED >> 20} MiB unpacked, or "
        f"{MOST_CELLS:,} cells in a sheet. Export it as CSV."
    )
    if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
        raise too_large
    failed: set[Place] = set()
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            sheet = archive.read(name)
            if _is_too_large(sheet):
                raise too_large
            if b' t="e"' in sheet:
                failed.update(map(_place, _FAILED_CELL.finditer(sheet)))
    return _largest_sheet(stream, file, kind, failed)


def _is_too_large(sheet: bytes) -> bool:
    """The size that a sheet states counts cells that are only styled, and may be left out."""
    last = _LAST_CELL.search(sheet, 0, 4096)
    if last and math.prod(at + 1 for at in _place(last)) <= MOST_CELLS:
        return False
    rows = columns = 0
    for row, column in map(_place, _FILLED_CELL.finditer(sheet)):
        rows, columns = max(rows, row + 1), max(columns, column + 1)
    return rows * columns > MOST_CELLS


def _place(cell: re.Match[bytes]) -> Place:
    column = sum((letter - 64) * 26**at for at, letter in enumerate(reversed(cell[1])))
    return int(cell[2]) - 1, column - 1


def _largest_sheet(stream: Stream, file: BinaryIO, kind: str, failed: set[Place]) -> Stream:
    """calamine gives a formula that `failed` as an empty cell, which must not pass for one."""
    calamine = from_extra("python_calamine", stream.name, f"a workbook ({kind})")
    with reading(stream.name, kind):
        file.seek(0)
        try:
            book = calamine.CalamineWorkbook.from_filelike(file)
        except calamine.PasswordError as error:
            raise LuckError(f"{stream.name} has a password. Save it without one.") from error
        shown = calamine.SheetTypeEnum.WorkSheet, calamine.SheetVisibleEnum.Visible
        names = [
            sheet.name for sheet in book.sheets_metadata if (sheet.typ, sheet.visible) == shown
        ]
        largest = heapq.nlargest(2, map(book.get_sheet_by_name, names), key=_size)
    if not largest or not (sheet := largest[0]).height:
        raise LuckError(
            f"{stream.name} has no values. If it holds formulas, open it and save it again."
        )
    if len(largest) > 1 and _size(largest[1]) >= max(_FEWEST_CELLS, _size(sheet) / 4):
        raise LuckError(
            f"{stream.name} has several sheets of data, such as {quoted(sheet.name)} and "
            f"{quoted(largest[1].name)}. Save each as a file of its own, or hide all but one."
        )
    if len(largest) > 1 and largest[1].height:
        stream.notes.append(
            f"Only the largest of {len(names)} sheets is read: {quoted(sheet.name)}."
        )
    text = PieceStream(stream.name, _lines(stream.name, kind, sheet, failed), stream, kind)
    text.unit = "row"
    return text


def _size(sheet: Any) -> int:
    return int(sheet.height * sheet.width)


def _lines(name: str, kind: str, sheet: Any, failed: set[Place]) -> Iterator[bytes]:
    def line(number: int, row: list[Any]) -> str:
        cells = list(map(_cell, row))
        if failed and "" in cells:
            places = enumerate(cells, sheet.start[1])
            cells = [cell or "#N/A" * ((number, at) in failed) for at, cell in places]
        return tabbed(cells)

    with reading(name, kind):
        # Rows come from the sheet's first, and cells from the first column in use.
        lines = itertools.starmap(line, enumerate(sheet.iter_rows()))
        while batch := "".join(itertools.islice(lines, _ROWS_AT_ONCE)):
            yield batch.encode()


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return " ".join(str(value).split())
