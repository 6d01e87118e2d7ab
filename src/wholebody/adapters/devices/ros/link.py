"""The rosbridge client: one WebSocket, which is never reopened, so no stale command is ever replayed."""

import json
import math
import socket
import struct
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from wholebody.adapters.devices.process.device_clock import DeviceClock
from wholebody.adapters.devices.process.link import DriveLink
from wholebody.adapters.devices.ros.settings import RosbridgeSettings
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.core.geometry import wrap_angle
from wholebody.domain.sensing.samples import BaseSample, CommandMode

_OPENING_TIME = 3.0  # s
_CLOSING_TIME = 0.3  # s
_DISCARD_UNSENT = struct.pack("ii", 1, 0)  # SO_LINGER with a zero timeout


class RosbridgeLink(DriveLink):
    pause = 0.004

    def __init__(self, settings: RosbridgeSettings) -> None:
        self._settings = settings
        self._command_topic = settings.resolved(settings.command_topic)
        self._odometry_topic = settings.resolved(settings.odometry_topic)
        self._stop_topic = settings.emergency_stop_topic and settings.resolved(settings.emergency_stop_topic)
        self._clock = DeviceClock()
        self._yaw = 0.0
        self._measured_at = -math.inf
        self._commanding = False

    def open(self) -> None:
        from websockets.exceptions import WebSocketException
        from websockets.sync.client import connect

        settings = self._settings
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        try:
            link = socket.create_connection((settings.host, settings.port), _OPENING_TIME)
            link.settimeout(None)
            # Commands that a stalled network still holds when this process ends must never arrive.
            link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _DISCARD_UNSENT)
            self._socket = connect(
                f"ws://{host}:{settings.port}",
                sock=link,
                proxy=None,
                compression=None,
                open_timeout=_OPENING_TIME,
                close_timeout=_CLOSING_TIME,
                ping_interval=None,
            )
        except (OSError, WebSocketException) as error:
            raise DeviceError(f"no rosbridge answers at {host}:{settings.port} ({error})") from error
        # Advertised early, since ROS takes a while to join a publisher to its subscribers.
        self._send(op="advertise", topic=self._command_topic, type=settings.command_type, queue_size=1)
        for topic, kind in ((self._odometry_topic, "nav_msgs/Odometry"), (self._stop_topic, "std_msgs/Bool")):
            if topic:
                self._send(op="subscribe", topic=topic, type=kind, throttle_rate=0, queue_length=1)

    def receive(self) -> Sequence[BaseSample]:
        sample = None
        for message in self._messages():
            topic, body = message.get("topic"), message.get("msg")
            if message.get("op") == "status" and message.get("level") == "error":
                raise DeviceError(f"rosbridge refuses: {body}")
            if topic == self._odometry_topic:
                sample = self._odometry(body) or sample
            elif topic and topic == self._stop_topic and isinstance(body, dict) and body.get("data"):
                raise DeviceError("its emergency stop is active")
        # Ending the link here keeps a stalled network from collecting commands to deliver later.
        if self._commanding and time.monotonic() - self._measured_at > self._settings.timeout:
            raise DeviceError(f"stale: no fresh odometry within {self._settings.timeout * 1000:.0f} ms")
        return [sample] if sample else []

    def arm(self, mode: CommandMode) -> None:
        self._publish(0.0, 0.0, 0.0)

    def command(self, values: Vector) -> None:
        self._commanding = True
        self._publish(*values.tolist())

    def stop(self) -> None:
        self._commanding = False
        self._publish(0.0, 0.0, 0.0)

    def close(self) -> None:
        self._socket.close()

    def _publish(self, vx: float, vy: float, wz: float) -> None:
        body: dict[str, Any] = {
            "linear": {"x": vx, "y": vy, "z": 0.0},
            "angular": {"x": 0.0, "y": 0.0, "z": wz},
        }
        if self._settings.stamped:
            # With no stamp the bridge adds its own, so a skewed clock cannot make the base ignore it.
            body = {"header": {"frame_id": self._settings.frame}, "twist": body}
        self._send(op="publish", topic=self._command_topic, msg=body)

    def _send(self, **message: object) -> None:
        from websockets.exceptions import ConnectionClosed

        try:
            self._socket.send(json.dumps(message))
        except ConnectionClosed as error:
            raise DeviceError("the link to rosbridge was closed") from error

    def _messages(self) -> Iterator[dict[str, Any]]:
        from websockets.exceptions import ConnectionClosed

        while True:
            try:
                message = json.loads(self._socket.recv(timeout=0, decode=False))
            except TimeoutError:
                return
            except ConnectionClosed as error:
                raise DeviceError("the link to rosbridge was closed") from error
            except ValueError:
                continue
            if isinstance(message, dict):
                yield message

    def _odometry(self, body: Any) -> BaseSample | None:
        """None for a message of another shape. The twist is in the child frame, which is the base's."""
        arrival = time.monotonic()
        try:
            pose, twist, stamp = body["pose"]["pose"], body["twist"]["twist"], body["header"]["stamp"]
            x, y = _numbers(pose["position"], "xy")
            qx, qy, qz, qw = _numbers(pose["orientation"], "xyzw")
            speeds = [*_numbers(twist["linear"], "xy"), *_numbers(twist["angular"], "z")]
            whole, nano = _numbers(stamp, ("sec", "nanosec") if "sec" in stamp else ("secs", "nsecs"))
        except (KeyError, TypeError, ValueError):
            return None
        yaw = math.atan2(2 * (qw * qz + qx * qy), qw * qw + qx * qx - qy * qy - qz * qz)
        if math.isfinite(yaw):
            yaw = self._yaw = self._yaw + wrap_angle(yaw - self._yaw)
        seconds = whole + nano * 1e-9
        self._measured_at = self._clock.time_of(seconds, arrival) if seconds > 0 else arrival
        return BaseSample(time=self._measured_at, pose=np.array([x, y, yaw]), twist=np.array(speeds))


def _numbers(fields: Any, names: Sequence[str]) -> list[float]:
    """rosbridge sends NaN and infinity as null."""
    return [math.nan if fields[name] is None else float(fields[name]) for name in names]
