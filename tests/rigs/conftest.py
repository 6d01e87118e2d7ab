import socket

import pytest

from wholebody.adapters.emulators.tcp import private_host
from wholebody.adapters.ur.settings import RTDE_PORT


@pytest.fixture
def unanswered():
    """A loopback address and a port that the test holds, and on which nothing listens."""
    with socket.socket() as held:
        held.bind((private_host(), RTDE_PORT))
        yield held.getsockname()
