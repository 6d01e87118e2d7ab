"""rosbridge with a vendor's base behind it."""

import json
import math
from collections import deque
from typing import Any

import numpy as np
from attrs import evolve

from wholebody.adapters.devices.emulation.emulator import LOOPBACK, Emulator
from wholebody.adapters.devices.emulation.tcp import Connection, TcpServer
from wholebody.adapters.devices.ros.settings import RosbridgeSettings
from wholebody.adapters.simulation.virtual.misbehaviour import FEED_MISBEHAVIOURS, Every, Feed, Misbehaviour
from wholebody.adapters.system.extras import require
from wholebody.application.ports import Drive
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import BaseSample, CommandMode

_PERIOD = 0.02  # s: a Ridgeback's odometry
_COMMAND_TIMEOUT = 0.25  # s: a Ridgeback's, on ROS 1
_QUEUE_TIME = 0.002  # s for which a message waits in the bridge
_EPOCH = 1.7e9  # s: the robot's clock is not ours


class _Client:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.protocol = require("websockets.server", extra="ros").ServerProtocol()
        self.subscribed: set[str] = set()
        self.advertised: set[str] = set()
        self._queue: deque[tuple[float, Any]] = deque()

    def messages(self, now: float) -> list[Any]:
        """Those that are due. As on ROS 2, whatever still waits when the client closes is lost."""
        protocol, messages = self.protocol, []
        if self.connection.received:
            protocol.receive_data(bytes(self.connection.received))
            self.connection.received.clear()
            for event in protocol.events_received():
                if not hasattr(event, "opcode"):
                    protocol.send_response(protocol.accept(event))
                elif event.opcode.name == "TEXT":
                    self._queue.append((now + _QUEUE_TIME, json.loads(event.data)))
            self._flush()
        while self._queue and self._queue[0][0] <= now + 1e-9 and protocol.state.name == "OPEN":
            messages.append(self._queue.popleft()[1])
        return messages

    def send(self, text: str) -> None:
        if self.protocol.state.name == "OPEN":
            self.protocol.send_text(text.encode())
            self._flush()

    def _flush(self) -> None:
        for data in self.protocol.data_to_send():
            if data:
                self.connection.send(data)
            else:
                self.connection.close()


