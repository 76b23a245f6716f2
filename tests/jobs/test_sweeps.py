"""Many rows, and many shards of one row."""

import json
import math
import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

from luckrng.engine.target import run_test
from luckrng.evidence.radius import Radius
from luckrng.jobs.ledger import Ledger
from luckrng.jobs.shards import added
from luckrng.jobs.slices import Recorder
from luckrng.jobs.sweep import run_plan
from luckrng.result import exit_status
from luckrng.sources.base import GeneratorSpec, ProgramSpec

QUICK = ("--battery", "max64", "--max-bytes", "100k")
PCG64 = GeneratorSpec("PCG64")


def program(body):
    """An --exec command that is a line of Python, with random and sys imported."""
    return f"{sys.executable} -S -c 'import random, sys; {body}'"


def test_a_sweep_has_a_row_for_each_seed_in_input_order(verdicts, noise):
    Path("capture").write_bytes(noise(100_000))
    options = ("capture", "-g", "pcg64", "-g", "borosh13", "--seed", "4..5", *QUICK)
    status, results = verdicts(*options)
    names = ["capture", "PCG64 seed 4", "PCG64 seed 5", "borosh13 seed 4", "borosh13 seed 5"]
    assert (status, [result["source"] for result in results]) == (1, names)
    assert verdicts(*options, "--threads", "1") == (status, results)
    assert verdicts(*options, "--threads", "5") == (status, results)
    assert results[2] == verdicts("-g", "PCG64", "--seed", "5", *QUICK)[1][0] | {"source": names[2]}


def test_rows_share_alpha(verdicts):
    _, [alone] = verdicts("-g", "borosh13", *QUICK)
    _, [first, *_] = verdicts("-g", "borosh13", "--seed", "1..10", *QUICK)
    assert first["trials"] == alone["trials"]
    assert first["log10_false_alarm"] == pytest.approx(alone["log10_false_alarm"] + 1)


def test_shards_and_their_merge_share_a_row_s_alpha(plan_for):
    plan = plan_for(PCG64, seeds=(1, 3), shards=7)
    assert sum(job.settings.threshold.share for job in plan.jobs) == pytest.approx(0.5)
    assert 3 * plan.merged_settings.threshold.share == pytest.approx(0.5)
    assert sorted(job.spec.seed for job in plan.jobs) == list(range(1, 22))


def test_exec_is_given_each_seed(verdicts):
    line = program("sys.stdout.buffer.write(random.Random({seed}).randbytes(100000))")
    status, results = verdicts("--exec", line, "--seed", "7..8", *QUICK)
    assert status == 0 and results[0]["z_l"] != results[1]["z_l"]
    assert results[1] == verdicts("--exec", line.replace("{seed}", "8"), *QUICK)[1][0]
    assert results[1] == verdicts("--exec", line, "--seed", "8", *QUICK)[1][0]


def test_a_row_that_fails_does_not_stop_the_others(verdicts):
    status, results = verdicts("missing", "-g", "borosh13", "-g", "PCG64", *QUICK)
    assert status == 2
    assert [result["outcome"] == "normal" for result in results] == [False, False, True]


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ("-g PCG64 -g randoo --max-bytes inf", "randu"),
        (f"-g PCG64 --seed {2**256 - 1}..{2**256} --max-bytes inf", "seed"),
        ("-g PCG64 --seed 1..1000000000000", "Narrow --seed"),
        ("-g PCG64 --seed 1..65 --max-bytes inf", "--max-bytes"),
        ("--exec ./gen --seed 1..2", "{seed}"),
        ("- -", "only once"),
        ("- --shards 2", "regular file"),
        ("/dev/urandom --shards 2", "regular file"),
        ("-g PCG64 --shards 2 --max-bytes inf", "finite budget"),
        ("-g PCG64 --shards 100 --max-bytes 50k", "lower --shards"),
        ("-g PCG64 --shards 0", "--shards"),
    ],
)
def test_a_plan_that_cannot_work_fails_before_any_work(options, remedy, command):
    status, _, errors = command("test", *options.split())
    assert status == 2 and remedy in errors


def test_ctrl_c_reports_what_is_done(plan_for, interrupt):
    plan = plan_for(PCG64, seeds=(1, 100), battery="max64", max_bytes=100_000, threads=1)
    results = interrupt(plan, 1, name="PCG64 seed 3")
    assert [result.stopped for result in results[:3]] == ["budget", "budget", "interrupted"]
    assert (results[3].source, results[3].outcome) == ("97 more sources", "insufficient")
    assert exit_status(results) == 130
    assert not results[0].checks[0].history, "a long sweep keeps no histories of normal rows"


