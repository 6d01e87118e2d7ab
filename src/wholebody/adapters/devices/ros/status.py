"""Publishes a run: the tool's pose, the active limits and the outcome. Its failure never stops the robot."""

import time
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Self

import structlog

from wholebody.adapters.devices.ros.messages import POSE, STRING, vector
from wholebody.adapters.devices.ros.network import Network
from wholebody.adapters.devices.ros.session import Session, Topic, require_library
from wholebody.adapters.system.child import Channel, Child
from wholebody.adapters.system.slot import Slot
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.core.geometry import inverse_of, quaternion_of

if TYPE_CHECKING:
    from wholebody.adapters.devices.ros.frames import Frames
    from wholebody.application.tick import Tick

_PERIOD = 0.02  # s
_DELIVERY_TIME = 0.3  # s for the outcome, before we leave
_CLOSING_TIME = 2.0  # s
_RUNNING, _CUT_SHORT = "running", "stopped: the controller's process ended in mid-run"

log = structlog.get_logger()


def status_topics(network: Network) -> tuple[Topic, Topic, Topic]:
    return (
        Topic("ros.node", network.own("tool_pose"), (POSE,), optional=True),
        Topic("ros.node", network.own("active_limits"), (STRING,), optional=True),
        Topic("ros.node", network.own("outcome"), (STRING,), optional=True, latched=True),
    )


class RosStatus:
    """A `Bulletin`, whose publishers are in a process of their own. It also keeps the `frames` up to date."""

    def __init__(self, network: Network, frames: "Frames") -> None:
        require_library(network)
        self._network, self._frames = network, frames
        self._child: Child | None = None
        self._due, self._active = 0.0, dict[str, None]()

    def __enter__(self) -> Self:
        self._child = Child(partial(_publish, self._network))
        return self

    def __exit__(self, *_: object) -> None:
        child, self._child = self._child, None
        if child is not None:
            child.channel.send("end")
            child.end(_CLOSING_TIME)

    def announce(self, outcome: str) -> None:
        if self._child is not None:
            self._child.channel.send("outcome", outcome)

    def on_tick(self, tick: "Tick") -> None:
        frames, now, child = self._frames, tick.observation.time, self._child
        if not frames.known or ((order := tick.observation.order) and order.step):
            self.announce(_RUNNING)
        frames.on_tick(tick)
        self._active.update(dict.fromkeys(tick.decision.active))  # However briefly.
        if child is None or now < self._due or not frames.known:
            return
        self._due = max(self._due + _PERIOD, now)
        tool = inverse_of(frames.pose_of(frames.fixed)) @ tick.decision.tool
        pose = {"position": vector(tool[:3, 3].tolist()), "orientation": vector(quaternion_of(tool))}
        child.slot.put(({"header": {"frame_id": frames.fixed}, "pose": pose}, ", ".join(self._active)))
        self._active.clear()
        try:
            failure = child.channel.receive()
        except EOFError:
            failure = (child.obituary(),)
        if failure is not None:
            log.warning("The run is no longer published to ROS.", cause=failure[0])
            child.end(0.0)
            self._child = None


def _publish(network: Network, channel: Channel, slot: Slot) -> None:
    pose, limits, outcome = topics = status_topics(network)
    session, said = Session(network, (), topics), ""
    try:
        session.open()
        with suppress(EOFError):
            while (order := channel.receive(_PERIOD / 4)) != ("end",):
                if order is not None:
                    session.publish(outcome.name, {"data": (said := order[1])})
                if (news := slot.take()) is not None:
                    session.publish(pose.name, news[0])
                    session.publish(limits.name, {"data": news[1]})
        if said == _RUNNING:
            session.publish(outcome.name, {"data": _CUT_SHORT})
        time.sleep(_DELIVERY_TIME)
        session.close()
    except DeviceError as error:
        channel.send(str(error))
