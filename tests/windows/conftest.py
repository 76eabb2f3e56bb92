"""One installation serves the files here, except the one that replaces and removes its own."""

import contextlib

import pytest

from windows.laptop import with_xlpension
from windows.real_server import RealServer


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
