"""Peak memory of the largest runs that luckrng accepts. Prints the table of docs/limits.md.

Usage: python scripts/memory.py [ROWS]. A sweep of a million seeds takes many hours, so it is
stopped early. To see how a sweep ends, a second has ROWS rows that all reuse the first's result.
"""

import shlex
import sys

from bench import LUCKRNG, PYTHON, timed

REPEATING = """from luckrng.cli.main import main
from luckrng.jobs.slices import Recorder
run, first = Recorder.run, []
def repeat(*arguments):
    if not first:
        first.append(run(*arguments))
    return first[0]
Recorder.run = repeat
main()
"""
SWEEP = "test -g PCG64 --threads 1"


def main() -> None:
    rows = int(float(sys.argv[1])) if sys.argv[1:] else 1_000_000
    reports = "--max-bytes 1M --json /dev/null --junit /dev/null"
    commands = {
        "`--seed 1..1000000`, its first 15 seconds": (
            f"timeout --preserve-status 15 {LUCKRNG} {SWEEP} --seed 1..1000000; test $? = 130"
        ),
        f"{rows:,} rows to their end, with JSON and JUnit, repeating one result": (
            f"{PYTHON} -c {shlex.quote(REPEATING)} {SWEEP} --seed 1..{rows} {reports}"
        ),
        "One stream of 8 GB, with `--checkpoint`": (
            f'd=$(mktemp -d) && {LUCKRNG} {SWEEP} --max-bytes 8G --checkpoint "$d/c" && rm -r "$d"'
        ),
        "`classic --count 5e7`": f"{LUCKRNG} classic -g PCG64 --count 5e7",
        "The same on 15-bit values": f"{LUCKRNG} classic -g uni --count 5e7",
        "`classic --series --count 5e7`": f"{LUCKRNG} classic --series -g PCG64 --count 5e7",
    }
    timed(f"{LUCKRNG} {SWEEP}")  # It may compile.
    print("| Run | Peak MB |\n| --- | ---: |")
    for name, command in commands.items():
        print(f"| {name} | {timed(command).megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
