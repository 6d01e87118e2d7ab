"""The client against `websockets`' own server, with messages written out by hand."""

import json
import math
import queue
import threading
import time
from contextlib import closing, contextmanager, suppress

import numpy as np
import pytest
from attrs import evolve
from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

from tests.contract.providers import PROVIDERS, steadily
from tests.support.driving import assert_at_rest, set_moving
from wholebody.adapters.devices.emulation.tcp import TcpServer
from wholebody.adapters.devices.ros.base import BaseLink
from wholebody.adapters.devices.ros.settings import RosbridgeSettings
from wholebody.domain.core.errors import DeviceError, InputError

KEYS = {
    "host": "127.0.0.1",
    "command_topic": "cmd_vel",
    "odometry_topic": "/platform/odom",
    "namespace": "/r1/",
}
TWIST = {"linear": {"x": 0.1, "y": -0.2, "z": 0.0}, "angular": {"x": 0.0, "y": 0.0, "z": 0.3}}
PATIENCE = 10.0  # s
BASE = next(one for one in PROVIDERS if one.variant == "twist")


@contextmanager
def bridged(*replies, **keys):
    """An open link, and what the server hears from it."""
    heard = queue.Queue()

    def handle(connection):
        with suppress(ConnectionClosed):
            for message in map(json.loads, connection):
                if message["op"] == "call_service":  # There is no rosapi.
                    failure = {"op": "service_response", "id": message["id"], "values": "no", "result": False}
                    connection.send(json.dumps(failure))
                    continue
                heard.put(message)
                for reply in replies if message["op"] == "subscribe" else ():
                    connection.send(reply if isinstance(reply, str | bytes) else json.dumps(reply))

    with serve(handle, "127.0.0.1", 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        link = BaseLink(RosbridgeSettings(**KEYS, port=server.socket.getsockname()[1], **keys))
        link.open()
        try:
            yield link, lambda: heard.get(timeout=PATIENCE)
        finally:
            link.close()


def odometry(x, stamp):
    pose = {
        "position": {"x": x, "y": 2, "z": 0},
        "orientation": {"x": 0, "y": 0, "z": -0.5, "w": -(0.75**0.5)},
    }
    body = {"header": {"stamp": stamp}, "pose": {"pose": pose}, "twist": {"twist": TWIST}}
    return {"op": "publish", "topic": "/platform/odom", "msg": body}


def first_sample(link):
    deadline = time.monotonic() + PATIENCE
    while not (samples := link.receive()):
        assert time.monotonic() < deadline
        time.sleep(0.002)
    return samples[0]


@pytest.mark.parametrize(
    ("stamped", "kind", "body"),
    [(False, "Twist", TWIST), (True, "TwistStamped", {"header": {"frame_id": "base_link"}, "twist": TWIST})],
)
def test_what_goes_on_the_wire(stamped, kind, body):
    with bridged(stamped=stamped) as (link, heard):
        link.command(np.array([0.1, -0.2, 0.3]))
        link.stop()
        assert heard() == {
            "op": "advertise",
            "topic": "/r1/cmd_vel",
            "type": f"geometry_msgs/{kind}",
            "queue_size": 1,
        }
        assert heard().items() >= {"op": "subscribe", "topic": "/platform/odom", "queue_length": 0}.items()
        assert heard() == {"op": "publish", "topic": "/r1/cmd_vel", "msg": body}
        last = heard()["msg"]
        assert not any(value for part in last.get("twist", last).values() for value in part.values())


@pytest.mark.parametrize(
    "stamp", [{"secs": 5, "nsecs": 1}, {"sec": 5, "nanosec": 1}, {"sec": 0, "nanosec": 0}]
)
def test_odometry_is_read_and_other_messages_are_passed_over(stamp):
    junk = [
        "{",
        "[]",
        b"\xff\x00",
        {"topic": "/platform/odom", "msg": None},
        odometry("far", stamp),
        {"op": "x"},
    ]
    with bridged(*junk, odometry(1.5, stamp)) as (link, _):
        before, sample = time.monotonic(), first_sample(link)
    assert sample.pose == pytest.approx([1.5, 2, math.pi / 3])
    assert sample.twist == pytest.approx([0.1, -0.2, 0.3])
    assert before <= sample.time <= time.monotonic()


def test_null_is_not_a_number():
    with bridged(odometry(None, {"sec": 5, "nanosec": 0})) as (link, _):
        assert math.isnan(first_sample(link).pose[0])


@pytest.mark.parametrize(
    "keys", [{"host": "ws://robot"}, {"command_topic": "/"}, {"port": 0}, {"timeout": 100}]
)
def test_bad_keys_are_refused_by_name(keys):
    with pytest.raises(InputError, match=next(iter(keys))):
        RosbridgeSettings(**KEYS | keys)


def test_a_server_that_hangs_up_is_no_rosbridge():
    server = TcpServer()

    def hang_up():
        while (connection := server.poll()) is None:
            time.sleep(0.002)
        connection.close()

    threading.Thread(target=hang_up, daemon=True).start()
    with pytest.raises(DeviceError, match=f"no rosbridge answers at 127.0.0.1:{server.port}"):
        BaseLink(RosbridgeSettings(**KEYS, port=server.port)).open()
    server.close()


@pytest.mark.realtime
@pytest.mark.parametrize(
    ("keys", "has_rosapi", "complaint"),
    [
        ({"stamped": True}, True, "carries geometry_msgs/Twist, not .*set stamped = false"),
        (
            {"emergency_stop_topic": "stpo"},
            True,
            "emergency_stop_topic: nothing publishes /stpo.*similar: /stop",
        ),
        ({"emergency_stop_topic": "odom"}, True, "carries nav_msgs/Odometry, not std_msgs/Bool"),
        ({"odometry_topic": "odo"}, True, "odometry_topic: nothing publishes /odo.*similar: /odom"),
        (
            {"command_topic": "cmdvel"},
            True,
            "command_topic: nothing subscribes to /cmdvel.*similar: /cmd_vel",
        ),
        ({"emergency_stop_topic": "stpo"}, False, "/stpo said nothing"),
    ],
)
def test_a_wrong_topic_is_refused_on_connecting(keys, has_rosapi, complaint):
    def check(bench):
        bench.emulator.bridge.has_rosapi = has_rosapi
        link = BaseLink(evolve(bench.emulator.settings, **keys))
        with closing(link), pytest.raises(DeviceError, match=complaint):
            link.open()

    steadily(BASE, check)


def test_without_rosapi_the_user_is_told_what_is_unchecked():
    with bridged() as (link, _):
        [caution] = link.cautions
    assert "Nothing shows that the base hears /r1/cmd_vel" in caution


@pytest.mark.realtime
@pytest.mark.parametrize("restarted", [False, True])
def test_a_base_with_no_timeout_gets_its_last_zero_even_if_the_link_was_lost(restarted):
    def check(bench):
        bench.emulator.command_timeout = math.inf
        set_moving(bench)
        if restarted:
            with bench._lock:
                bench.emulator.bridge.drop_clients()
        bench.device.close()
        assert bench.unconfirmed == []
        assert_at_rest(bench)

    steadily(BASE, check)
