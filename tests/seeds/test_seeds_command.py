"""`luckrng seeds`, on built-in generators and on programs."""

import os
import shlex
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support import LUCKRNG, strict_json

from luckrng.studies.seeds.api import seeds

FEW = ("--seeds", "1..6", "--seed-bits", "3", "--battery", "max64")


@pytest.fixture
def verdict(command):
    def run(*arguments):
        status, out, _ = command("seeds", *arguments, "--json", "-")
        return status, strict_json(out)["results"][0]

    return run


@pytest.fixture
def script(tmp_path):
    """A shell script, with good bytes for each of the seeds 1 to 7 in the file "$data"."""
    for seed in range(1, 8):
        (tmp_path / str(seed)).write_bytes(np.random.default_rng(seed).bytes(4096))

    def make(body):
        path = tmp_path / "generator.sh"
        path.write_text(f'cd {shlex.quote(str(tmp_path))}\ndata="./$1"\n{body}\n')
        return f"sh {shlex.quote(str(path))} {{seed}}"

    return make


def running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")


def test_java_is_convicted_on_its_first_outputs(verdict):
    status, result = verdict("-g", "java")
    assert (status, result["outcome"], result["check"]) == (1, "lucky", "first-outputs")
    assert result["diagnosis"].startswith("The first outputs follow the seed")
    assert result["log10_false_alarm"] < -15
    assert any("seed 1 fails on its own" in note for note in result["notes"])


def test_seed_sequence_streams_are_normal():
    def spawned(seed):
        return np.random.default_rng(np.random.SeedSequence(12345, spawn_key=(seed,)))

    assert seeds(spawned, seeds=(0, 255), outputs=512).outcome == "normal"


def test_the_mersenne_twister_fails_on_its_own_and_not_by_its_seeding(verdict):
    arguments = ("-g", "mt19937", "--seeds", "1..32", "--outputs", "1024")
    status, result = verdict(*arguments)
    assert (status, result["check"]) == (1, "single-stream")
    assert result["meaning"].startswith("The flaw is in the generator itself.")
    assert verdict(*arguments, "--battery", "statistical")[0] == 0


def test_a_built_in_is_not_convicted_for_what_it_documents(verdict):
    # ranlxs0 takes 0 for 1, and only 31 bits.
    arguments = ("-g", "ranlxs0", "--seeds", "0..16", "--outputs", "64", "--battery", "max64")
    status, result = verdict(*arguments)
    assert (status, result["settings"]["seeds"]) == (0, [1, 16])
    status, result = verdict(*arguments, "--seed-bits", "40")
    assert (status, result["check"]) == (1, "same-stream")


def test_a_program_gives_the_result_of_its_data_on_any_number_of_threads(script, verdict):
    program = script('cat "$data"')
    one, four = (verdict("--exec", program, *FEW, "--threads", n) for n in (1, 4))
    assert one == four
    assert one[0] == 0
    direct = seeds(
        lambda s: np.random.default_rng(s).bytes(4096), seeds=(1, 6), seed_bits=3, battery="max64"
    )
    assert one[1]["z_l"] == direct.z_l


def test_the_seed_goes_inside_an_argument_and_no_shell_sees_it(verdict, tmp_path):
    code = (
        "import random, sys; r = random.Random(sys.argv[1]); print(*(r.random() for _ in 'x' * 99))"
    )
    marker = tmp_path / "marker"
    program = shlex.join([sys.executable, "-S", "-c", code]) + f" --seed={{seed}} ; touch {marker}"
    status, result = verdict("--exec", program, *FEW)
    assert (status, result["input"]["format"]) == (0, "float")
    assert not marker.exists()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ((), "No generator"),
        (("--exec", "echo 1"), "has no {seed}"),
        (("--exec", "echo '{seed}"), "quotes"),
        (("--exec", "./no-such-program {seed}"), "Seed 1: Cannot run"),
        (("-g", "jav"), "Did you mean"),
        (("-g", "mt19937", "--seeds", "1..0x1ffffffff"), "32 bits"),
        (("-g", "mt19937", "--seeds", "3..3"), "no two seeds"),
    ],
)
def test_bad_usage_exits_2(command, arguments, said):
    status, _, err = command("seeds", *arguments)
    assert status == 2
    assert said in err


def test_a_failing_program_exits_2_naming_the_lowest_seed(script, verdict):
    body = 'cat "$data"; [ $1 = 4 ] && sleep 0.2; [ $1 -lt 4 ] || { echo broken >&2; exit 9; }'
    status, result = verdict("--exec", script(body), *FEW, "--threads", 4)
    assert status == 2
    assert result["diagnosis"].startswith("Seed 4:")
    assert "status 9" in result["diagnosis"]
    assert "broken" in result["diagnosis"]
    assert "--seed-bits" not in result["diagnosis"]


def test_a_program_that_refuses_a_wide_seed_is_told_of_seed_bits(script, verdict):
    status, result = verdict("--exec", script('cat "$data"'), "--seeds", "1..6", *FEW[4:])
    assert status == 2
    assert result["diagnosis"].startswith("Seed 9:")
    assert "--seed-bits 3" in result["diagnosis"]


def test_a_stall_exits_3_and_leaves_no_program_running(script, verdict, tmp_path):
    program = script('echo $$ >> pids; [ $1 -lt 3 ] || exec sleep 600; cat "$data"')
    status, result = verdict("--exec", program, *FEW, "--timeout", 1, "--threads", 3)
    assert (status, result["stopped"]) == (3, "stalled")
    assert result["diagnosis"].startswith("Seed 3 stalled")
    assert not any(map(running, (tmp_path / "pids").read_text().split()))


def test_ctrl_c_exits_130_with_a_report_and_no_program_running(script, tmp_path):
    program = script('[ $1 -lt 3 ] || { echo $$ >> pids; exec sleep 600; }; cat "$data"')
    arguments = [*LUCKRNG, "seeds", "--exec", program, *FEW, "--json", "-"]
    pids = Path(tmp_path, "pids")
    with subprocess.Popen(arguments, stdout=subprocess.PIPE) as process:
        while not pids.exists() and process.poll() is None:
            time.sleep(0.05)
        os.kill(process.pid, 2)
        result = strict_json(process.communicate(timeout=120)[0])["results"][0]
    assert (process.returncode, result["stopped"]) == (130, "interrupted")
    assert not any(map(running, pids.read_text().split()))
