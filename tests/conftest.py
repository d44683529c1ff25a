import gc
import logging
import os
import signal
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
gc.set_threshold(100_000)
collect_ignore = ["declarations/outside.py"]  # to import it would add its kind of programme to every test

# The tests' problems are small, and would otherwise never reach the machine code. `test_tiers.py` compares.
os.environ.setdefault("ADASUB_ALWAYS_COMPILE", "1")

# A shell starts background jobs with Ctrl-C ignored, and the tests that send it would then wait in vain.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Files with slow tests go first, so that the workers end together."""
    slow = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in slow)


def pytest_terminal_summary(terminalreporter):
    """Say what was skipped, in one line for each reason."""
    reasons = Counter(report.longrepr[2] for report in terminalreporter.stats.get("skipped", []))
    for reason, count in reasons.items():
        terminalreporter.line(f"{reason} ({count} in all)")


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets, which is no part of the repository."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data sets are not in ../shared/data")
    return folder


@pytest.fixture(autouse=True)
def _spare_the_collector():
    """Compiling leaves millions of lasting objects, and each search of them for garbage takes seconds."""
    yield
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def _notices_are_logged():
    """Other libraries set up logging for the whole process, and may thereby silence adasub's notices."""
    logging.disable(logging.NOTSET)
    for name in ("adasub", "adasub.requests"):
        logging.getLogger(name).disabled = False
    logging.getLogger("adasub").setLevel(logging.NOTSET)
    logging.getLogger().setLevel(logging.WARNING)


@pytest.fixture(autouse=True)
def _no_mail_server(monkeypatch):
    """No test may write to the server of whoever runs it."""
    monkeypatch.delenv("ADASUB_SMTP_URL", raising=False)
    for token in ("ADASUB_SLACK_TOKEN", "ADASUB_SLACK_APP_TOKEN"):
        monkeypatch.delenv(token, raising=False)


@pytest.fixture
def as_python(monkeypatch):
    """Run small problems as Python, for tests whose many pairings would each take seconds to compile."""
    monkeypatch.setenv("ADASUB_ALWAYS_COMPILE", "0")
    monkeypatch.setattr("adasub.runtime.compiled.HOT", float("inf"))


@pytest.fixture
def mail_server(monkeypatch):
    """A mail server on loopback, which programmes are told to use."""
    from tests.mailserver import MailServer

    with MailServer() as running:
        monkeypatch.setenv("ADASUB_SMTP_URL", running.url)
        yield running
