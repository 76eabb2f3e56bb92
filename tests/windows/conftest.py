"""One installation serves the files here, except the one that replaces and removes its own."""

import contextlib
from pathlib import Path

import pytest

from windows.laptop import with_xlpension
from windows.real_server import RealServer


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Installing takes minutes, so each installation's tests stay on one worker."""
    for item in (one for one in items if one.path.parent == Path(__file__).parent):
        own = item.path.name == "test_setup.py"
        item.add_marker(pytest.mark.xdist_group("own" if own else "shared"))


@pytest.fixture(scope="session")
def laptop(tmp_path_factory):
    yield from with_xlpension(tmp_path_factory.mktemp("wine"))


@pytest.fixture(scope="module")
def server(laptop):
    with contextlib.closing(RealServer(laptop)) as server:
        yield server


@pytest.fixture
def excel(laptop, server):
    server.requests.clear()
    server.after = server.idle = lambda: None
    return laptop.excel(server)