def test_endless_rows_all_run_at_once(plan_for, interrupt):
    plan = plan_for(PCG64, seeds=(1, 3), battery="max64", max_bytes=math.inf, threads=1)
    assert interrupt(plan, 1, name="PCG64 seed 3")[2].bytes


def test_processes_give_the_same_rows_as_threads(verdicts, monkeypatch):
    options = ("-g", "PCG64", "-g", "borosh13", "--seed", "1..2", "--shards", "2", *QUICK)
    by_threads = verdicts(*options, "--threads", "1")
    monkeypatch.setattr("luckrng.jobs.sweep.Threads", None)
    monkeypatch.setattr("luckrng.jobs.sweep._LEAST_PROCESSES", 2)
    assert verdicts(*options, "--threads", "2") == by_threads


@pytest.mark.parametrize("event", ["Ctrl-C", "a worker dies", "the command is killed"])
def test_worker_processes_end_with_their_command(event, spawn, wait_until):
    Path("gen.py").write_text(
        "import os, time\nos.mkdir(f'worker-{os.getppid()}')\ntime.sleep(600)\n"
    )
    script = (
        "import luckrng.cli.main, luckrng.jobs.sweep as sweep\n"
        "sweep._LEAST_PROCESSES = 1\n"
        "luckrng.cli.main.main()"
    )
    options = ("--exec", f"{sys.executable} gen.py {{seed}}", "--seed", "1..8", "--threads", "1")
    program = (sys.executable, "-c", script, "test", "--json", "-")
    process = spawn(*options, program=program, start_new_session=True)
    [mark] = wait_until(lambda: list(Path().glob("worker-*")))
    worker = int(mark.name.removeprefix("worker-"))
    assert worker != process.pid
    if event == "Ctrl-C":
        os.killpg(process.pid, signal.SIGINT)
    else:
        os.kill(worker if event == "a worker dies" else process.pid, signal.SIGKILL)
    # The worker holds these pipes too, so they end only once it has gone.
    output, errors = process.communicate(timeout=300)
    assert b"Traceback" not in errors
    assert process.returncode == {"Ctrl-C": 130, "a worker dies": 2}.get(event, -signal.SIGKILL)
    if process.returncode > 0:
        assert "normal" not in {result["outcome"] for result in json.loads(output)["results"]}


def test_a_plain_run_loads_nothing_of_sweeps(spawn):
    script = "import sys, luckrng.cli.main as m; m.run(sys.argv[1:]); print(*sys.modules)"
    process = spawn("test", "-g", "PCG64", *QUICK, program=(sys.executable, "-c", script))
    loaded = set(process.communicate()[0].decode().split())
    assert "luckrng.engine.run" in loaded
    assert not loaded & {"luckrng.jobs.sweep", "luckrng.jobs.checkpoint", "distributed"}


def test_merged_counts_prove_a_bias_too_faint_for_any_shard(verdicts, only):
    only("max64", "frequency")
    # 25 standard deviations in the whole file, and 6.3 in each part.
    bits = np.random.default_rng(1).random(16_000_000, np.float32) < 0.5 + 12.5 / 4000
    Path("capture").write_bytes(np.packbits(bits).tobytes())
    status, [result] = verdicts("capture", "--shards", "16")
    assert (status, result["check"], result["bytes"]) == (1, "frequency", 2_000_000)
    assert [shard["outcome"] for shard in result["input"]["shards"]] == ["normal"] * 16
    assert np.mean(result["ones_by_bit"]) == pytest.approx(bits.mean(), abs=1e-5)
    assert "merged counts of 16 shards" in result["notes"][0]


def test_the_shards_of_a_generator_add_up_its_seeds(verdicts):
    options = ("-g", "PCG64", "--battery", "max64")
    _, [merged] = verdicts(*options, "--shards", "3", "--trials", "3000")
    _, rows = verdicts(*options, "--seed", "1..3", "--trials", "1000")
    total = sum((Radius.from_z_l(row["z_l"], row["df"]) for row in rows), Radius())
    assert (merged["outcome"], merged["trials"], merged["df"]) == ("normal", 3000, 6000)
    assert merged["z_l"] == pytest.approx(total.z_l, abs=1e-9)


def test_merged_shards_of_good_sources_keep_the_promise(plan_for):
    chosen = {"battery": "max64", "alpha": 0.2, "trials": 512}
    plans = [plan_for(PCG64, seeds=(seed, seed), shards=4, **chosen) for seed in range(0, 160, 4)]
    assert sum(run_plan(plan)[0].convicted for plan in plans) <= 0.2 * len(plans)


