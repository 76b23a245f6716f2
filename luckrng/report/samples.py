"""What `luckrng samples` prints after its verdicts: the seeds, and the textbook's tests."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from rich.console import RenderableType
from rich.text import Text

from luckrng.report.terminal import z_l_text
from luckrng.report.text import luck_text, outcome_text, power_of_ten, printable, table

if TYPE_CHECKING:
    from luckrng.studies.samples import SamplesResult

_TITLES = {"chi2": "chi-squared", "range": "range"}
_DECISIONS = {
    "reject": "rejects fairness",
    "accept": "accepts fairness",
    "undecided": "is undecided",
}


def show_details(results: Sequence["SamplesResult"]) -> Iterator[RenderableType]:
    for result in results:
        if result.seeds:
            yield Text()
            yield Text(f"{printable(result.source)}, by seed", "bold")
            yield _seeds_table(result)
        elif result.tests and result.outcome != "error":
            yield Text()
            yield Text(f"{printable(result.source)}, by textbook tests, which never gate", "bold")
            rows = (_test_row(title, result.tests[name]) for name, title in _TITLES.items())
            yield table(("Test", "Statistic", "p-value", "Luck"), rows, numeric=("Statistic",))
            yield Text(_sequential_text(result.tests["sequential"]))


def _seeds_table(result: "SamplesResult") -> RenderableType:
    rows: list[list[str | Text]] = []
    for seed, part in result.seeds.items():
        luck = luck_text(part.normal_luck or 0.0, part.log10_tail or 0.0)
        outcome, z_l = outcome_text(part.outcome), z_l_text(part.z_l or 0.0)
        rows.append([str(seed), f"{part.trials:,}", outcome, luck, z_l, part.check or ""])
        if part.tests:
            rows[-1] += [_p_text(part.tests[name]) for name in _TITLES]
            rows[-1].append(part.tests["sequential"].decision)
    headings = ["Seed", "Trials", "Outcome", "Normal luck", "z_L", "Found by"]
    headings += ["chi-squared p", "Range p", "Sequential"]
    return table(headings[: len(rows[0])], rows, numeric=("Trials", "z_L"))


def _test_row(title: str, test: Any) -> list[str]:
    if test.p_value is None:
        return [title, "", test.note.replace("values", "samples"), ""]
    return [title, f"{test.statistic:,.6g}", _p_text(test), luck_text(test.luck, test.log10_tail)]


def _p_text(test: Any) -> str:
    if test.p_value is None:
        return ""
    return f"{test.p_value:.4f}" if test.p_value >= 1e-4 else power_of_ten(test.log10_p_value)


def _sequential_text(test: Any) -> str:
    return (
        f"The sequential test {_DECISIONS[test.decision]} after {test.trials:,} samples: "
        f"{test.hits:,} were among the {test.top:,} most frequent before them, where chance gives "
        f"about {test.p0 * test.trials:,.0f}."
    )
