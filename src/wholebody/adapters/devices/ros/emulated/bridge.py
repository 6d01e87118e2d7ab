"""rosbridge and rosapi, with one node behind them."""

import json
from collections import deque
from typing import Any

from wholebody.adapters.devices.emulation.tcp import Connection, TcpServer
from wholebody.adapters.system.extras import require

_QUEUE_TIME = 0.002  # s for which a message waits in the bridge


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


class Bridge:
    """The node `publishes` and `subscribes` to those topics, which map names to types.

    Like the real bridge it reports no error: a wrong topic or type just carries nothing.
    """

    def __init__(self, publishes: dict[str, str], subscribes: dict[str, str], *, ros_2: bool) -> None:
        require("websockets", extra="ros")
        self.publishes, self.subscribes, self._ros_2 = publishes, subscribes, ros_2
        self._types, self._server = publishes | subscribes, TcpServer()
        self.port, self.has_rosapi = self._server.port, True
        self._clients: list[_Client] = []

    def poll(self, now: float) -> list[tuple[str, Any]]:
        """The topics and messages that have come for the node."""
        if (connection := self._server.poll()) is not None:
            self._clients.append(_Client(connection))
        heard = []
        for client in self._clients:
            for operation in client.messages(now):
                if operation["op"] != "publish":
                    self._obey(client, operation)
                elif operation["topic"] in client.advertised:
                    heard.append((operation["topic"], operation["msg"]))
        self._clients = [client for client in self._clients if client.connection.open]
        return heard

    def publish(self, topic: str, message: object, *, corrupt: bool = False) -> None:
        if listeners := [client for client in self._clients if topic in client.subscribed]:
            text = json.dumps({"op": "publish", "topic": topic, "msg": message})
            for unspellable in ("NaN", "-Infinity", "Infinity"):
                text = text.replace(unspellable, "null")
            for client in listeners:
                client.send(text[: len(text) // 2] if corrupt else text)

    def drop_clients(self) -> None:
        """As when the bridge restarts."""
        for client in self._clients:
            client.connection.close()

    def close(self) -> None:
        self._server.close()

    def _obey(self, client: _Client, operation: Any) -> None:
        if operation["op"] == "call_service":
            values = self._rosapi(operation["service"], operation["args"].get("topic"))
            response = {"op": "service_response", "id": operation["id"], "service": operation["service"]}
            client.send(
                json.dumps(response | {"values": values or "no such service", "result": bool(values)})
            )
            return
        topic = operation["topic"]
        if topic not in self._types or operation.get("type", "").replace("/msg/", "/") not in (
            "",
            self._types[topic],
        ):
            return
        if operation["op"] == "subscribe":
            client.subscribed.add(topic)
        elif topic in self.subscribes:
            client.advertised.add(topic)

    def _rosapi(self, service: str, topic: str | None) -> dict[str, Any] | None:
        types = {
            name: kind.replace("/", "/msg/" if self._ros_2 else "/") for name, kind in self._types.items()
        }
        answers: dict[str, dict[str, Any]] = {
            "/rosapi/topics": {"topics": list(types), "types": list(types.values())},
            "/rosapi/topic_type": {"type": types.get(topic or "", "")},
            "/rosapi/publishers": {"publishers": ["/driver"] * (topic in self.publishes)},
            "/rosapi/subscribers": {"subscribers": ["/driver"] * (topic in self.subscribes)},
        }
        return answers.get(service) if self.has_rosapi else None
