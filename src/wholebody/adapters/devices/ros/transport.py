"""What a port needs of a way to reach ROS."""

from collections.abc import Iterator
from typing import Any, Protocol

from wholebody.adapters.devices.ros.messages import Message
from wholebody.domain.core.errors import DeviceError


class Transport(Protocol):
    """An open connection. Types are written `package/Name`. Each method raises `DeviceError` once it is lost."""

    #: Whether a stalled network may hold several of our messages, and deliver them all later.
    queues: bool

    def advertise(self, topic: str, kind: str, *, latched: bool = False) -> None:
        """A `latched` topic gives its last message to a later subscriber."""

    def subscribe(self, topic: str, kind: str, *, depth: int = 1, latched: bool = False) -> None:
        """At least the newest `depth` messages are kept. `latched` asks for one that was sent earlier, too."""

    def publish(self, topic: str, message: Message) -> None:
        """Never waits, and nothing says whether the message was delivered.

        A header without a stamp is stamped on the robot's clock, so that a skewed clock here cannot make it look old.
        """

    def messages(self) -> Iterator[tuple[str, Any]]:
        """The topics and messages that have arrived."""

    def close(self) -> None:
        """Discards whatever has not been delivered."""


class Graph(Protocol):
    """What ROS knows of others' topics. Each method raises `GraphUnknown` if it cannot be asked."""

    #: How long (s) it may take to learn of a topic.
    patience: float
    #: How long (s) after one end of a topic the others are usually known.
    settling_time: float

    def topics(self) -> list[str]: ...

    def types_of(self, topic: str, *, written: bool) -> set[str]:
        """Those of the end that we face: its subscribers if it is `written` by us, or else its publishers."""

    def has_publisher(self, topic: str) -> bool: ...

    def count_publishers(self, topic: str) -> int:
        """Those that are surely not ours."""

    def has_subscriber(self, topic: str) -> bool: ...

    def service(self, topic: str) -> str | None:
        """The quality of service of those who are matched with our end of `topic`. None if nobody is."""

    def obstacle(self, topic: str) -> str:
        """What keeps the other end of `topic` from matching ours."""

    def advice(self) -> str:
        """What to try when no topic is seen at all."""

    def close(self) -> None: ...


class GraphUnknown(DeviceError):
    """ROS cannot be asked about its topics."""
