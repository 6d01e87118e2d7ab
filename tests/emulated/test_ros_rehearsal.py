"""A rehearsal of a rig on DDS never touches DDS."""

from pathlib import Path

import pytest

from tests.support.isolation import only_loopback
from tests.support.rehearsing import RIGS, steadily
from tests.support.running import metrics_of, run

pytestmark = pytest.mark.realtime


def datagrams_sent():
    """By anything in this thread's network."""
    lines = Path("/proc/thread-self/net/snmp").read_text().splitlines()
    names, counts = (line.split() for line in lines if line.startswith("Udp:"))
    return int(counts[names.index("OutDatagrams")])


def test_a_rehearsal_sends_no_datagram_so_no_robot_can_discover_it(tmp_path):
    pytest.importorskip("cyclonedds")
    rig = str(RIGS / "ridgeback-fr3.toml")

    def attempt(_):
        result = run("servo", tmp_path, on=rig, emulate=True, scenario="targets", set=["duration=1"])
        assert metrics_of(result)["targets"] > 10

    with only_loopback():
        steadily(attempt)
        assert datagrams_sent() == 0
