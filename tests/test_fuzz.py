"""No input gives a traceback, a hang or an internal error.

Each test damages good input at random. They are seeded and short; for a longer search, set
LUCKRNG_FUZZ to a number of examples.
"""

import base64
import contextlib
import faulthandler
import gzip
import io
import json
import os
import tarfile
import uuid
import wave
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from luckrng.cli.main import run

LONG = int(os.environ.get("LUCKRNG_FUZZ", 0))
fuzz = settings(
    max_examples=LONG or 40, derandomize=not LONG, suppress_health_check=list(HealthCheck)
)

RNG = np.random.default_rng(1)
RAW, WORDS, FLOATS = RNG.bytes(1600), RNG.integers(0, 2**32, 300).tolist(), RNG.random(300).tolist()
PAIRS = list(enumerate(WORDS))
CHUNKS = [RAW[at : at + 16] for at in range(0, len(RAW), 16)]


def lines(items):
    return "".join(f"{item}\n" for item in items).encode()


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


def as_wav(file):
    with wave.open(file, "wb") as sound:
        sound.setparams((2, 2, 8000, 0, "NONE", ""))
        sound.writeframes(RAW)


def as_zip(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo("a.txt"), lines(WORDS))


def as_tar(file):
    with tarfile.open(fileobj=file, mode="w") as archive:
        (member := tarfile.TarInfo("a.bin")).size = len(RAW)
        archive.addfile(member, io.BytesIO(RAW))


STREAMS = [
    b"",
    RAW,
    RAW.hex(" ").encode(),
    base64.encodebytes(RAW),
    lines(f"{16 * at:08x}: {chunk.hex(' ', 2)}  {'.' * 16}" for at, chunk in enumerate(CHUNKS)),
    lines(WORDS),
    lines(WORDS).decode().encode("utf-16"),
    lines(f"{word:,}" for word in WORDS),
    lines(f"{word:032b}" for word in WORDS),
    lines(word**5 for word in WORDS),
    lines(FLOATS),
    lines(f"{x:.3e}".replace(".", ",") for x in FLOATS),
    lines(["type: d", "count: 300", "numbit: 32", *WORDS]),
    lines(["n,value,die", *(f"{n},{word},{word % 6 + 1}" for n, word in PAIRS)]),
    lines(f"2024-05-01T12:{n // 60:02}:{n % 60:02} INFO id={word:08x} ok" for n, word in PAIRS),
    lines(f"Roll: {n}\nValue: {word}\n" for n, word in PAIRS),
    lines(json.dumps({"n": n, "data": {"x": word}}) for n, word in PAIRS),
    json.dumps({"type": "uint32", "data": WORDS}).encode(),
    repr(np.array(WORDS).reshape(-1, 3)).encode(),
    lines(uuid.UUID(bytes=chunk, version=4) for chunk in CHUNKS),
    lines(f"sk_{base64.urlsafe_b64encode(chunk).decode()}" for chunk in CHUNKS),
    b"".join(uuid.UUID(bytes=chunk, version=4).bytes for chunk in CHUNKS),
    lines(base64.b85encode(2 * chunk).decode() for chunk in CHUNKS),
    lines(base64.b64encode(chunk.hex().encode()).decode() for chunk in CHUNKS),
    repr([base64.a85encode(chunk).decode() for chunk in CHUNKS]).encode(),
    lines(f"INSERT INTO t VALUES({n},{x.hex()});" for n, x in enumerate(FLOATS)),
    lines(f"{'' if n % 4 else n:<5}{n % 4} {word:10}" for n, word in PAIRS),
    lines(("Heads", "Tails")[word % 2] for word in WORDS),
    gzip.compress(lines(WORDS), mtime=0),
    written(lambda file: np.save(file, np.array(WORDS).reshape(-1, 2))),
    *map(written, (as_wav, as_zip, as_tar)),
]
DECKS = [RNG.permutation(6).tolist() for _ in range(40)]
SAMPLES = [
    lines(DECKS),
    json.dumps(DECKS).encode(),
    lines(f"Deck {n}: {' '.join(f'{card + 2}H' for card in deck)}" for n, deck in enumerate(DECKS)),
    lines(["n,day,a,b,c", *(f"{n},2024-05-01,{d[0]},{d[1]},{d[2]}" for n, d in enumerate(DECKS))]),
]
ROWS = (f"diehard_birthdays|   0|  100|  100|{p:.8f}|  PASSED" for p in FLOATS[:9])
LOGS = [lines(FLOATS[:20]), lines(["rng_name|rands/second|Seed|", "mt19937|1e+08|1|", *ROWS])]

ODD_NUMBERS = "0 1 -1 -0 .5 1e999 1e-999 nan inf 0x 0x1f 1e9 1/0 2^9 9**9**9 .. ² ٣ −"
MARKS = "()[]{},;|=:#*\"'\\-_ \t\r\n\0\ufeff"
ODDITIES = [*ODD_NUMBERS.split(), *MARKS, "9" * 20, "9" * 400, "9" * 5000, "[" * 70]
scraps = st.sampled_from(ODDITIES).map(str.encode) | st.binary(max_size=6)


