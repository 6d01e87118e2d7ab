"""What a port needs of a way to reach ROS, and the checks of a topic that every port shares."""

import time
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any, Protocol

from wholebody.adapters.devices.ros.messages import Message
from wholebody.domain.core.errors import DeviceError

_JOINING_TIME = 1.5  # s: some subscribe only once there is a publisher
_POLL_TIME = 0.1  # s


class Transport(Protocol):
    """An open connection. Types are written `package/Name`. Each method raises `DeviceError` once it is lost."""

    def advertise(self, topic: str, kind: str) -> None: ...

    def subscribe(self, topic: str, kind: str) -> None: ...

    def publish(self, topic: str, message: Message) -> None:
        """Never waits, and nothing says whether the message was delivered."""

    def messages(self) -> Iterator[tuple[str, Any]]:
        """The topics and messages that have arrived."""

    def close(self) -> None:
        """Discards whatever has not been delivered."""


class Graph(Protocol):
    """What ROS knows of its topics. Each method raises `GraphUnknown` if it cannot be asked."""

    def topics(self) -> list[str]: ...

    def type_of(self, topic: str) -> str:
        """Empty for a topic that does not exist."""

    def has_publisher(self, topic: str) -> bool: ...

    def has_subscriber(self, topic: str) -> bool: ...

    def close(self) -> None: ...


class GraphUnknown(DeviceError):
    """ROS cannot be asked about its topics."""


def require_type(graph: Graph, key: str, topic: str, kind: str, remedy: str = "") -> None:
    """Call it before advertising or subscribing, which would make the topic exist with our type."""
    if (found := graph.type_of(topic)) not in ("", kind):
        raise DeviceError(f"{key}: {topic} carries {found}, not {kind}. {remedy or 'Name another topic'}")


def require_publisher(graph: Graph, key: str, topic: str) -> None:
    if not graph.has_publisher(topic):
        raise DeviceError(f"{key}: nothing publishes {topic}. {_remedy(graph, topic)}")


def require_subscriber(graph: Graph, key: str, topic: str) -> None:
    deadline = time.monotonic() + _JOINING_TIME
    while not graph.has_subscriber(topic):
        if time.monotonic() > deadline:
            raise DeviceError(f"{key}: nothing subscribes to {topic}. {_remedy(graph, topic)}")
        time.sleep(_POLL_TIME)


def _remedy(graph: Graph, topic: str) -> str:
    near = get_close_matches(topic, [other for other in graph.topics() if other != topic], cutoff=0.5)
    return "Start its driver, or correct the name" + (f" (similar: {', '.join(near)})" if near else "")
