"""The keys of each port over ROS."""

from collections.abc import Sequence
from typing import Literal, Self

from attrs import evolve, field, fields, frozen

from wholebody.adapters.devices.mount import MountSettings
from wholebody.adapters.devices.pad import PadSettings
from wholebody.adapters.devices.ros.network import Network, require_name
from wholebody.adapters.devices.wrench import WrenchSettings
from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.domain.core.settings import REQUIRED, setting

ArmCommand = Literal["position", "velocity", "trajectory"]

#: What a topic's name may say that its controller takes.
_QUANTITIES = ("position", "velocity", "effort", "torque")


@frozen(kw_only=True, slots=False)
class OverRos:
    """`ros` is the rig's table [ros], which is filled in once the file is read."""

    ros: Network | None = field(default=None)

    def __attrs_post_init__(self) -> None:
        for key in fields(type(self)):
            if key.name.endswith("topic"):
                require_name(key.name, getattr(self, key.name))

    @property
    def network(self) -> Network:
        assert self.ros is not None
        return self.ros

    def through_bridge(self, host: str, port: int) -> Self:
        """The same topics at that rosbridge, with nothing left of the rig's own way to ROS."""
        ros = evolve(self.network, transport="rosbridge", host=host, port=port, domain=None, interface=None)
        return evolve(self, ros=ros)


@frozen(kw_only=True, slots=False)
class BaseTopics:
    command_topic: str = setting(REQUIRED, "", "Where the base takes its twist.")
    odometry_topic: str = setting(REQUIRED, "", "Where it publishes nav_msgs/Odometry.")
    stamped: bool = setting(False, "", "Send TwistStamped in place of Twist.")
    frame: str = setting("base_link", "", "The base frame's name in ROS.")
    emergency_stop_topic: str | None = setting(None, "", "A std_msgs/Bool that is true during a stop.")
    timeout: float = setting(0.1, "s", "Odometry or a command older than this stops it.", above=0, most=0.5)


@frozen(kw_only=True)
class BaseSettings(OverRos, BaseTopics):
    """A base that takes twists."""


@frozen(kw_only=True)
class RosbridgeSettings(BaseTopics):
    """A base behind a rosbridge of its own, on ROS 1 or ROS 2."""

    host: str = setting(REQUIRED, "", "The computer that runs rosbridge: a name or an address.")
    port: int = setting(9090, "", "rosbridge's port.", least=1, most=65535)
    namespace: str = setting("", "", "Goes before each topic that does not begin with a slash.")

    def __attrs_post_init__(self) -> None:
        self.network  # noqa: B018  It checks the address.
        for key in ("command_topic", "odometry_topic"):
            if not getattr(self, key).strip("/ "):
                raise InputError(f"{key} must name a topic.")

    @property
    def network(self) -> Network:
        return Network(transport="rosbridge", host=self.host, port=self.port, namespace=self.namespace)

    def through_bridge(self, host: str, port: int) -> Self:
        return evolve(self, host=host, port=port)


@frozen(kw_only=True)
class Controller:
    """One of ros2_control's controllers."""

    joints: tuple[str, ...] = setting(REQUIRED, "", "They are its joints, in the order of its own list.")
    command: ArmCommand = setting(REQUIRED, "", "It says what the controller takes.")
    command_topic: str = setting(REQUIRED, "", "It is where the controller takes that.")

    def __attrs_post_init__(self) -> None:
        if not self.joints:
            raise InputError("joints must name at least one joint.")
        require_name("command_topic", self.command_topic)
        _require_agreement(self.command, self.command_topic)


