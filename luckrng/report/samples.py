"""What `luckrng samples` shows after its verdicts: the seeds, and the textbook's tests."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from luckrng.report.classic import TITLES, p_value_text
from luckrng.report.terminal import HEADINGS, Detail, result_cells
from luckrng.report.text import luck_text

if TYPE_CHECKING:
    from luckrng.studies.samples.run import SamplesResult

_TITLES = {name: TITLES[name] for name in ("chi2", "range")}
_BY_TEXTBOOK = "by textbook tests, which never gate"
_DECISIONS = {
    "reject": "rejects fairness",
    "accept": "accepts fairness",
    "undecided": "is undecided",
}


def details_of(results: Sequence["SamplesResult"]) -> Iterator[Detail]:
    for result in results:
        if result.seeds:
            yield from _by_seed(result)
        elif result.tests and result.outcome != "error":
            yield Detail(
                f"{result.source}, {_BY_TEXTBOOK}",
                ("Test", "Statistic", "p-value", "Luck"),
                [_test_row(title, result.tests[name]) for name, title in _TITLES.items()],
                [_sequential_text(result.tests["sequential"])],
            )


def _by_seed(result: "SamplesResult") -> Iterator[Detail]:
    parts = {str(seed): part for seed, part in result.seeds.items()}
    rows = [[seed, *result_cells(part)[1:]] for seed, part in parts.items()]
    yield Detail(f"{result.source}, by seed", ("Seed", *HEADINGS[1:]), rows)
    rows = [
        [seed, *(p_value_text(tests[name]) for name in _TITLES), tests["sequential"].decision]
        for seed, part in parts.items()
        if (tests := part.tests)
    ]
    if rows:
        headings = ("Seed", "Chi-squared p", "Range p", "Sequential")
        yield Detail(f"{result.source}, {_BY_TEXTBOOK}", headings, rows)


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
