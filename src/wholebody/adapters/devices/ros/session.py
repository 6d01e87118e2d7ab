"""One port's connection to ROS. Opening it proves each topic's name, type and quality of service."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from difflib import get_close_matches
from functools import partial
from importlib.util import find_spec
from typing import Any

from attrs import frozen

from wholebody.adapters.devices.ros.messages import Message
from wholebody.adapters.devices.ros.network import Network
from wholebody.adapters.devices.ros.transport import Graph, GraphUnknown, Transport
from wholebody.adapters.system.extras import require
from wholebody.domain.core.errors import DeviceError

_OPENING_TIME = 3.0  # s
_REOPENING_TIME = 0.5  # s
_SURVEY_TIME = 2.0  # s
_POLL_TIME = 0.02  # s


@frozen
class Topic:
    """The topic that the rig's `key` names, which must carry one of `kinds`. `remedy` is for another type.

    An `optional` one may have nobody at its other end yet. A `sole` one should have one publisher.
    """

    key: str
    name: str
    kinds: tuple[str, ...]
    remedy: str = "Name another topic"
    depth: int = 1
    latched: bool = False
    optional: bool = False
    sole: bool = False


def require_library(network: Network) -> None:
    module, extra = ("cyclonedds", "dds") if network.transport == "dds" else ("websockets", "ros")
    if find_spec(module) is None:  # Only a port's own process loads it.
        require(module, extra=extra)


class Session:
    def __init__(self, network: Network, inputs: Sequence[Topic], outputs: Sequence[Topic] = ()) -> None:
        self._network, self._inputs, self._outputs = network, inputs, outputs
        #: The type of each topic. Empty for one of several types that could not be looked up.
        self.kinds = {one.name: one.kinds[0] * (len(one.kinds) == 1) for one in (*inputs, *outputs)}
        #: A line for each topic that was proven, and why the others were not.
        self.findings: list[str] = []
        self.unproven = ""
        #: What is amiss with a topic that works.
        self.cautions: list[str] = []

    @property
    def queues(self) -> bool:
        return self._transport.queues

    def open(self) -> None:
        self._transport = self._connect(_OPENING_TIME)
        joined = False
        with closing(self._graph()) as graph:
            try:
                self._deadline = time.monotonic() + graph.patience
                # Types come first: through rosbridge, our own end would make the topic exist with our type.
                for topic in self._inputs:
                    self._find(graph, topic, graph.has_publisher, "publishes")
                for topic in self._outputs:
                    self._require_type(graph, topic)
                self._join()
                joined, self._deadline = True, max(self._deadline, time.monotonic() + _SURVEY_TIME)
                for topic in self._outputs:  # Some subscribe only once there is a publisher.
                    self._find(graph, topic, graph.has_subscriber, "subscribes to")
                if not all(topic.optional for topic in self._outputs):
                    time.sleep(graph.settling_time)
                for topic in (*self._inputs, *self._outputs):
                    self._require_match(graph, topic)
                    self.cautions += self._company(graph, topic)
            except GraphUnknown as error:
                self.unproven = str(error)
        if not joined:
            self._join()

    def check_types(self) -> None:
        """Refuse a publisher of another type that has come since. Only DDS can be asked without waiting."""
        for topic in self._inputs if self._network.transport == "dds" else ():
            self._require_type(self._dds.graph, topic)

    def reopen(self) -> None:
        """Drop whatever has not been delivered, and connect again."""
        self._transport.close()
        self._transport = self._connect(_REOPENING_TIME)
        self._join()

    def publish(self, topic: str, message: Message) -> None:
        self._transport.publish(topic, message)

    def messages(self) -> Iterator[tuple[str, Any]]:
        return self._transport.messages()

    def close(self) -> None:
        self._transport.close()

    def _connect(self, patience: float) -> Transport:
        # Imported on use: each needs an extra.
        network = self._network
        if network.transport == "dds":
            from wholebody.adapters.devices.ros.dds import Dds

            self._dds = Dds(network)
            return self._dds
        from wholebody.adapters.devices.ros.rosbridge import Rosbridge

        return Rosbridge(str(network.host), network.port, patience=patience)

    def _graph(self) -> Graph:
        if self._network.transport == "dds":
            return self._dds.graph
        from wholebody.adapters.devices.ros.rosbridge import Rosapi, Rosbridge

        return Rosapi(Rosbridge(str(self._network.host), self._network.port, patience=_SURVEY_TIME))

    def _join(self) -> None:
        for topic in self._outputs:
            self._transport.advertise(topic.name, self.kinds[topic.name], latched=topic.latched)
        for topic in self._inputs:
            kind = self.kinds[topic.name]
            self._transport.subscribe(topic.name, kind, depth=topic.depth, latched=topic.latched)

    def _eventually(self, holds: Callable[[str], object], topic: Topic) -> bool:
        while not holds(topic.name):
            if topic.optional or time.monotonic() > self._deadline:
                return False
            time.sleep(_POLL_TIME)
        return True

    def _find(self, graph: Graph, topic: Topic, exists: Callable[[str], bool], verb: str) -> None:
        found = self._eventually(exists, topic)
        self._require_type(graph, topic)
        if not found and not topic.optional:
            raise DeviceError(f"{topic.key}: nothing {verb} {topic.name}. {self._remedy(graph, topic)}")

    def _require_type(self, graph: Graph, topic: Topic) -> None:
        """Another type is refused only in the end, since a bystander may be discovered before the driver."""
        types_of = partial(graph.types_of, written=topic in self._outputs)
        self._eventually(lambda name: not (seen := types_of(name)) or seen & set(topic.kinds), topic)
        found = types_of(topic.name)
        if fitting := [kind for kind in topic.kinds if kind in found]:
            self.kinds[topic.name] = fitting[0]
        elif found:
            raise DeviceError(
                f"{topic.key}: {topic.name} carries {' and '.join(sorted(found))}, not {' or '.join(topic.kinds)}. "
                f"{topic.remedy}{self._alternatives(graph, topic, similar=False)}"
            )

    def _require_match(self, graph: Graph, topic: Topic) -> None:
        if topic.optional:
            return
        if not self._eventually(graph.service, topic):
            raise DeviceError(f"{topic.key}: {topic.name} is there, but {graph.obstacle(topic.name)}")
        way = "heard by" if topic in self._outputs else "from"
        self.findings.append(f"{topic.name}: {self.kinds[topic.name]}, {way} {graph.service(topic.name)}")

    def _company(self, graph: Graph, topic: Topic) -> Iterator[str]:
        """Who else is on the topic. None of it is refused, since each has harmless cases."""
        name, written = topic.name, topic in self._outputs
        if topic.optional or not (written or topic.sole):
            return
        count = graph.count_publishers(name)
        if not written:
            if count > 1:
                yield (
                    f"{name} has {count} publishers. If they are several robots, all of them may obey us: give each "
                    "a domain or a namespace of its own."
                )
            return
        if count:
            yield f"{name} has {count} other publisher{'s' * (count > 1)}, whose commands would mix with ours."
        if deaf := graph.types_of(name, written=True) - set(topic.kinds):
            yield f"A subscriber takes {name} as {' or '.join(sorted(deaf))}, and will not hear us. {topic.remedy}."

    def _remedy(self, graph: Graph, topic: Topic) -> str:
        if not set(graph.topics()) - {topic.name}:
            return graph.advice()
        return "Start its driver, or correct the name" + self._alternatives(graph, topic, similar=True)

    def _alternatives(self, graph: Graph, topic: Topic, *, similar: bool) -> str:
        """The topics whose names are near, and the nearest of those that have the right type."""
        others, written = [name for name in graph.topics() if name != topic.name], topic in self._outputs
        near = get_close_matches(topic.name, others, cutoff=0.5) if similar else []
        fitting = [
            name
            for name in others
            if name not in near and graph.types_of(name, written=written) & set(topic.kinds)
        ]
        lists = {"similar": near, "of that type": get_close_matches(topic.name, fitting, cutoff=0.0)}
        said = "; ".join(f"{label}: {', '.join(names)}" for label, names in lists.items() if names)
        return f" ({said})" if said else ""
