"""Programs read the JSON report, so a field that was once released must stay.

Each file in released/ is the report of the command below, from the release that it is named after.
"""

import re
from pathlib import Path

import pytest
from support import ROOT, strict_json

LINE = ["test", "absent.bin", "-g", "randu", "-g", "ChaCha20", "--trials", "200", "--json", "-"]
RELEASED = sorted((Path(__file__).parent / "released").glob("*.json"))


def fields(item, path=""):
    """The path and the kind of every value. What `figures` holds depends on the check."""
    if item is None:
        return set()
    found = {(path, "number" if type(item) in (int, float) else type(item).__name__)}
    if isinstance(item, dict) and not path.endswith(".figures"):
        for key, value in item.items():
            found |= {(f"{path}.{key}", "present")} | fields(value, f"{path}.{key}")
    elif isinstance(item, list):
        found = found.union(*(fields(value, f"{path}[]") for value in item))
    return found


@pytest.fixture
def report(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return strict_json(command(*LINE)[1])


def test_every_released_field_is_still_produced(report):
    assert RELEASED
    for path in RELEASED:
        released = strict_json(path.read_text())
        assert report["schema"] == released["schema"]
        assert fields(released) - fields(report) == set()


def test_every_field_is_documented(report):
    documented = set(re.findall(r"\w+", (ROOT / "docs" / "reports.md").read_text()))
    names = {path.rpartition(".")[2].strip("[]") for path, _ in fields(report) if path}
    assert names - documented == set()
