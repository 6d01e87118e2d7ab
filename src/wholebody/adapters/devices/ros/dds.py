"""DDS as a transport, and its discovery as the graph. ROS 2's topic `/name` is DDS's `rt/name`.

Streams are read best-effort, which matches every publisher and never waits for a lost packet. Commands are written
reliably, which matches every subscriber, and only the newest is kept for sending again.
"""

import os
import struct
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from cyclonedds.builtin import BuiltinDataReader, BuiltinTopicDcpsPublication, BuiltinTopicDcpsSubscription
from cyclonedds.core import DDSException, InstanceState
from cyclonedds.domain import Domain, DomainParticipant
from cyclonedds.idl import IdlStruct
from cyclonedds.pub import DataWriter
from cyclonedds.qos import Policy, Qos
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic

from wholebody.adapters.devices.ros.dds_types import kind_of, struct_of, to_message, to_struct
from wholebody.adapters.devices.ros.messages import Message, stamp_of, time_message
from wholebody.adapters.devices.ros.network import Network
from wholebody.domain.core.errors import DeviceError

_PREFIX = "rt"
_DISCOVERY_TIME = 4.0  # s: Fast DDS announces itself every 3 s
_SETTLING_TIME = 1.3  # s: it tells of publishers and of subscribers apart, each up to a heartbeat (1 s) late
_BATCH = 256
_FOREVER = 2**63 - 1  # ns
_RELIABLE = Policy.Reliability.Reliable(max_blocking_time=1_000_000)  # ns
_LATCHED = Policy.Durability.TransientLocal


class Dds:
    """One participant. It lasts as long as its process, which is a port's own."""

    queues = False

    def __init__(self, network: Network) -> None:
        assert network.domain is not None
        try:
            self._domain = Domain(network.domain, _configuration(network))
            self._participant = DomainParticipant(network.domain)
        except DDSException as error:
            raise DeviceError(
                f"DDS cannot join domain {network.domain} ({error}). Check `interface` in [ros], and CYCLONEDDS_URI"
            ) from error
        self._readers: dict[str, Any] = {}
        self._writers: dict[str, Any] = {}
        self._kinds: dict[str, str] = {}
        self.graph = Discovery(self._participant, network.domain, self._readers, self._writers)
        #: The robot's clock less this machine's monotonic one, by the newest stamp; until then, our own date.
        self._clock_offset, self._stamped = time.time() - time.monotonic(), 0.0

    def advertise(self, topic: str, kind: str, *, latched: bool = False) -> None:
        qos = Qos(_RELIABLE, Policy.History.KeepLast(1), *[_LATCHED] * latched)
        self._writers[topic] = DataWriter(self._participant, self._topic(topic, kind), qos)

    def subscribe(self, topic: str, kind: str, *, depth: int = 1, latched: bool = False) -> None:
        policies: list[Any] = [Policy.History.KeepLast(depth)]
        if latched:  # It asks for no more than every publisher offers, since any more would shut one out.
            offers = [one.qos for one in self.graph.publishers(topic)]
            if offers and all(map(_is_reliable, offers)):
                policies += [_RELIABLE, *[_LATCHED] * all(map(_is_latched, offers))]
        self._readers[topic] = DataReader(self._participant, self._topic(topic, kind), Qos(*policies))

    def publish(self, topic: str, message: Message) -> None:
        if "header" in message and "stamp" not in message["header"]:
            self._stamped = max(time.monotonic() + self._clock_offset, self._stamped + 1e-6)
            message = message | {"header": message["header"] | {"stamp": time_message(self._stamped)}}
        try:
            self._writers[topic].write(to_struct(self._kinds[topic], message))
        except DDSException as error:
            raise DeviceError(f"DDS cannot write to {topic} ({error})") from error

    def messages(self) -> Iterator[tuple[str, Any]]:
        for topic, reader in self._readers.items():
            samples = []
            with suppress(struct.error, UnicodeDecodeError):  # A damaged packet.
                samples = reader.take(_BATCH)
            for sample in samples:
                if isinstance(sample, IdlStruct):  # Else it only tells of a publisher that has left.
                    message = to_message(sample)
                    if "header" in message and (stamp := stamp_of(message)) > 0:
                        self._clock_offset = stamp - time.monotonic()
                    yield topic, message

    def close(self) -> None:
        """Say goodbye, or others would count us in until our lease ends."""
        self._domain.__del__()

    def _topic(self, topic: str, kind: str) -> Any:
        self._kinds[topic] = kind
        return Topic(self._participant, _PREFIX + topic, struct_of(kind))


