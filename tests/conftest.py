import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """CI installs every outside program, so a skip there means a missing step."""
    report = yield
    if report.skipped and os.environ.get("LUCKRNG_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"Skipped, but LUCKRNG_NO_SKIPS is set: {report.longrepr}"
    return report


@pytest.fixture
def command(capsys):
    """Run a command line in this process, which is quicker: (status, stdout, stderr)."""
    from luckrng.cli.main import run

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return status, captured.out, captured.err

    return call
