"""Table 3 on the terminal: the published row, the paper's protocol, and the true range."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from rich.console import RenderableType
from rich.text import Text

from luckrng.report.text import outcome_text, table
from luckrng.result import Result
from luckrng.studies.table3 import CONTROLS, PROTOCOL_TRIALS, Published, Table3Row

Drawn = TypeVar("Drawn")

HEADINGS = ("Generator", "Published", "Protocol", "True range", "Found by")
LEGEND = {
    "Published": "Trials and outcome in Table 3 of MacEvoy's Luck (2016).",
    "Protocol": "Max64 as the paper's tool ran it, with every generator read as 31 bits wide, "
    f"for up to {PROTOCOL_TRIALS:,} trials.",
    "True range": "The verdict of `luckrng test -g NAME`, which reads each at its own range.",
}


def show_table3(rows: Sequence[Table3Row], seed: int) -> Iterator[RenderableType]:
    cells = [row_cells(row, _cell) for row in rows]
    # Counts bring their own margin, which lets the table fit 80 columns.
    drawn = table([f"{h:^17}" if h in LEGEND else h for h in HEADINGS], cells)
    drawn.padding = (0, 1, 0, 0)
    yield drawn
    yield Text()
    for heading, meaning in LEGEND.items():
        yield Text.assemble((heading, "bold"), ": ", meaning)
    for finding in findings(rows, seed):
        yield Text()
        yield Text(finding)


def row_cells(row: Table3Row, cell: Callable[[Published | Result], Drawn]) -> list[str | Drawn]:
    """A generator's row, under HEADINGS."""
    results: list[Published | Result] = [row.published, row.protocol, row.true_range]
    return [row.source, *map(cell, results), row.true_range.check or ""]


def findings(rows: Sequence[Table3Row], seed: int) -> list[str]:
    """What these rows show, counted from them."""
    flawed = [row for row in rows if row.published.outcome in ("lucky", "unlucky")]
    if not flawed:
        return []
    same = sum(row.protocol.outcome == row.published.outcome for row in flawed)
    said = [
        f"Of {len(flawed)} generators that the paper convicts, with seed {seed} its protocol "
        f"convicts {sum(row.protocol.convicted for row in flawed)}, {same} of them in the "
        f"published direction. At their true range "
        f"{sum(row.true_range.convicted for row in flawed)} are convicted."
    ]
    controls = [row for row in rows if row.source in CONTROLS]
    if padded := [r.source for r in controls if r.protocol.convicted > r.true_range.convicted]:
        said.append(
            f"The protocol also convicts {' and '.join(padded)}: AES cut to that many bits. "
            "It pads a narrower generator with zeros, and then detects the zeros."
        )
    return said


def _cell(result: Published | Result) -> Text:
    if result.outcome is None:
        return Text(f"{'-':>9}")
    return Text.assemble(f"{result.trials:>9,} ", outcome_text(result.outcome))