class Discovery:
    """The others' publishers and subscribers, and how they match our `readers` and `writers`."""

    patience, settling_time = _DISCOVERY_TIME, _SETTLING_TIME

    def __init__(
        self, participant: Any, domain: int, readers: dict[str, Any], writers: dict[str, Any]
    ) -> None:
        self._own, self._domain, self._readers, self._writers = participant.guid, domain, readers, writers
        self._publications = BuiltinDataReader(participant, BuiltinTopicDcpsPublication), dict[Any, Any]()
        self._subscriptions = BuiltinDataReader(participant, BuiltinTopicDcpsSubscription), dict[Any, Any]()

    def publishers(self, topic: str) -> list[Any]:
        return [one for one in self._alive(*self._publications) if one.topic_name == _PREFIX + topic]

    def subscribers(self, topic: str) -> list[Any]:
        return [one for one in self._alive(*self._subscriptions) if one.topic_name == _PREFIX + topic]

    def topics(self) -> list[str]:
        ends = [*self._alive(*self._publications), *self._alive(*self._subscriptions)]
        return sorted({one.topic_name.removeprefix(_PREFIX) for one in ends})

    def types_of(self, topic: str, *, written: bool) -> set[str]:
        return {kind_of(one.type_name) for one in (self.subscribers if written else self.publishers)(topic)}

    def has_publisher(self, topic: str) -> bool:
        return bool(self.publishers(topic))

    def count_publishers(self, topic: str) -> int:
        return len(self.publishers(topic))

    def has_subscriber(self, topic: str) -> bool:
        return bool(self.subscribers(topic))

    def service(self, topic: str) -> str | None:
        """Every subscriber of our type must match, since the one that does not may be the controller."""
        if topic in self._writers:
            role, ends = "subscriber", self._of_our_type(self._writers[topic], self.subscribers(topic))
            matched = self._writers[topic].get_matched_subscriptions()
        else:
            role, ends = "publisher", self._of_our_type(self._readers[topic], self.publishers(topic))
            matched = self._readers[topic].get_matched_publications()
        if not matched or len(matched) < len(ends):
            return None
        qualities = "; ".join(sorted({_quality(one.qos) for one in ends}))
        return f"{len(matched)} {role}{'s' * (len(matched) > 1)} ({qualities})"

    def obstacle(self, topic: str) -> str:
        for one in self.subscribers(topic) if topic in self._writers else ():
            if _is_latched(one.qos):
                return (
                    "a subscriber's quality of service asks for transient-local durability, and a command must never "
                    "be replayed. Make it volatile"
                )
            if one.qos[Policy.Deadline].deadline < _FOREVER:
                return (
                    "a subscriber's quality of service asks for a deadline, which we do not offer. Remove it"
                )
        return "its quality of service does not match ours. Compare with `ros2 topic info --verbose`"

    def advice(self) -> str:
        return (
            f"No other topic is seen in domain {self._domain} either. Check `domain` and `interface` in [ros], and "
            'that multicast passes. A robot on rmw_zenoh needs transport = "rosbridge"'
        )

    def close(self) -> None:
        """It ends with the participant."""

    def _alive(self, reader: Any, known: dict[Any, Any]) -> list[Any]:
        while news := reader.take(_BATCH):
            for one in news:
                if one.sample_info.instance_state != InstanceState.Alive:
                    known.pop(one.key, None)
                elif one.participant_key != self._own and (one.topic_name or "").startswith(_PREFIX + "/"):
                    known[one.key] = one
        return list(known.values())

    @staticmethod
    def _of_our_type(ours: Any, ends: list[Any]) -> list[Any]:
        return [one for one in ends if one.type_name == ours.topic.typename]


def _configuration(network: Network) -> str:
    """The user's own configuration of Cyclone DDS, and then the rig's interface."""
    parts = [os.environ.get("CYCLONEDDS_URI", "")]
    if network.interface:
        parts.append(
            f'<General><Interfaces><NetworkInterface name="{network.interface}"/></Interfaces></General>'
        )
    return ",".join(filter(None, parts))


def _is_reliable(qos: Any) -> bool:
    return isinstance(qos[Policy.Reliability], Policy.Reliability.Reliable)


def _is_latched(qos: Any) -> bool:
    return bool(qos[Policy.Durability] != Policy.Durability.Volatile)


def _quality(qos: Any) -> str:
    reliability = "reliable" if _is_reliable(qos) else "best-effort"
    return f"{reliability}, {'transient-local' if _is_latched(qos) else 'volatile'}"