class RosbridgeEmulator(Emulator[RosbridgeSettings]):
    """Stamps as ROS 2 does where the base takes TwistStamped, else as ROS 1 does.

    Like the real base it needs no arming: it obeys any twist, and brakes when none has come for `command_timeout`.
    Like the real bridge it reports no error: a wrong topic or type just carries nothing.
    """

    misbehaviours = FEED_MISBEHAVIOURS | {Misbehaviour.DISCONNECTED, Misbehaviour.CORRUPT, Misbehaviour.FAULT}

    def __init__(self, settings: RosbridgeSettings, robot: Robot, device: Drive[BaseSample]) -> None:
        require("websockets", extra="ros")
        self._server = TcpServer()
        self.settings = evolve(settings, host=LOOPBACK, port=self._server.port)
        self._device, self._feed, self._status = device, Feed(device, _PERIOD), Every(_PERIOD)
        self._movable = np.array(robot.base.movable)
        self._clients: list[_Client] = []
        self._commanded_at: float | None = None
        self.command_timeout, self.has_rosapi = _COMMAND_TIMEOUT, True
        self._command_topic = settings.resolved(settings.command_topic)
        self._types = {
            self._command_topic: "geometry_msgs/TwistStamped" if settings.stamped else "geometry_msgs/Twist",
            settings.resolved(settings.odometry_topic): "nav_msgs/Odometry",
        }
        if settings.emergency_stop_topic:
            self._types[settings.resolved(settings.emergency_stop_topic)] = "std_msgs/Bool"

    def drop_clients(self) -> None:
        """As when the bridge restarts."""
        for client in self._clients:
            client.connection.close()

    def poll(self, now: float) -> None:
        settings, halted = self.settings, self.misbehaviour is Misbehaviour.FAULT
        if self.misbehaviour is Misbehaviour.DISCONNECTED:
            self.close()
        elif (connection := self._server.poll()) is not None:
            self._clients.append(_Client(connection))
        for client in self._clients:
            for message in client.messages(now):
                self._obey(client, message, now)
        self._clients = [client for client in self._clients if client.connection.open]
        if self._commanded_at is not None and (halted or now - self._commanded_at > self.command_timeout):
            self._commanded_at = None
            self._device.stop()
        if (
            settings.emergency_stop_topic
            and self._status.due(now)
            and self.misbehaviour is not Misbehaviour.SILENT
        ):
            self._publish(settings.emergency_stop_topic, {"data": halted})
        if (sample := self._feed.take(now, self.misbehaviour)) is not None:
            stamp = now if self.misbehaviour is Misbehaviour.FROZEN else sample.time
            self._publish(settings.odometry_topic, self._odometry(sample, stamp), corrupt=self.corrupts())

    def close(self) -> None:
        self._server.close()

    def _obey(self, client: _Client, message: Any, now: float) -> None:
        settings, topic = self.settings, message.get("topic")
        if message["op"] == "call_service":
            values = self._rosapi(message["service"], message["args"].get("topic"))
            response = {"op": "service_response", "id": message["id"], "service": message["service"]}
            client.send(
                json.dumps(response | {"values": values or "no such service", "result": bool(values)})
            )
        elif message["op"] in ("subscribe", "advertise"):
            if message["type"].replace("/msg/", "/") != self._types.get(topic):
                return
            if message["op"] == "subscribe":
                client.subscribed.add(topic)
            elif topic == self._command_topic:
                client.advertised.add(topic)
        elif topic in client.advertised and self.misbehaviour not in (
            Misbehaviour.FAULT,
            Misbehaviour.SILENT,
        ):
            twist = message["msg"]["twist"] if settings.stamped else message["msg"]
            if self._commanded_at is None:
                self._device.arm(CommandMode.VELOCITY)
            self._commanded_at = now
            self._device.command(
                self._movable * [twist["linear"]["x"], twist["linear"]["y"], twist["angular"]["z"]]
            )

    def _rosapi(self, service: str, topic: str | None) -> dict[str, Any] | None:
        infix = "/msg/" if self.settings.stamped else "/"
        types = {name: kind.replace("/", infix) for name, kind in self._types.items()}
        is_command = topic == self._command_topic
        answers: dict[str, dict[str, Any]] = {
            "/rosapi/topics": {"topics": list(types), "types": list(types.values())},
            "/rosapi/topic_type": {"type": types.get(topic or "", "")},
            "/rosapi/publishers": {"publishers": ["/base"] * (topic in types and not is_command)},
            "/rosapi/subscribers": {"subscribers": ["/base"] * is_command},
        }
        return answers.get(service) if self.has_rosapi else None

    def _publish(self, name: str, body: object, *, corrupt: bool = False) -> None:
        topic = self.settings.resolved(name)
        text = json.dumps({"op": "publish", "topic": topic, "msg": body}).replace("NaN", "null")
        for client in self._clients:
            if topic in client.subscribed:
                client.send(text[: len(text) // 2] if corrupt else text)

    def _odometry(self, sample: BaseSample, time: float) -> dict[str, Any]:
        (x, y, yaw), (vx, vy, wz) = sample.pose.tolist(), sample.twist.tolist()
        names = ("sec", "nanosec") if self.settings.stamped else ("secs", "nsecs")
        stamp = dict(zip(names, divmod(round((_EPOCH + time) * 1e9), 10**9), strict=True))
        orientation = {"x": 0.0, "y": 0.0, "z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}
        twist = {"linear": {"x": vx, "y": vy, "z": 0.0}, "angular": {"x": 0.0, "y": 0.0, "z": wz}}
        covariance = [0.0] * 36
        return {
            "header": {"stamp": stamp, "frame_id": "odom"},
            "child_frame_id": self.settings.frame,
            "pose": {
                "pose": {"position": {"x": x, "y": y, "z": 0.0}, "orientation": orientation},
                "covariance": covariance,
            },
            "twist": {"twist": twist, "covariance": covariance},
        }