def test_neither_the_order_of_shards_nor_a_shard_entered_twice_matters(plan_for):
    plan = plan_for(GeneratorSpec("ran2"), shards=3, battery="statistical", max_bytes=100_000)
    slices = [Recorder(job, None, keeping=False).run(lambda: False) for job in plan.jobs]
    rows = []
    for order in ([0, 1, 2], [2, 2, 1, 0, 1], [1, 0, 0, 2]):
        ledger = Ledger(plan)
        for index in order:
            ledger.enter(index, slices[index])
        rows += ledger.results()
        assert not ledger.tallies
    assert rows[0] == rows[1] == rows[2]
    assert (rows[0].outcome, rows[0].bytes) == ("normal", 100_000)
    alone = run_test(plan.jobs[0].spec, plan.reading, plan.settings)
    assert [check.name for check in rows[0].checks] == [check.name for check in alone.checks]


@pytest.mark.parametrize(("layout", "uneven"), [("%.6f", True), ("%r", False)])
def test_merged_counts_remember_that_floats_were_rounded(plan_for, layout, uneven):
    code = "import random\nrandom.seed({seed})\nwhile True: print('LAYOUT' % random.random())"
    program = ProgramSpec((sys.executable, "-c", code.replace("LAYOUT", layout)))
    plan = plan_for(program, shards=2, battery="max64", max_bytes=10_000)
    tallies = [Recorder(job, None, keeping=False).run(lambda: False).counts for job in plan.jobs]
    assert added(*tallies, plan.merged_settings).uneven == uneven


def test_a_shard_convicted_alone_gives_the_diagnosis(verdicts):
    status, [result] = verdicts("-g", "randu", "--shards", "2")
    assert (status, result["source"], result["check"]) == (1, "randu", "lattice")
    assert "Found in randu seed 1" in result["notes"][-1]


def test_shards_with_the_same_data_are_not_merged(verdicts):
    line = program("sys.stdout.buffer.write(random.Random(1).randbytes(100000))")
    for source in (("-g", "ran2", "--seed", "0"), ("--exec", line)):
        status, [result] = verdicts(*source, "--shards", "2", *QUICK)
        assert status == 2 and "same data" in result["diagnosis"]


def test_a_good_file_of_numbers_is_not_convicted_as_many_short_shards(verdicts, only):
    only("pairs")
    # Each shard's share of the budget is 209 of these numbers.
    np.savetxt("good.txt", np.random.PCG64(1).random_raw(1_000), "%d")
    status, [result] = verdicts("--exec", "cat good.txt", "--shards", "24", "--max-bytes", "40k")
    assert status == 2 and "same data" in result["diagnosis"]


@pytest.mark.parametrize(
    ("bits", "count", "check"),
    [(1, 128, "max64"), (8, 255, "pairs"), (64, 1, "frequency"), (64, 2, "max64")],
)
def test_identical_shards_of_any_length_are_not_convicted(bits, count, check, verdicts, only):
    only(check)
    np.savetxt("good.txt", np.random.PCG64(1).random_raw(count) >> np.uint64(64 - bits), "%d")
    options = ("--bits", bits, "--format", "dec", "--alpha", "1e-3")
    status, [result] = verdicts("--exec", "cat good.txt", "--shards", "16", *options)
    # Under 128 bits, shards may agree by chance, so they are left out of the merge.
    assert status == (2 if bits * count >= 128 else 3)
    assert ("same data" in result["diagnosis"]) == (status == 2)


def test_merged_counts_do_not_convict_without_a_shard_that_an_earlier_run_had(plan_for):
    plan = plan_for(PCG64, shards=3, battery="max64", max_bytes=100_000)
    job_slice = Recorder(plan.jobs[0], None, keeping=False).run(lambda: False)
    job_slice.counts.counts["max64"]["r_squared"] *= 3
    for snapshots, convicted in (({}, True), ({2: {}}, False)):
        ledger = Ledger(plan, snapshots=snapshots)
        ledger.enter(0, job_slice)
        assert ledger.results()[0].convicted == convicted


def test_a_shard_that_fails_fails_its_row(verdicts):
    line = program(
        "sys.stdout.buffer.write(random.Random({seed}).randbytes(1000 // ({seed} - 2) ** 2 * 99))"
    )
    options = ("--exec", line, "--shards", "4", *QUICK)
    status, [result] = verdicts(*options, "--threads", "4")
    assert status == 2 and "ZeroDivisionError" in result["diagnosis"]
    assert verdicts(*options, "--threads", "1") == (status, [result])


@pytest.mark.parametrize(("budget", "status"), [("100k", 0), ("300k", 0), ("400k", 3)])
def test_a_budget_is_for_all_of_a_file_s_shards(budget, status, verdicts, noise):
    Path("capture").write_bytes(noise(300_000))
    assert verdicts("capture", "--shards", "7", *QUICK, "--max-bytes", budget)[0] == status
