"""Starts the real ROS 2 node of tests/ros/peer.py, in a network of loopback alone, and puts emulators behind it."""

import json
import os
import select
import socket
import subprocess
import tempfile
import time
from contextlib import closing, contextmanager, suppress
from functools import wraps
from importlib.util import find_spec
from inspect import signature
from pathlib import Path

import pytest

from tests.support.isolation import only_loopback
from tests.support.rehearsing import favour_children, steadily
from tests.support.running import ROOT
from wholebody.adapters.devices.ros.network import Network
from wholebody.domain.core.errors import DeviceError
from wholebody.entrypoints.wiring.rehearsal import emulators_for

PYTHON = Path(os.environ.get("ROS_PEER_PYTHON", ROOT / ".venv-ros/bin/python"))
DOMAIN = 7
DDS = Network(transport="dds", domain=DOMAIN)
PATIENCE = 30.0  # s
# As the real drivers publish: ros2_control with the system's defaults, and sensors best-effort.
_QUALITIES = {"sensor_msgs/JointState": "system", "nav_msgs/Odometry": "system", "sensor_msgs/Joy": "default"}


@contextmanager
def real_peer(domain=DOMAIN):
    """The path of the node's socket. Whatever this thread starts meanwhile is in the node's network."""
    if not PYTHON.exists():
        pytest.skip("rclpy is not installed: `make test-ros` installs it, given Python 3.11 on x86-64")
    if find_spec("cyclonedds") is None:
        pytest.skip("the extra `dds` is not installed")
    with only_loopback(), tempfile.TemporaryDirectory() as folder:
        # Fast DDS's shared memory would reach past the namespace.
        environment = {"PATH": os.environ["PATH"], "HOME": folder, "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
        command = [PYTHON, Path(ROOT, "tests/ros/peer.py"), path := f"{folder}/peer", str(domain)]
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, start_new_session=True
        ) as process:
            try:
                assert select.select([process.stdout], [], [], 4 * PATIENCE)[0], "the peer did not start"
                assert process.stdout.readline() == b"ready\n"
                favour_children()
                yield path
                assert process.poll() is None, "the peer crashed"
            finally:
                process.kill()


class Topics:
    """Publishers and subscribers of the node, which last until `close`."""

    def __init__(self, path):
        self.path, self._link = path, socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._link.connect(path)

    def publisher(self, topic, kind, quality="default"):
        self._send("publisher", topic, kind, quality)

    def subscriber(self, topic, kind, quality="system"):
        self._send("subscriber", topic, kind, quality)

    def publish(self, topic, message):
        self._send("publish", topic, message)

    def heard(self, wait=0.0):
        """The topics and messages that have come, or that come first within `wait`."""
        messages = []
        with suppress(OSError, ValueError):  # Nothing more waits, or it is closed.
            select.select([self._link], [], [], wait)
            while packet := self._link.recv(1 << 18, socket.MSG_DONTWAIT):
                messages.append(tuple(json.loads(packet)))
        return messages

    def until(self, holds):
        """All that is heard until `holds(topic, message)`."""
        messages, deadline = [], time.monotonic() + PATIENCE
        while not any(holds(*one) for one in messages):
            assert time.monotonic() < deadline, messages[-3:]
            messages += self.heard(0.1)
        return messages

    def close(self):
        self._link.close()

    def _send(self, *packet):
        with suppress(OSError):
            self._link.send(json.dumps(packet).encode())


def with_node(check):
    """Makes a test of `check(node, ...)`, where `node` is a new peer's `Topics`. A stalled failure is tried again."""

    @wraps(check)
    def test(**fixtures):
        def attempt(meter):
            with real_peer() as path, closing(Topics(path)) as node:
                check(node, **fixtures)

        steadily(attempt, (AssertionError, DeviceError, pytest.fail.Exception))

    test.__signature__ = signature(check).replace(parameters=list(signature(check).parameters.values())[1:])
    return test


class PeerBridge(Topics):
    """Takes the place of an emulator's bridge, so that its topics are the real node's, but for those in `without`."""

    def __init__(self, path, emulator, *, without=()):
        super().__init__(path)
        bridge, emulator.bridge, self._without = emulator.bridge, self, without
        bridge.close()
        for topic, kind in bridge.publishes.items():
            if topic not in without:
                self.publisher(topic, kind, _QUALITIES.get(kind, "sensor"))
        for topic, kind in bridge.subscribes.items():
            self.subscriber(topic, kind)

    def poll(self, now):
        return self.heard()

    def publish(self, topic, message, *, corrupt=False):
        """A damaged datagram fails its checksum, and is lost."""
        if not corrupt and topic not in self._without:
            super().publish(topic, message)


def peer_emulators(path, setup, rig_file, backing):
    """A rehearsal's emulators, behind the node. The base alone publishes odometry, and no user is emulated."""
    emulators = emulators_for(setup, rig_file, backing)
    emulators.pop("ros").close()
    odometry = rig_file.ros.resolved(rig_file.devices["base"].settings.odometry_topic)
    for port, emulator in emulators.items():
        PeerBridge(path, emulator, without=(odometry,) * (port != "base"))
    return emulators
