"""The rig-file names of the ports over ROS, with their settings, adapters and emulators."""

from functools import partial

from wholebody.adapters.devices.driver import Driver
from wholebody.adapters.devices.ros import settings
from wholebody.adapters.devices.ros.arm import RosArm
from wholebody.adapters.devices.ros.base import RosBase
from wholebody.adapters.devices.ros.emulated.arm import ArmEmulator
from wholebody.adapters.devices.ros.emulated.base import BaseEmulator
from wholebody.adapters.devices.ros.emulated.sensors import (
    JoyEmulator,
    LaserEmulator,
    PoseEmulator,
    WrenchEmulator,
)
from wholebody.adapters.devices.ros.joystick import RosJoystick
from wholebody.adapters.devices.ros.pose import RosPose
from wholebody.adapters.devices.ros.sensors import RosLaser, RosWrench

_ros = partial(Driver, name="ros")

ROS = (
    _ros(ports=("base",), settings=settings.BaseSettings, adapter=RosBase, emulator=BaseEmulator),
    _ros(ports=("arm",), settings=settings.ArmSettings, adapter=RosArm, emulator=ArmEmulator),
    _ros(
        ports=("wrench",), settings=settings.WrenchTopicSettings, adapter=RosWrench, emulator=WrenchEmulator
    ),
    _ros(ports=("mocap",), settings=settings.PoseSettings, adapter=RosPose, emulator=PoseEmulator),
    _ros(ports=("laser",), settings=settings.LaserSettings, adapter=RosLaser, emulator=LaserEmulator),
    _ros(ports=("operator",), settings=settings.JoySettings, adapter=RosJoystick, emulator=JoyEmulator),
)
ROSBRIDGE = Driver(
    name="rosbridge",
    ports=("base",),
    settings=settings.RosbridgeSettings,
    adapter=RosBase,
    emulator=BaseEmulator,
)