@st.composite
def damaged(draw, originals):
    data = originals[draw(st.integers(0, len(originals) - 1))]
    for _ in range(draw(st.integers(1, 3))):
        # Headers are short, and are where a parser decides most.
        at = draw(st.integers(0, min(len(data), draw(st.sampled_from([12, 150, len(data)])))))
        scrap, end = draw(scraps), at + draw(st.sampled_from([0, 1, 4, len(data)]))
        if draw(st.booleans()):
            data = data[:at] + scrap + data[end:]
        elif draw(st.booleans()):
            data = data[:at] + scrap + data[at + len(scrap) :]
        elif at < len(data):
            data = data.replace(data[at : at + 1], scrap[:20])
    return data


def assert_handled(*arguments):
    said = io.TextIOWrapper(output := io.BytesIO(), "utf-8", "backslashreplace", write_through=True)
    # This catches a hang even inside a kernel. It is long enough for compiling them all.
    faulthandler.dump_traceback_later(600, exit=True, file=2)
    try:
        with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
            status = run(list(map(str, arguments)))
    finally:
        faulthandler.cancel_dump_traceback_later()
    assert status in (0, 1, 2, 3)
    assert b"Internal error" not in output.getvalue(), output.getvalue()[-3000:].decode()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "input"


QUICK = "--battery max64 --threads 1"
FLAGS = [""] * 6 + [
    *(f"--format {name}" for name in ("dec", "hex", "bits", "base64", "float", "float32")),
    *("--bits 32", "--range 1..6", "--column 2", "--alphabet a-z0-9", "--dist any"),
    *("--dist uniform(0,1)", "--weights Heads=1,Tails=1"),
]


@settings(fuzz, max_examples=3 * fuzz.max_examples)
@given(damaged(STREAMS), st.sampled_from(FLAGS))
@example(b"\1\0\x80\x7f" * 400, "--format float32")  # signalling NaNs
@example(b"-", "")
@example(b'""', "")
def test_a_damaged_stream(path, data, flags):
    path.write_bytes(data)
    assert_handled("test", path, *flags.split(), *QUICK.split())


@pytest.mark.parametrize(
    ("line", "originals"),
    [("samples", SAMPLES), ("summarize", LOGS), ("classic", STREAMS), ("classic --series", LOGS)],
    ids=["samples", "summarize", "classic", "series"],
)
@settings(fuzz, max_examples=fuzz.max_examples // 2)
@given(st.data())
def test_damaged_input_to_another_command(path, line, originals, data):
    path.write_bytes(data.draw(damaged(originals)))
    assert_handled(*line.split(), path)


# The last word of each is damaged.
LINES = [
    *(
        f"test FILE {QUICK} {flag}"
        for flag in (
            "--dist normal(0,scale=sqrt(2))",
            "--dist poisson(7/2)",
            "--dist scipy.beta(2,3)",
            "--weights common=90,rare=9",
            "--weights 3,2,5",
            "--alphabet A-Za-z0-9",
            "--range 0..4294967295",
            "--column 1",
            "--max-bytes 1.5KiB",
            "--alpha 1e-9",
            "--limit 8",
            "--timeout 30",
        )
    ),
    "generate randu --count 1 --format dec --seed 0x2a",
    "theory floor-bias --m 2^31-1",
    "theory reach --bits 32 --k 3 --n 1e3",
    "theory lcg --m 2^16 --a 0x4321",
    "luck binomial 2 --n 8 --p 1/4",
    "luck multinomial 3,4,5 --p 0.2,0.3,0.5",
    "luck chi2 5 --df 4",
    "luck combine 0.97 1.5:590",
    "classic FILE --gap 0..0.5",
]


@settings(fuzz, max_examples=3 * fuzz.max_examples)
@given(st.sampled_from(LINES), st.data())
def test_a_damaged_option(path, line, data):
    path.write_bytes(lines(WORDS))
    *words, last = [path if word == "FILE" else word for word in line.split()]
    # No command line can hold a zero byte.
    value = data.draw(damaged([last.encode()])).replace(b"\0", b"")
    assert_handled(*words, os.fsdecode(value))


@pytest.mark.parametrize("flag", ["--max-bytes", "--count", "--trials"])
@pytest.mark.parametrize("digits", [400, 5000])
def test_a_budget_past_its_limit(command, flag, digits):
    status, _, said = command("test", "-g", "randu", flag, "9" * digits)
    assert status == 2 and "up to 1e300" in said


def test_a_table_of_empty_cells_holds_no_samples(command, path):
    path.write_text("a,b\n" + ",\n" * 40)
    status, _, said = command("samples", path)
    assert status == 2 and "hold no items" in said
