"""What `luckrng samples` shows after its verdicts: the seeds, and the textbook's tests."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from luckrng.report.classic import TITLES, p_value_text
from luckrng.report.terminal import HEADINGS, Detail, result_cells
from luckrng.report.text import luck_text

if TYPE_CHECKING:
    from luckrng.studies.samples.run import SamplesResult

_TITLES = {name: TITLES[name] for name in ("chi2", "range")}
_DECISIONS = {
    "reject": "rejects fairness",
    "accept": "accepts fairness",
    "undecided": "is undecided",
}


def details_of(results: Sequence["SamplesResult"]) -> Iterator[Detail]:
    for result in results:
        if result.seeds:
            yield _by_seed(result)
        elif result.tests and result.outcome != "error":
            yield Detail(
                f"{result.source}, by textbook tests, which never gate",
                ("Test", "Statistic", "p-value", "Luck"),
                [_test_row(title, result.tests[name]) for name, title in _TITLES.items()],
                [_sequential_text(result.tests["sequential"])],
            )


def _by_seed(result: "SamplesResult") -> Detail:
    rows = []
    for seed, part in result.seeds.items():
        rows.append([str(seed), *result_cells(part)[1:]])
        if part.tests:
            rows[-1] += [p_value_text(part.tests[name]) for name in _TITLES]
            rows[-1].append(part.tests["sequential"].decision)
    headings = ["Seed", *HEADINGS[1:], "Chi-squared p", "Range p", "Sequential"]
    return Detail(f"{result.source}, by seed", headings[: len(rows[0])], rows)


def _test_row(title: str, test: Any) -> list[str]:
    if test.p_value is None:
        return [title, "", test.note.replace("values", "samples"), ""]
    luck = luck_text(test.luck, test.log10_tail)
    return [title, f"{test.statistic:,.6g}", p_value_text(test), luck]


def _sequential_text(test: Any) -> str:
    return (
        f"The sequential test {_DECISIONS[test.decision]} after {test.trials:,} samples: "
        f"{test.hits:,} were among the {test.top:,} most frequent before them, where chance gives "
        f"about {test.p0 * test.trials:,.0f}."
    )
