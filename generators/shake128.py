"""SHAKE128 of "seed,counter" as a stream of raw bytes.

    python3 shake128.py 42 | luckrng test

To test your own generator, replace `batches`.
"""

import argparse
import contextlib
import hashlib
import itertools
import sys
from collections.abc import Iterator


def batches(seed: int) -> Iterator[bytes]:
    for counter in itertools.count():
        yield hashlib.shake_128(f"{seed},{counter}".encode()).digest(65536)


def main() -> None:
    parser = argparse.ArgumentParser(description="Write random bytes until the pipe closes.")
    parser.add_argument("seed", type=int, nargs="?", default=1)
    seed = parser.parse_args().seed
    # The tester closes the pipe once it has its verdict. That is the normal way to end.
    with (
        contextlib.suppress(BrokenPipeError),
        open(sys.stdout.fileno(), "wb", closefd=False) as output,
    ):
        output.writelines(batches(seed))


if __name__ == "__main__":
    main()
