import re
import signal
import socket
from pathlib import Path

import pytest

from tests.support.extras import without_a_wheel
from tests.support.isolation import only_loopback
from wholebody.adapters.devices.emulation.tcp import private_host
from wholebody.adapters.devices.ur.settings import RTDE_PORT
from wholebody.adapters.recording.exact_json import plain


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """A test that is refused for want of an extra skips, but only on a platform where `dev` leaves that extra out."""
    report = yield
    for extra in without_a_wheel() if report.failed else ():
        if re.search(rf"comes with the extra \\?'{extra}\\?'", report.longreprtext):
            report.outcome = "skipped"
            report.longrepr = (str(item.path), 0, f"the extra '{extra}' has no wheel for this platform")
    return report


@pytest.fixture(autouse=True)
def isolated(request):
    """The Qualisys client listens on every interface, and Motive may have its client join a multicast group."""
    if any(system in request.node.nodeid.lower() for system in ("qualisys", "optitrack")):
        with only_loopback():
            yield
    else:
        yield


@pytest.fixture(scope="session")
def shared():
    """Third-party reference files beside the checkout. Tests that need them skip without them."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("no reference files beside the checkout")
    return folder


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Fitted shapes are kept apart from the user's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def record_property(record_property):
    """Parallel workers can send only plain values."""
    return lambda name, value: record_property(name, plain(value))


@pytest.fixture
def unanswered():
    """A loopback address and a port that the test holds, and on which nothing listens."""
    with socket.socket() as held:
        held.bind((private_host(), RTDE_PORT))
        yield held.getsockname()


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_works():
    """A suite that a shell starts in the background has SIGINT ignored, and so would all that it starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
