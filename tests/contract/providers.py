"""Everything that must keep a port's contract. A new adapter is one line in `PROVIDERS`."""

import os
from collections.abc import Callable
from functools import partial, wraps

import pytest
from attrs import evolve, field, frozen

from tests.contract.bench import Bench, EmulatedBench
from tests.contract.peer_bench import PeerBench
from tests.contract.wrist_bench import WristBench, ur_with_a_tool
from tests.support.random_robots import random_robot
from tests.support.ros_peer import DDS
from wholebody.adapters.devices.can.settings import Motor
from wholebody.adapters.devices.ros.network import Network
from wholebody.adapters.devices.ros.settings import Controller
from wholebody.adapters.files.robot.robot_file import read_robot
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.core.placement import Placement
from wholebody.domain.robot.description import Inertia, Laser
from wholebody.domain.sensing.samples import CommandMode

PORTS = ("base", "arm", "wrench", "mocap", "laser", "operator")
_TRIES = 4
#: The quick tests cover every adapter and the usual types of base, and leave these further pairs to the slow ones.
_FURTHER_VARIANTS = {
    ("cia402", "differential"),
    ("odrive", "mecanum"),
    ("odrive", "swerve"),
    ("odrive", "skid-steer"),
    ("odrive", "omni"),
    ("rosbridge", "stamped"),
    *(("ros", f"{way}-{command}") for way in ("bridged", "dds") for command in ("position", "velocity")),
}


def made_up(base_type="mecanum", joints=6):
    """Revolute joints with room to move, a 2 kg tool, a turned force sensor and a turned laser."""
    robot = random_robot(3, base_type=base_type, joints=joints).description
    chain = tuple(
        evolve(joint, kind="revolute", lower=-6.0, upper=6.0, max_speed=2.0, max_acceleration=5.0)
        for joint in robot.arm.joints
    )
    arm = evolve(
        robot.arm,
        joints=chain,
        home=tuple(0.9 - 0.35 * index for index in range(joints)),
        payload=Inertia(mass=2.0, centre=(0.05, -0.08, 0.2)),
        sensor=Placement(position=(0.0, 0.0, 0.02), quaternion=(0.0, 0.0, 0.6, 0.8)),
    )
    limits = {"max_speed": 1.0, "max_yaw_rate": 1.5, "max_acceleration": 1.5, "max_yaw_acceleration": 3.0}
    base = evolve(robot.base, max_wheel_speed=20.0, **limits)
    return evolve(robot, arm=arm, base=base, lasers=(Laser(position=(0.35, 0.1, 0.2), yaw=0.3),))


@frozen
class Provider:
    """`device` is "fake", "simulator", or a kind in `DRIVERS`, whose settings are built from `keys`.

    `robot` gives a `RobotDescription`. `bench` is for an adapter that needs a bench of its own.
    """

    port: str
    device: str
    keys: dict = field(factory=dict)
    robot: Callable = made_up
    variant: str = ""
    mode: CommandMode = CommandMode.VELOCITY
    bench: type = EmulatedBench

    @property
    def virtual(self):
        return self.device in ("fake", "simulator")

    def open(self, **options):
        # Sensors get the simulator's noise, without which a frozen one looks like a steady one.
        noisy = not self.virtual and self.port in ("wrench", "mocap", "laser")
        physics = self.device == "simulator" or noisy
        return (Bench if self.virtual else self.bench)(self, physics=physics, mode=self.mode, **options)


_ROS = {
    "host": "127.0.0.1",
    "command_topic": "cmd_vel",
    "odometry_topic": "odom",
    "emergency_stop_topic": "stop",
}

_KORTEX = {
    "host": "127.0.0.1",
    "username": "user",
    "password": "secret",
    "python": os.environ.get("KORTEX_PYTHON"),
}
_MARKERS = {"body": "cart", "position": (0.2, -0.1, 0.4), "rpy": (0.3, -0.2, 1.0)}
_BUS = {"interface": "slcan", "channel": "unused", "bitrate": 1_000_000}
BUSES = {"odrive": _BUS, "cia402": _BUS | {"counts_per_turn": 4096, "speed_unit": "0.1 rpm"}}


def motors(first_node, count):
    return tuple(
        Motor(node=first_node + k, gear_ratio=2.5 + k, reversed=k % 2 == 1, offset=0.3 * k - 0.2)
        for k in range(count)
    )


def _on_can(kind):
    bus, torque = BUSES[kind], CommandMode.TORQUE
    wheels, joints = bus | {"wheels": motors(1, 2)}, bus | {"joints": motors(1, 2)}
    yield Provider("base", kind, bus | {"wheels": motors(1, 4)}, variant="mecanum")
    yield Provider("base", kind, wheels, partial(made_up, "differential"), "differential")
    swerve = bus | {"wheels": motors(1, 4), "steering": motors(5, 4)}
    yield Provider("base", kind, swerve, partial(made_up, "swerve"), "swerve")
    if kind == "odrive":  # The drivetrain is the same under both.
        yield Provider("base", kind, wheels, partial(made_up, "skid-steer"), "skid-steer")
        yield Provider("base", kind, bus | {"wheels": motors(1, 3)}, partial(made_up, "omni"), "omni")
    yield Provider("arm", kind, bus | {"joints": motors(1, 3)}, partial(made_up, joints=3))
    yield Provider("base", kind, wheels, two_link_robot, mode=torque)
    yield Provider("arm", kind, joints, two_link_robot, mode=torque)


