"""Keeps the tests out of the user's own folders, seeds property tests, and sums up the skips."""

import contextlib
import os
from pathlib import Path

import pytest
from hypothesis import settings

from skipped import summary

# Kept between runs, so that the kernels compile once.
KEPT_HOME = Path(__file__).parents[1] / ".pytest_cache" / "home"
os.environ["XLPENSION_HOME"] = str(KEPT_HOME)
os.environ.pop("XLPENSION_LANGUAGE", None)

collect_ignore = ["windows"]  # they need Wine: see python bootstrap.py windows

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")


def pytest_terminal_summary(terminalreporter):
    reasons = [report.longrepr[2] for report in terminalreporter.stats.get("skipped", [])]
    if reasons:
        terminalreporter.write_line(summary(reasons), yellow=True)


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty data folder, for a test that stores tables or installs."""
    folder = tmp_path / "home"
    folder.mkdir()
    (KEPT_HOME / "cache").mkdir(parents=True, exist_ok=True)
    with contextlib.suppress(OSError):  # without the link, a subprocess compiles again
        (folder / "cache").symlink_to(KEPT_HOME / "cache", target_is_directory=True)
    monkeypatch.setenv("XLPENSION_HOME", str(folder))
    return folder