@frozen(kw_only=True)
class ArmSettings(OverRos):
    """An arm under one controller or several."""

    state_topic: str = setting(REQUIRED, "", "Where the joints are published as sensor_msgs/JointState.")
    command: ArmCommand | None = setting(None, "", "What the controller of all other joints takes.")
    command_topic: str | None = setting(None, "", "Where it takes that.")
    controller: tuple[Controller, ...] = setting((), "", "Controllers of some of the joints.")
    joint_names: tuple[str, ...] | None = setting(None, "", "ROS's names, in chain order. Unset: the URDF's.")
    emergency_stop_topic: str | None = setting(None, "", "A std_msgs/Bool that is true during a stop.")
    timeout: float = setting(0.1, "s", "A joint or a command older than this stops it.", above=0, most=0.5)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.command_topic is None and (self.command or not self.controller):
            raise InputError("command_topic is missing. Add it: where the arm's controller takes commands.")
        if self.command_topic is not None:
            if self.command is None:
                raise InputError('command is missing. Add it, as "position", "trajectory" or "velocity".')
            _require_agreement(self.command, self.command_topic)

    def names(self, chain: Sequence[str]) -> tuple[str, ...]:
        """ROS's name for each joint of the robot's `chain`."""
        names = tuple(chain) if self.joint_names is None else self.joint_names
        if not len(set(names)) == len(names) == len(chain):
            raise InputError(f"joint_names must give a name of its own to each of {', '.join(chain)}.")
        return names

    def controllers(self, chain: Sequence[str]) -> tuple[Controller, ...]:
        """Every joint of the `chain` is under exactly one of them."""
        names = self.names(chain)
        listed = [joint for one in self.controller for joint in one.joints]
        for joint in listed:
            if joint not in names:
                raise InputError(f"controller.joints: {unknown_name('joint', joint, names)}")
            if listed.count(joint) > 1:
                raise InputError(f"controller.joints: {joint} is listed twice. Give it one controller.")
        rest, controllers = tuple(name for name in names if name not in listed), self.controller
        if rest and self.command and self.command_topic:
            controllers += (Controller(joints=rest, command=self.command, command_topic=self.command_topic),)
        elif rest:
            raise InputError(f"no controller has {', '.join(rest)}. Add command and command_topic for them.")
        elif self.command_topic:
            raise InputError("command_topic has no joint left, since each has a controller. Remove it.")
        topics = [self.network.resolved(one.command_topic) for one in controllers]
        if len(set(topics)) < len(topics):
            raise InputError("command_topic is the same for two controllers. Give each its own.")
        return controllers


@frozen(kw_only=True)
class WrenchTopicSettings(OverRos, WrenchSettings):
    topic: str = setting(REQUIRED, "", "A geometry_msgs/WrenchStamped, in the robot file's `sensor` frame.")
    weight_removed: bool = setting(False, "", "Whether the driver takes off the payload's weight.")
    timeout: float = setting(0.1, "s", "A reading older than this stops the robot.", above=0, most=0.5)


@frozen(kw_only=True)
class PoseSettings(OverRos, MountSettings):
    topic: str = setting(REQUIRED, "", "The base's pose, from motion capture or a localiser.")
    localiser: bool | None = setting(None, "", "Whether it is a localiser's. Unset: told on connecting.")
    clock_topic: str | None = setting(None, "", "Odometry on the same clock. Unset: that of a ROS base.")
    latency: float = setting(0.0, "s", "Lateness that the stamps do not show.", least=0, most=1)
    timeout: float = setting(0.5, "s", "The longest gap that odometry bridges.", above=0, most=5)


@frozen(kw_only=True)
class LaserSettings(OverRos):
    topic: str = setting(REQUIRED, "", "A sensor_msgs/LaserScan.")
    timeout: float = setting(0.3, "s", "A scan older than this stops the robot.", above=0, most=1)


@frozen(kw_only=True)
class JoySettings(OverRos, PadSettings):
    topic: str = setting(REQUIRED, "", "A sensor_msgs/Joy.")
    timeout: float = setting(0.25, "s", "A message older than this stops the robot.", above=0, most=0.5)

    def __attrs_post_init__(self) -> None:
        OverRos.__attrs_post_init__(self)
        PadSettings.__attrs_post_init__(self)


def _require_agreement(command: ArmCommand, topic: str) -> None:
    """Forward controllers share one message type, so only a topic's name can show that the wrong one is meant."""
    said = [word for word in _QUANTITIES if word in topic.lower()]
    if command != "trajectory" and said and command not in said:
        raise InputError(
            f"command is '{command}', but {topic} is named for {said[0]}, and a controller that takes one for the "
            "other throws the arm. Correct either, or remap the topic if its name misleads."
        )