def _over_ros(transport, network, bench):
    """Every port. The arm is also taken as a chain of three controllers, one of each kind."""
    names = [f"ros_{k}" for k in range(6)]
    arm = {"state_topic": "states", "joint_names": tuple(names), "emergency_stop_topic": "stop"}
    parts = (
        Controller(joints=(names[4], names[0]), command="position", command_topic="a/commands"),
        Controller(joints=(names[2],), command="velocity", command_topic="b/commands"),
    )
    base = {key: value for key, value in _ROS.items() if key != "host"} | {"stamped": True}
    for port, variant, keys in (
        ("base", "", base),
        ("arm", "position", arm | {"command": "position", "command_topic": "commands"}),
        ("arm", "velocity", arm | {"command": "velocity", "command_topic": "commands"}),
        ("arm", "mixed", arm | {"command": "trajectory", "command_topic": "c/path", "controller": parts}),
        ("wrench", "", {"topic": "wrench"}),
        ("mocap", "", {"topic": "pose", "position": _MARKERS["position"], "rpy": _MARKERS["rpy"]}),
        ("laser", "", {"topic": "scan"}),
        ("operator", "", {"topic": "joy"}),
    ):
        variant = "-".join(filter(None, (transport, variant)))
        yield Provider(port, "ros", keys | {"ros": network}, variant=variant, bench=bench)


def two_link_robot():
    return evolve(read_robot("diffdrive-2r"), rate=125.0)


PROVIDERS = [
    *(Provider(port, device) for port in PORTS for device in ("fake", "simulator")),
    Provider("base", "rosbridge", _ROS, variant="twist"),
    Provider("base", "rosbridge", _ROS | {"stamped": True}, partial(made_up, "swerve"), "stamped"),
    *_over_ros("bridged", Network(transport="rosbridge", host="127.0.0.1", namespace="r1"), EmulatedBench),
    *_over_ros("dds", DDS, PeerBench),
    Provider("wrench", "ft300", {"path": "unused"}),
    Provider("wrench", "netft", {"host": "127.0.0.1"}),
    Provider("laser", "hokuyo", {"host": "127.0.0.1"}),
    Provider("operator", "gamepad"),
    *_on_can("cia402"),
    *_on_can("odrive"),
    *(
        Provider(port, device, robot=two_link_robot, mode=CommandMode.TORQUE)
        for port in ("base", "arm") for device in ("fake", "simulator")
    ),
    Provider("arm", "ur", {"host": "127.0.0.1", "series": "cb3"}, variant="cb3"),
    Provider("arm", "ur", {"host": "127.0.0.1", "series": "e"}, variant="e"),
    Provider("wrench", "ur", {"host": "127.0.0.1", "series": "e"}, ur_with_a_tool, bench=WristBench),
    Provider("arm", "kortex", _KORTEX, partial(made_up, joints=7)),
    Provider("mocap", "vicon-udp", _MARKERS | {"listen": "127.0.0.1", "rate": 100.0}),
    Provider("mocap", "vicon", _MARKERS | {"host": "127.0.0.1"}),
    Provider("mocap", "optitrack", _MARKERS | {"host": "127.0.0.1", "interface": "127.0.0.1", "up": "y"}),
    Provider("mocap", "qualisys", _MARKERS | {"host": "127.0.0.1"}),
]  # fmt: skip


def steadily(provider, check, **options):
    """Runs `check(bench)`. A failure is tried again only if the machine was seen to stall during it."""
    for tries_left in reversed(range(_TRIES)):
        with provider.open(**options) as bench:
            try:
                check(bench)
                return
            except (AssertionError, DeviceError):
                if not (bench.stalled and tries_left):
                    raise


def providers(*ports, mode=CommandMode.VELOCITY, slow=False, mapping=False):
    """The test parameter `provider`. `slow` applies to the adapters only.

    ROS has every port twice over, so only its tests of a `mapping` of messages are quick.
    """

    def marks(one):
        is_slow = (
            slow or (one.device, one.variant) in _FURTHER_VARIANTS or (one.device == "ros" and not mapping)
        )
        chosen = {
            "realtime": not one.virtual,
            "slow": is_slow and not one.virtual,
            "ros": one.bench is PeerBench,
        }
        return [getattr(pytest.mark, name) for name, applies in chosen.items() if applies]

    return pytest.mark.parametrize(
        "provider",
        [
            pytest.param(
                one,
                id="-".join(filter(None, (one.port, one.device, one.variant))),
                marks=marks(one),
            )
            for one in PROVIDERS
            if one.port in ports and one.mode is mode
        ],
    )


def contract(*ports, mode=CommandMode.VELOCITY, slow=False, mapping=False, **options):
    """Makes `check(bench)` a test of every provider of `ports`."""

    def decorate(check):
        @wraps(check)
        def test(provider):
            steadily(provider, check, **options)

        del test.__wrapped__  # pytest would ask for the wrapped function's arguments.
        return providers(*ports, mode=mode, slow=slow, mapping=mapping)(test)

    return decorate
