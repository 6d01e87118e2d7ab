"""A ROS user, who hears the run's status and sends the targets of `servo`."""

import math
from collections.abc import Sequence
from typing import Any

from wholebody.adapters.devices.ros.emulated.node import Node, xyzw
from wholebody.adapters.devices.ros.network import Network
from wholebody.adapters.devices.ros.settings import OverRos
from wholebody.adapters.devices.ros.status import status_topics
from wholebody.adapters.simulation.virtual.misbehaviour import Every

_PERIOD = 0.02  # s
_SPEED, _LAP_TIME = 0.05, 8.0  # m/s, s


class UserEmulator(Node):
    """Its twists take the tool round a level circle of 13 cm."""

    def __init__(self, network: Network) -> None:
        self._topic, self._every = network.target_topics[1], Every(_PERIOD)
        heard = {topic.name: topic.kinds[0] for topic in status_topics(network)}
        super().__init__(OverRos(ros=network), {self._topic: "geometry_msgs/TwistStamped"}, heard)

    def _work(self, now: float, heard: Sequence[tuple[str, Any]]) -> None:
        if self._every.due(now):
            angle = math.tau * now / _LAP_TIME
            linear = xyzw(_SPEED * math.cos(angle), _SPEED * math.sin(angle), 0.0)
            twist = {"linear": linear, "angular": xyzw(0.0, 0.0, 0.0)}
            self.bridge.publish(self._topic, {"header": self._header(now, "world"), "twist": twist})
