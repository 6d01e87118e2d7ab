"""rosbridge as a transport, and `rosapi` behind it as the graph. The bridge only logs errors: it never reports one."""

import json
import socket
import struct
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from typing import Any

from websockets.exceptions import ConnectionClosed, WebSocketException
from websockets.sync.client import connect

from wholebody.adapters.devices.ros.messages import Message
from wholebody.adapters.devices.ros.transport import GraphUnknown
from wholebody.domain.core.errors import DeviceError

_ANSWER_TIME = 2.0  # s
_JOINING_TIME = 1.5  # s
_DISCARD_UNSENT = struct.pack("ii", 1, 0)  # SO_LINGER with a zero timeout


class Rosbridge:
    """One WebSocket, opened within about `patience` seconds. It is never reopened, so nothing is replayed."""

    queues = True

    def __init__(self, host: str, port: int, *, patience: float) -> None:
        address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        try:
            link = socket.create_connection((host, port), patience)
            link.settimeout(None)
            # Commands that a stalled network still holds when the link ends must never arrive.
            link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _DISCARD_UNSENT)
            self._socket = connect(
                f"ws://{address}",
                sock=link,
                proxy=None,
                compression=None,
                open_timeout=patience,
                close_timeout=min(patience, 0.1),
                ping_interval=None,
            )
        except (OSError, WebSocketException) as error:
            raise DeviceError(f"no rosbridge answers at {address} ({error})") from error
        self._ids = count()

    def advertise(self, topic: str, kind: str, *, latched: bool = False) -> None:
        self._send(
            op="advertise", topic=topic, type=kind, queue_size=1, **({"latch": True} if latched else {})
        )

    def subscribe(self, topic: str, kind: str, *, depth: int = 1, latched: bool = False) -> None:
        """The bridge sends every message, takes the publishers' quality of service, and can look up a `kind`."""
        # No queue: if one holds a message when we close, the ROS 2 bridge resends that for ever and serves nobody.
        self._send(
            op="subscribe", topic=topic, throttle_rate=0, queue_length=0, **({"type": kind} if kind else {})
        )

    def publish(self, topic: str, message: Message) -> None:
        """The bridge stamps a header that has no stamp."""
        self._send(op="publish", topic=topic, msg=message)

    def messages(self) -> Iterator[tuple[str, Any]]:
        while (operation := self._next(0.0)) is not None:
            if operation.get("op") == "publish":
                yield str(operation.get("topic")), operation.get("msg")

    def call(self, service: str, **arguments: object) -> Message | None:
        """A service's response, or None if it fails or is slow. Other messages are dropped meanwhile."""
        number, deadline = str(next(self._ids)), time.monotonic() + _ANSWER_TIME
        self._send(op="call_service", id=number, service=service, args=arguments)
        while (operation := self._next(max(0.0, deadline - time.monotonic()))) is not None:
            if operation.get("id") == number and operation.get("op") == "service_response":
                values = operation.get("values")
                return values if operation.get("result") and isinstance(values, dict) else None
        return None

    def close(self) -> None:
        self._socket.close()

    def _send(self, **operation: object) -> None:
        try:
            self._socket.send(json.dumps(operation))
        except ConnectionClosed as error:
            raise DeviceError("the link to rosbridge was closed") from error

    def _next(self, wait: float) -> Message | None:
        while True:
            try:
                data = self._socket.recv(timeout=wait, decode=False)
            except TimeoutError:
                return None
            except ConnectionClosed as error:
                raise DeviceError("the link to rosbridge was closed") from error
            with suppress(ValueError):
                if isinstance(operation := json.loads(data), dict):
                    return operation


class Rosapi:
    """Give it a connection of its own: on ROS 2, a call that hangs holds up all that its client sends later."""

    patience, settling_time = _JOINING_TIME, 0.0

    def __init__(self, bridge: Rosbridge) -> None:
        self._bridge = bridge
        self._listed: dict[str, str] = {}

    def topics(self) -> list[str]:
        self._listed = dict(zip(self._ask("topics", "topics"), self._ask("topics", "types"), strict=False))
        return list(self._listed)

    def types_of(self, topic: str, *, written: bool) -> set[str]:
        """rosapi gives one type for both ends."""
        kind = self._listed.get(topic) or self._ask("topic_type", "type", topic=topic)
        return {str(kind).replace("/msg/", "/")} - {""}

    def has_publisher(self, topic: str) -> bool:
        return bool(self._ask("publishers", "publishers", topic=topic))

    def count_publishers(self, topic: str) -> int:
        """What we publish is listed under the bridge's name."""
        return sum("rosbridge" not in node for node in self._ask("publishers", "publishers", topic=topic))

    def has_subscriber(self, topic: str) -> bool:
        return bool(self._ask("subscribers", "subscribers", topic=topic))

    def service(self, topic: str) -> str | None:
        """rosapi does not tell: the bridge fits its own to the others'."""
        return "a node behind rosbridge"

    def obstacle(self, topic: str) -> str:
        return "rosbridge does not carry it"

    def advice(self) -> str:
        return "rosbridge sees no other topic either. Start it with the robot's ROS_DOMAIN_ID"

    def close(self) -> None:
        self._bridge.close()

    def _ask(self, service: str, field: str, **arguments: object) -> Any:
        response = self._bridge.call(f"/rosapi/{service}", **arguments)
        if response is None or field not in response:
            raise GraphUnknown("rosapi does not answer. Start it beside rosbridge")
        return response[field]
