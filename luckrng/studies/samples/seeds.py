"""Runs from several seeds, taken together by luck."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from luckrng.checks.base import Statistic, Telling
from luckrng.engine.battery import Conviction
from luckrng.luck.accumulator import Radius
from luckrng.luck.verdict import Rule
from luckrng.result import Diagnosis
from luckrng.sources.base import Halted
from luckrng.studies.samples.run import Run, SamplesResult, check_result, convicted, placed


def combine_seeds(
    start: Callable[[int, Rule], Run], seeds: Sequence[int], rule: Rule, interrupted: Halted
) -> SamplesResult:
    """Half of alpha goes to the seeds one by one, and half to their sum.

    Each seed gives its leading statistic: their R² and df add, and their evidence multiplies.
    """
    half = rule.split(2)
    results: dict[int, SamplesResult] = {}
    radius, log_evidence = Radius(), 0.0
    for seed in seeds:
        run = start(seed, half.split(len(seeds)))
        results[seed] = run.finish(interrupted)
        headline = run.battery.headline()
        radius += headline.radius
        log_evidence += headline.log_evidence()
        if interrupted():
            break

    guilty = [seed for seed, result in results.items() if result.convicted]
    seed = guilty[0] if guilty else next(reversed(results))
    lead = results[seed]
    description = lead.input["description"].removesuffix(f"seed {seed}") + f"{len(results):,} seeds"
    combined = replace(
        lead,
        trials=sum(result.trials for result in results.values()),
        stopped="interrupted" if interrupted() else lead.stopped,
        input=lead.input | {"description": description},
        tests={},
        seeds=results,
    )
    if guilty:
        note = f"{len(guilty):,} of {len(results):,} seeds are convicted; this is seed {seed}."
        return replace(combined, notes=[note, f"All seeds together have z_L {radius.z_l:.2f}."])
    bound = half.log10_false_alarm(radius, lambda: log_evidence)
    if bound is None:
        note = (
            f"z_L and luck combine the seeds; the checks and the picture are those of seed {seed}."
        )
        return replace(placed(combined, radius), notes=[note])
    cause = (
        Telling.SYMPTOM,
        Diagnosis(
            f"No seed is convicted alone, but together their samples are too "
            f"{'uneven' if radius.z_l > 0 else 'even'}.",
            "The flaw is faint. Run one seed with more --trials to have it named.",
        ),
    )
    statistic = Statistic(headline.label, radius, lambda: log_evidence, lambda: cause)
    conviction = Conviction("seeds", statistic, bound, *cause)
    return convicted(replace(combined, checks=[check_result(conviction)]), conviction)
